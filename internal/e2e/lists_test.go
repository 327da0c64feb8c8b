package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"quern/internal/client"
)

// A contest has several clients send one command to the list "q", total times in all.
const (
	rivals = 4
	total  = rivals * 50
)

// contest fills "q", runs the command with each of the numbers below total in place of #, and returns the replies.
func contest(t *testing.T, addr, command string, initial []string) (*client.Session, []client.Reply) {
	t.Helper()
	s := client.Open(t, addr)
	s.Batch([]string{"FLUSHALL"}, append([]string{"RPUSH", "q"}, initial...))
	replies := make([]client.Reply, total)
	clients := crowd{addr: addr}
	clients.add(rivals, func(i int, conn *client.Conn) (err error) {
		for n := i; n < total && err == nil; n += rivals {
			replies[n], err = call(conn, strings.Fields(strings.ReplaceAll(command, "#", fmt.Sprint(n))))
		}
		return err
	})
	must(t, clients.wait())
	return s, replies
}

// results returns the last scalar of each reply.
func results(replies []client.Reply) []string {
	texts := make([]string, len(replies))
	for i, r := range replies {
		for len(r.Elems) > 0 {
			r = r.Elems[len(r.Elems)-1]
		}
		texts[i] = r.Text
	}
	return texts
}

func TestConcurrentListCommandsTakeEffectOneAtATime(t *testing.T) {
	all := numbers(0, total)
	ones := slices.Repeat([]string{"1"}, total)
	oks := slices.Repeat([]string{"OK"}, total)
	onEachServer(t, func(t *testing.T, addr string) {
		for _, tc := range []struct {
			commands               []string
			initial, results, left []string
		}{
			{
				[]string{"LPUSH q #", "RPUSH q #", "LPUSHX q #", "RPUSHX q #", "LINSERT q AFTER pivot #"},
				[]string{"pivot"}, numbers(2, total+2), append(numbers(0, total), "pivot"),
			},
			{
				[]string{"LPOP q", "RPOP q 1", "LMPOP 2 none q LEFT", "BLPOP none q 0", "BRPOP q 0", "BLMPOP 0 1 q RIGHT"},
				all, all, nil,
			},
			{
				[]string{"LMOVE q d LEFT RIGHT", "RPOPLPUSH q d", "BLMOVE q d RIGHT LEFT 0", "BRPOPLPUSH q d 0", "RPOPLPUSH q q"},
				all, all, all,
			},
			{[]string{"LREM q 1 #", "LREM q -1 #", "LREM q 0 #"}, all, ones, nil},
			{[]string{"LSET q # #"}, ones, oks, all},
			{[]string{"LTRIM q 1 -1"}, numbers(0, total+1), oks, numbers(total, total+1)},
		} {
			for _, command := range tc.commands {
				t.Run(command, func(t *testing.T) {
					s, replies := contest(t, addr, command, tc.initial)
					must(t, sameElements(results(replies), tc.results))
					left, err := contents(s.Conn, []string{"q", "d"})
					must(t, err)
					must(t, sameElements(left, tc.left))
				})
			}
		}
	})
}

func TestReadersNeverSeeHalfOfAChange(t *testing.T) {
	onEachServer(t, func(t *testing.T, addr string) {
		client.Open(t, addr).Call("RPUSH", "q", "a", "b", "c")
		clients := crowd{addr: addr}
		clients.add(2, func(_ int, conn *client.Conn) (err error) {
			for n := 0; n < total && err == nil; n++ {
				_, err = call(conn, atomically([]string{"LPOP", "q", "2"}, []string{"LPUSH", "q", "b", "a"})...)
			}
			return err
		})
		reads := [][2]string{{"LLEN q", ":3"}, {"LRANGE q 0 -1", `["a", "b", "c"]`}, {"LINDEX q 1", `"b"`}, {"LPOS q c", ":2"}}
		clients.add(len(reads), func(i int, conn *client.Conn) error {
			for range total {
				if r, err := conn.Do(strings.Fields(reads[i][0])...); err != nil {
					return err
				} else if r.String() != reads[i][1] {
					return fmt.Errorf("%s: got %v, want %s", reads[i][0], r, reads[i][1])
				}
			}
			return nil
		})
		must(t, clients.wait())
	})
}
