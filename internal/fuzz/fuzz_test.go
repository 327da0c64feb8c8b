package fuzz

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"quern/internal/keyspace"
)

// fixture is scripts that make every type of value, small and large.
func fixture() []string {
	many := func(format string, n int) (text string) {
		for i := range n {
			text += fmt.Sprintf(format, i+1)
		}
		return text
	}
	return []string{
		"SET text abc EX 100\nSET number 10\nSETRANGE bits 16400 a",
		"RPUSH list a b 1 2 a\nRPUSH long a %9000 b 3 %9000 c a %9000 1",
		"HSET hash a 1 b 1.5 c text\nHSET bighash a %600" + many(" %d 1", 130),
		"SADD set a b c 1\nSADD integers 1 2 -7\nSADD bigset a" + many(" %d", 130),
		"ZADD zset 1 a 2 b 2 c -inf 1\nZADD bigzset 0 a" + many(" %[1]d %[1]d", 130),
		"XADD stream 1-1 a 1\nXADD stream 2-0 a 2 b 3\n" + many("XADD bigstream %d a %%1500\n", 4) + "XDEL bigstream 2",
		"QPOLICY SET q LEASE 30 MAXDELIVERIES 2 MAXLEN 8\nRPUSH q a b c 1 2\nQTAKE 1 q p LEFT COUNT 3\nQNACK p ELEMENT a\n" +
			"QPUSH q LEFT b DELAY 20 UNIQUE 1 60\nQPAUSE {q}x",
	}
}

// prepare plays a script on an empty server, and returns its disk.
func (st *stage) prepare(f *testing.F, script string) *disk {
	s, err := st.start(f, newDisk())
	defer s.close()
	if err != nil {
		f.Fatal(err)
	}
	s.play(script)
	return s.disk
}

// Every command gets one well-formed reply, no client leaves anything behind, and a restart changes nothing.
func FuzzCommands(f *testing.F) {
	st := newStage(f)
	base := st.prepare(f, strings.Join(fixture(), "\n")+"\n@checkpoint")
	s, err := st.start(f, newDisk())
	if err != nil {
		f.Fatal(err)
	}
	s.clients[0] = s.connect()
	rules := readRules(s.ask(s.clients[0], "COMMAND", "DOCS"))
	s.close()

	// States that chance seldom reaches: each alone, and with random commands to follow.
	for i, script := range []string{
		"BLMOVE none p LEFT LEFT 0\nQTAKE 1 none p LEFT BLOCK 1\nRPUSH none a\n@skip 2000",
		"QTAKE 1 q p LEFT\nQTOUCH p $1 5\n@skip 31000\n@checkpoint\nQTAKE 1 q p LEFT COUNT 9\n@skip 31000\nQREDRIVE q",
		"QTAKE 1 long p LEFT COUNT 9 LEASE 5\n@checkpoint\n@restart\nQPEEK long INFLIGHT COUNT 1\nQACK p $3 $4 $5 $6",
		"QTAKE 1 list list LEFT COUNT 2 LEASE 5\nEXPIRE list 1\nEXPIRE p 1\n@skip 1001",
		"SET q a\nEXPIRE p 1\n@skip 1001\n@skip 31000\nDEL q",
		"SORT bigset ALPHA STORE list\nQTAKE 1 list p LEFT COUNT 200 LEASE 5\nSORT integers BY hash->* GET # GET *->a STORE long\nEXPIRE p 1",
		"QPOLICY SET q MAXLEN 1\nQPUSH q LEFT a BLOCK 0\nQPAUSE list\nBLMOVE list q LEFT LEFT 0",
		"SCRIPT LOAD \"return redis.call('lpop', KEYS[1])\"\nEVALSHA $0 1 long",
	} {
		f.Add(script, uint32(0), []byte{})
		f.Add(script, uint32(i), make([]byte, 2000))
	}
	for seed := range uint32(30) {
		f.Add("", seed*1000, make([]byte, 2000))
	}
	f.Fuzz(func(t *testing.T, script string, seed uint32, choices []byte) {
		s, err := st.start(t, base.clone())
		defer s.close()
		if err != nil {
			t.Fatal(err)
		}
		s.play(script)
		for a := newAuthor(rules, seed, choices); len(a.choices) > 0 && len(s.history) < maxSteps; {
			for _, step := range a.steps() {
				s.step(step)
			}
		}
		s.restart()
	})
}

