package durable

import (
	"database/sql"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/disk"
	"quern/internal/keyspace"
	"quern/internal/store"
	"quern/internal/varint"
	"quern/internal/wal"
)

// search returns the groups of each match in the files that fit a pattern.
func search(t *testing.T, files, expression string) (matches [][]string) {
	paths, err := filepath.Glob(files)
	must(t, err)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		must(t, err)
		for _, match := range regexp.MustCompile("(?m)"+expression).FindAllStringSubmatch(string(text), -1) {
			matches = append(matches, match[1:])
		}
	}
	if len(matches) == 0 {
		t.Fatalf("%s has no %s", files, expression)
	}
	return matches
}

// skipArguments reads an effect's arguments, as the manual lists them.
func skipArguments(r *varint.Reader, arguments string) (numbers []uint64) {
	for argument := range strings.SplitSeq(arguments, ", ") {
		switch {
		case argument == "":
		case argument[0] == '*':
			r.Bytes()
		case argument == "strings":
			for range r.Uint() {
				r.Bytes()
			}
		case argument == "a lease":
			n := skipArguments(r, "id, deadline, end, length, run, name, name")
			r.Take(n[5] + n[6])
		default:
			numbers = append(numbers, r.Uint())
		}
	}
	return numbers
}

func TestTheManualAndTheNewestFixtureHaveEveryEffect(t *testing.T) {
	type effect struct{ name, arguments string }
	manual, declared, logged := map[string]effect{}, map[string]bool{}, map[string]bool{}
	for _, row := range search(t, "../../docs/formats.md", `^\| (any|[\d, ]+) \| (\d+) \| ([A-Z]\w+) \|(.*?)\|`) {
		for typ := range strings.SplitSeq(row[0], ", ") {
			manual[typ+"/"+row[1]] = effect{row[2], strings.TrimSpace(row[3])}
		}
	}
	for _, name := range search(t, "../keyspace/*.go", `^\top([A-Z]\w+)\b(?: +(?:op )?=| +//|$)`) {
		declared[name[0]] = true
	}

	dir := disk.OS(unpack(t, newestFormat))
	s, err := store.Open(store.Options{Dir: dir})
	must(t, err)
	defer s.Close()
	types := map[uint64]uint64{}
	must(t, s.Rows(func(row *store.Row, damage error) error { types[row.ID] = uint64(row.Type); return damage }))
	_, err = wal.Scan(dir, markOf(s.Meta()), func(f wal.Frame) error {
		r := varint.NewReader(f.Payload)
		for r.More() {
			op, id := r.Take(1)[0], r.Uint()
			e, ok := manual[fmt.Sprint("any/", op)]
			if !ok {
				if e, ok = manual[fmt.Sprint(types[id], "/", op)]; !ok {
					return fmt.Errorf("the manual has no operation %d for type %d", op, types[id])
				}
			}
			if numbers := skipArguments(&r, e.arguments); e.name == "Create" {
				types[id] = numbers[2]
			}
			logged[e.name] = true
		}
		return r.Err()
	})
	must(t, err)
	if diff := cmp.Diff(declared, logged); diff != "" {
		t.Errorf("(-declared +logged):\n%s", diff)
	}
}

func TestTheNewestFixtureHasEveryStoredForm(t *testing.T) {
	db, err := sql.Open("sqlite", filepath.Join(unpack(t, newestFormat), store.Name))
	must(t, err)
	defer db.Close()
	count := func(query string, args ...any) (n int) {
		must(t, db.QueryRow(query, args...).Scan(&n))
		return n
	}
	const typeRecord = keyspace.TypeStream + 1
	packages := map[keyspace.Type]string{
		keyspace.TypeString: "str", keyspace.TypeList: "list", keyspace.TypeHash: "table", keyspace.TypeSet: "table",
		keyspace.TypeZSet: "zset", typeRecord: "table",
	}
	for _, typ := range slices.Sorted(maps.Keys(packages)) {
		forms := search(t, "../"+packages[typ]+"/stored.go", `^\t(?:form[A-Z]\w+|Forms)(?: += iota)?$`)
		if n := count("SELECT count(DISTINCT substr(head, 1, 1)) FROM keys WHERE type = ?", typ); n != len(forms) {
			t.Errorf("a %v has %d forms, and the fixture has %d of them", typ, len(forms), n)
		}
	}
	for what, rows := range map[string]string{
		"stream in its head":  "keys WHERE type = 6 AND id NOT IN (SELECT value FROM parts)",
		"stream in parts":     "keys WHERE type = 6 AND id IN (SELECT value FROM parts)",
		"expiry":              "keys WHERE expiry > 0",
		"record of a queue":   "keys WHERE space % 3 = 1",
		"record of a policy":  "keys WHERE space % 3 = 2",
		"part in pieces":      "parts WHERE piece > 0",
		"blob":                "parts WHERE part >> 48 = 1",
		"page of leases":      "parts WHERE part >> 62 = 1",
		"deletion yet to run": "garbage",
	} {
		if count("SELECT count(*) FROM "+rows) == 0 {
			t.Errorf("the fixture has no %s", what)
		}
	}
}
