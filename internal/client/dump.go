package client

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Databases is how many a server has by default.
const Databases = 16

// Entry is what a key holds.
type Entry struct {
	Type     string
	Value    string
	ExpireAt int64 // Unix milliseconds, or -1
}

// Dump reads every key of every database, by "database/key". It leaves database 0 selected.
func (s *Session) Dump() map[string]Entry {
	s.tb.Helper()
	dump := map[string]Entry{}
	for db := Databases - 1; db >= 0; db-- {
		keys := s.Batch([]string{"SELECT", strconv.Itoa(db)}, []string{"KEYS", "*"})[1].Strings()
		var probes, reads [][]string
		for _, key := range keys {
			probes = append(probes, []string{"TYPE", key}, []string{"PEXPIRETIME", key})
		}
		facts := s.Batch(probes...)
		for i, key := range keys {
			reads = append(reads, readAll(facts[2*i].Text, key))
		}
		for i, value := range s.Batch(reads...) {
			e := Entry{Type: facts[2*i].Text, ExpireAt: facts[2*i+1].Int}
			switch e.Type {
			case "hash":
				value = value.Sorted(2)
			case "set":
				value = value.Sorted(1)
			}
			e.Value = value.String()
			dump[fmt.Sprintf("%d/%s", db, keys[i])] = e
		}
	}
	return dump
}

func readAll(typ, key string) []string {
	switch typ {
	case "list":
		return []string{"LRANGE", key, "0", "-1"}
	case "hash":
		return []string{"HGETALL", key}
	case "set":
		return []string{"SMEMBERS", key}
	case "zset":
		return []string{"ZRANGE", key, "0", "-1", "WITHSCORES"}
	case "stream":
		return []string{"XRANGE", key, "-", "+"}
	default:
		return []string{"GET", key}
	}
}

// Sorted returns r with its elements in a fixed order, moving them in groups of the given size.
func (r Reply) Sorted(group int) Reply {
	groups := slices.SortedFunc(slices.Chunk(r.Elems, group), func(a, b []Reply) int {
		return strings.Compare(a[0].String(), b[0].String())
	})
	r.Elems = slices.Concat(groups...)
	return r
}

// Command is a row of the server's command table.
type Command struct {
	Name  string // in upper case
	Flags []string
}

// Is reports whether the command has a flag, such as "write".
func (c Command) Is(flag string) bool { return slices.Contains(c.Flags, flag) }

// Commands reads the server's command table.
func (s *Session) Commands() []Command {
	s.tb.Helper()
	var table []Command
	for _, row := range s.Call("COMMAND").Elems {
		table = append(table, Command{Name: strings.ToUpper(row.Elems[0].Text), Flags: row.Elems[2].Strings()})
	}
	return table
}