// exercise changes the key k, whatever its type.
const exercise = `HRANDFIELD k -3
SRANDMEMBER k
ZRANDMEMBER k
QINFO k
COPY k copy
LMOVE k k LEFT RIGHT
APPEND k a
LINSERT k AFTER a b
LREM k 1 b
HSET k a 2 new 1
HDEL k b 1
HSCAN k 0
SADD k new
SREM k a 1
SPOP k
ZADD k 1.5 new 7 a
ZREMRANGEBYRANK k 1 2
ZRANK k c
XREVRANGE k + -
XADD k * a 1
XDEL k 2
XTRIM k MAXLEN 2
QTAKE 1 k taken LEFT
QPUSH k LEFT a DELAY 1 UNIQUE 1 1
@skip 31000
@checkpoint
`

// survive requires that a disk is refused, or else gives a server that works and can store what it holds.
func (st *stage) survive(t *testing.T, d *disk) {
	s, err := st.start(t, d)
	defer s.close()
	if err != nil {
		return
	}
	s.dump()
	s.clients[0] = s.connect()
	if key := s.ask(s.clients[0], "KEYS", "*"); len(key.Elems) > 0 {
		s.step([]string{"RENAME", slices.Min(key.Strings()), "k"})
	}
	s.play(exercise)
	s.restart()
}

// partMark starts each part of a value, before its id. Unlike a length, it lets a part grow.
const partMark = "\npart"

func FuzzStoredValue(f *testing.F) {
	st := newStage(f)
	base := st.prepare(f, strings.Join(fixture(), "\n")+"\n@checkpoint")
	for _, id := range slices.Sorted(maps.Keys(base.rows)) {
		row, parts := base.rows[id], []byte{}
		for _, p := range row.Put {
			parts = append(binary.AppendUvarint(append(parts, partMark...), p.ID), p.Data...)
		}
		f.Add(uint8(row.Space), row.Type, row.Head, parts)
	}
	f.Fuzz(func(t *testing.T, space, typ uint8, head, parts []byte) {
		d, row := newDisk(), keyspace.Row{ID: 1, Space: uint64(space), Name: "k", Type: typ}
		row.Head = head
		d.meta, d.rows[row.ID] = base.meta, row
		for part := range bytes.SplitSeq(parts, []byte(partMark)) {
			if id, width := binary.Uvarint(part); width > 0 {
				d.parts[place{row.ID, id}] = part[width:]
			}
		}
		st.survive(t, d)
	})
}

func FuzzEffects(f *testing.F) {
	st := newStage(f)
	for _, script := range []string{
		"SET k a\nSETRANGE k 16400 b\nEXPIRE k 100\nMOVE k 1\nSWAPDB 0 1\nSET b 1\nDEL b",
		"SET a 1\nFLUSHDB\nRPUSH k a b 1 c\nLSET k 1 d\nLINSERT k AFTER a b\nLREM k 1 d\nLPOP k\nRPOP k\nLPUSH k a",
		"HSET k a 1 b 2\nHDEL k a\nSADD s a b\nSREM s a",
		"ZADD k 1 a 2 b 3 c\nZREM k b",
		"XADD k 1 a 1\nXADD k 2 a 2\nXADD k 3 b 1\nXDEL k 2\nXTRIM k MAXLEN 1\nXSETID k 9",
		"QPOLICY SET q LEASE 30 MAXDELIVERIES 2\nRPUSH q a b c\nQTAKE 1 q k LEFT COUNT 3\nQTOUCH k ELEMENT b 9\nQNACK k ELEMENT a",
		"QPUSH k LEFT b DELAY 20 UNIQUE 1 60\nQPAUSE k\nQRESUME k",
	} {
		f.Add(slices.Concat(st.prepare(f, script).log...))
	}
	f.Fuzz(func(t *testing.T, effects []byte) {
		d := newDisk()
		d.log = [][]byte{effects}
		st.survive(t, d)
	})
}
