package command

import (
	"bytes"
	"testing"
)

func TestANameFindsItsCommandInAnyCaseAndNothingElseDoes(t *testing.T) {
	table := newTable()
	for _, cmd := range table.top {
		for _, name := range [][]byte{[]byte(cmd.name), bytes.ToUpper([]byte(cmd.name))} {
			for i := range name {
				other := bytes.Clone(name)
				for b := range 256 {
					other[i] = byte(b)
					found := table.named(other)
					if found != nil && !is(other, found.name) || is(other, cmd.name) && found != cmd {
						t.Fatalf("%q finds %+v", other, found)
					}
				}
			}
		}
	}
}
