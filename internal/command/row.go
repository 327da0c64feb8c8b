package command

import "quern/resp"

// command is one row of the table.
type command struct {
	name string // in lower case
	// arity counts the name too; -n means at least n.
	arity      int
	flags      flags
	keys       keySpec
	run        func(*Call) error
	syntax     string // the arguments, as a manual page gives them
	summary    string
	replacedBy string    // set if the command is deprecated
	subs       []command // chosen by the second argument; run, if set, serves the bare name
	// reachesIf picks out the calls that reach, of a command that seldom does.
	reachesIf func(args [][]byte) bool

	// Set by newTable. A subcommand's name becomes "parent|name".
	id    int
	word  uint64 // set if that and the length identify the name, which is quicker to match
	group string
}

type flags uint32

const (
	write     flags = 1 << iota // may change data
	readonly                    // reads data and changes none
	grows                       // may add data, and so is refused when memory or disk is full
	blocking                    // may wait for a key
	publishes                   // sends messages, which a read-only script may not
	admin
	noScript     // refused in a script
	noMulti      // refused in a transaction
	immediate    // run, not queued, inside MULTI
	okGuest      // allowed before logging in
	okLoading    // allowed during recovery, and then run with no shard held
	okBusy       // allowed while a script is overdue; it must need no shard
	okSubscribed // allowed to a RESP2 client that has subscriptions
	// everyShard commands hold all shards. A command that reaches may touch keys
	// that it does not declare, and calls Reach first; a transaction with one
	// holds all shards, since it cannot start again.
	everyShard
	reaches
	slow // never run on an event loop
)

func (cmd *command) is(f flags) bool { return cmd.flags&f != 0 }

// keySpec says which arguments are keys.
type keySpec struct {
	// Every step-th argument from first to last, which counts from the end if negative.
	first, last, step int
	// count is the position of an argument that says how many more keys follow
	// it, and extra is how many keys follow those.
	count, extra int
	// find, if set, is used instead. It returns positions.
	find func(args [][]byte) []int
}

var (
	oneKey  = keySpec{first: 1, last: 1, step: 1}
	twoKeys = keySpec{first: 1, last: 2, step: 1}
	allKeys = keySpec{first: 1, last: -1, step: 1}
)

// each visits the position of every key. If the arguments are malformed it
// visits what it can, and the handler gives the error.
func (k *keySpec) each(args [][]byte, visit func(position int)) {
	if k.find != nil {
		for _, i := range k.find(args) {
			visit(i)
		}
		return
	}
	last := min(k.last, len(args)-1)
	if last < 0 {
		last += len(args)
	}
	for i := k.first; i > 0 && i <= last; i += k.step {
		visit(i)
	}
	if k.count > 0 && k.count < len(args) {
		if n, ok := resp.ParseInt(args[k.count]); ok && n >= 0 && n < int64(len(args)-k.count-k.extra) {
			for i := range int(n) + k.extra {
				visit(k.count + 1 + i)
			}
		}
	}
}
