package list

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func (t *trial) push(end End, value string) {
	t.list.Push(end, []byte(value), Tag{}, 0)
	t.model = slices.Insert(t.model, len(t.model)*int(end), item{value: value})
}

// reload replaces the list by what a checkpoint makes of it.
func (t *trial) reload() {
	t.disk.flush(t, t.list)
	var err error
	t.list, err = Load(t.disk.head, t.disk.read)
	t.must(err)
}

func TestAPushPastAFullStoredPageKeepsItsLastChunk(t *testing.T) {
	for _, end := range []End{Left, Right} {
		t.Run(fmt.Sprint(end), func(t *testing.T) {
			tr := trial{T: t, list: new(List), disk: newDisk()}
			for range pageSlots * chunkEntries {
				tr.list.Push(end, []byte("job"), Tag{}, 0)
				tr.model = append(tr.model, item{value: "job"})
			}
			tr.disk.flush(t, tr.list)
			tr.push(end, "one more")
			tr.reload()
			tr.verify()
		})
	}
}

func TestASmallEntryInPlaceOfALargeOneLeavesAnOrdinaryChunk(t *testing.T) {
	for _, end := range []End{Left, Right} {
		t.Run(fmt.Sprint(end), func(t *testing.T) {
			tr := trial{T: t, list: new(List), disk: newDisk()}
			tr.push(end, strings.Repeat("x", 200_000))
			tr.list.Set(0, []byte("small"), Tag{})
			tr.model[0].value = "small"
			for i := range 1000 {
				tr.push(end, fmt.Sprintf("%0100d", i))
				if i%10 > 0 {
					tr.list.Drop(1-end, 1)
					at := (len(tr.model) - 1) * int(1-end)
					tr.model = slices.Delete(tr.model, at, at+1)
				}
				var e Entry
				tr.list.Peek(Left, &e)
				tr.same(&e, 0)
				tr.list.Peek(Right, &e)
				tr.same(&e, len(tr.model)-1)
			}
			tr.verify()
		})
	}
}
