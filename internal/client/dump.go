package client

import (
	"fmt"
	"strconv"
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
