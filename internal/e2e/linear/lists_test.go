package linear

import (
	"slices"
	"strconv"
	"strings"
)

// keys are the names of a history's lists.
const keys = "abc"

// lists is the specification: what the commands do when they run one at a time. A change copies the list.
type lists [len(keys)][]string

// An outcome is a reply, as client.Reply prints it, and the lists after it.
type outcome struct {
	lists
	reply string
}

func (l *lists) at(key string) *[]string { return &l[strings.Index(keys, key)] }

func (l *lists) push(key string, left bool, jobs ...string) {
	list := l.at(key)
	if !left {
		*list = slices.Concat(*list, jobs)
		return
	}
	*list = slices.Concat(jobs, *list)
	slices.Reverse((*list)[:len(jobs)])
}

func (l *lists) pop(key string, left bool, count int) (jobs []string) {
	list := l.at(key)
	count = min(count, len(*list))
	if left {
		jobs, *list = (*list)[:count], (*list)[count:]
		return jobs
	}
	rest := len(*list) - count
	jobs, *list = slices.Clone((*list)[rest:]), (*list)[:rest]
	slices.Reverse(jobs)
	return jobs
}

// run carries out a command that does not block.
func (l *lists) run(args []string) (reply string) {
	switch name, key := args[0], args[1]; name {
	case "LPUSH", "RPUSH":
		l.push(key, name == "LPUSH", args[2:]...)
		return integer(len(*l.at(key)))
	case "LLEN":
		return integer(len(*l.at(key)))
	case "LRANGE": // always the whole list
		return bulks(*l.at(key))
	case "LPOP", "RPOP":
		if len(args) == 2 {
			return bulkOrNil(l.pop(key, name == "LPOP", 1))
		}
		if jobs := l.pop(key, name == "LPOP", number(args[2])); len(jobs) > 0 {
			return bulks(jobs)
		}
		return "nil-array"
	case "LMPOP": // numkeys key... end COUNT count
		end := len(args) - 3
		for _, key := range args[2:end] {
			if jobs := l.pop(key, args[end] == "LEFT", number(args[end+2])); len(jobs) > 0 {
				return array(bulk(key), bulks(jobs))
			}
		}
		return "nil-array"
	case "LMOVE":
		jobs := l.pop(key, args[3] == "LEFT", 1)
		l.push(args[2], args[4] == "LEFT", jobs...)
		return bulkOrNil(jobs)
	}
	panic("the specification has no " + args[0])
}

// outcomes returns all that one command, or one transaction, may do. A blocking command takes effect at the moment
// that it is served, and one that times out must have found nothing at some moment.
func (l lists) outcomes(commands [][]string) (all []outcome) {
	var reply string
	switch args := commands[0]; args[0] {
	case "BLPOP", "BRPOP":
		// As in Redis, a waiter gets the key that became ready first, which need not be the first that it named.
		for _, key := range args[1 : len(args)-1] {
			after := l
			if jobs := after.pop(key, args[0] == "BLPOP", 1); len(jobs) > 0 {
				all = append(all, outcome{after, array(bulk(key), bulk(jobs[0]))})
			}
		}
		if all != nil {
			return all
		}
		reply = "nil-array"
	case "BLMOVE":
		if reply = l.run(append([]string{"LMOVE"}, args[1:5]...)); reply == "nil" {
			reply = "nil-array"
		}
	case "MULTI":
		var replies []string
		for _, args := range commands[1 : len(commands)-1] {
			replies = append(replies, l.run(args))
		}
		reply = array(replies...)
	default:
		reply = l.run(args)
	}
	return []outcome{{l, reply}}
}

func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		panic(err)
	}
	return n
}

func integer(n int) string         { return ":" + strconv.Itoa(n) }
func bulk(text string) string      { return `"` + text + `"` }
func array(elems ...string) string { return "[" + strings.Join(elems, ", ") + "]" }

func bulks(texts []string) string {
	if len(texts) == 0 {
		return array()
	}
	return array(bulk(strings.Join(texts, `", "`)))
}

func bulkOrNil(jobs []string) string {
	if len(jobs) == 0 {
		return "nil"
	}
	return bulk(jobs[0])
}
