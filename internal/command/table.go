package command

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"unicode"
)

// families lists every command, under the group that the documentation uses.
func families() map[string][][]command {
	return map[string][][]command{
		"connection":   {connectionCommands(), loginCommands(), clientCommands()},
		"generic":      {keyCommands(), databaseCommands(), expiryCommands(), sortCommands()},
		"list":         {listCommands(), popCommands(), moveCommands()},
		"queue":        {policyCommands(), leaseCommands(), queueCommands(), queueInfoCommands()},
		"server":       {serverCommands(), introspectionCommands(), slowlogCommands()},
		"pubsub":       {pubsubCommands()},
		"scripting":    {scriptCommands()},
		"persistence":  {saveCommands()},
		"sorted-set":   {zsetCommands(), zsetRangeCommands(), zsetPopCommands(), zsetCombineCommands(), zsetSampleCommands()},
		"stream":       {streamCommands(), streamReadCommands(), streamInfoCommands()},
		"string":       {stringCommands(), counterCommands(), substringCommands()},
		"bitmap":       {bitCommands(), bitfieldCommands()},
		"hash":         {hashCommands()},
		"set":          {setCommands(), setAlgebraCommands()},
		"transactions": {transactionCommands()},
	}
}

// table finds commands by name, whatever its case, without allocating.
type table struct {
	slots [2048]*command
	top   []*command // sorted by name
	all   []*command // by id, with subcommands
}

func newTable() *table {
	t := new(table)
	for group, lists := range families() {
		for _, list := range lists {
			for i := range list {
				list[i].group = group
				t.top = append(t.top, &list[i])
			}
		}
	}
	slices.SortFunc(t.top, func(a, b *command) int { return strings.Compare(a.name, b.name) })
	for _, cmd := range t.top {
		slot := t.slot([]byte(cmd.name))
		if *slot != nil {
			panic("command: two rows for " + cmd.name)
		}
		if n := len(cmd.name); n >= 4 && n <= 8 && !strings.ContainsFunc(cmd.name, func(r rune) bool { return !unicode.IsLetter(r) }) {
			cmd.word = word([]byte(cmd.name))
		}
		*slot, cmd.id, t.all = cmd, len(t.all), append(t.all, cmd)
		if cmd.subs != nil {
			cmd.subs = append(cmd.subs, helpRow(cmd))
		}
		for i := range cmd.subs {
			sub := &cmd.subs[i]
			sub.name, sub.group = cmd.name+"|"+sub.name, cmd.group
			sub.id, t.all = len(t.all), append(t.all, sub)
		}
	}
	return t
}

// word packs the first and last four bytes of a name, and folds the case of letters.
// Other bytes may fold together, but never into a letter.
func word(name []byte) uint64 {
	head, tail := binary.LittleEndian.Uint32(name), binary.LittleEndian.Uint32(name[len(name)-4:])
	return uint64(head)<<32 | uint64(tail) | 0x2020202020202020
}

// slot returns where the name is, or would go. The name is not empty.
func (t *table) slot(name []byte) **command {
	n, w := len(name), uint64(name[0]|0x20)
	if n >= 4 {
		w = word(name)
	}
	for i := w * 0x9e3779b97f4a7c15 >> 53; ; i++ {
		slot := &t.slots[i%uint64(len(t.slots))]
		if cmd := *slot; cmd == nil || len(cmd.name) == n && (cmd.word == w || is(name, cmd.name)) {
			return slot
		}
	}
}

// named returns the top-level command with a name, or nil.
func (t *table) named(name []byte) *command {
	if len(name) == 0 {
		return nil
	}
	return *t.slot(name)
}

// resolve returns the row for a request. With an arity error it returns the row too.
func (t *table) resolve(args [][]byte) (*command, error) {
	cmd := t.named(args[0])
	if cmd == nil {
		return nil, cmp.Or(omitted("", args[0]), unknownCommand(args))
	}
	if cmd.subs != nil && len(args) > 1 {
		parent := cmd
		if cmd = parent.sub(args[1]); cmd == nil {
			return nil, cmp.Or(omitted(parent.name+"|", args[1]),
				errorf("ERR unknown subcommand '%s'. Try %s HELP.", clip(args[1], 128), strings.ToUpper(parent.name)))
		}
	}
	if len(args) != cmd.arity && (cmd.arity > 0 || len(args) < -cmd.arity) || cmd.run == nil {
		return cmd, wrongArity(cmd)
	}
	return cmd, nil
}

func (cmd *command) sub(name []byte) *command {
	for i := range cmd.subs {
		if is(name, cmd.subs[i].name[len(cmd.name)+1:]) {
			return &cmd.subs[i]
		}
	}
	return nil
}
