package linear

import (
	"slices"
	"strings"

	"quern/internal/client"
	"quern/internal/transcript"
)

const (
	shards    = 8
	jobPrefix = "j"
)

// wire translates between the short words of a history and what the server sees: keys that lie on different shards,
// and jobs that may be large.
type wire struct {
	names   [len(keys)]string
	padding string
}

func newWire(padding int) wire {
	w := wire{padding: strings.Repeat(".", padding)}
	for i := range keys {
		w.names[i] = transcript.Placement{Shards: shards, Apart: true}.Key(keys[i:i+1], i)
	}
	return w
}

func (w wire) encode(commands ...[]string) (sent [][]string) {
	for _, args := range commands {
		args = slices.Clone(args)
		for i, arg := range args {
			if key := strings.Index(keys, arg); key >= 0 {
				args[i] = w.names[key]
			} else if strings.HasPrefix(arg, jobPrefix) {
				args[i] += w.padding
			}
		}
		sent = append(sent, args)
	}
	return sent
}

func (w wire) decode(r client.Reply) client.Reply {
	if key := slices.Index(w.names[:], r.Text); key >= 0 {
		r.Text = keys[key : key+1]
	} else if job, whole := strings.CutSuffix(r.Text, w.padding); whole {
		r.Text = job
	} else if r.Kind == client.Bulk {
		r.Text += " without its padding"
	}
	for i, elem := range r.Elems {
		r.Elems[i] = w.decode(elem)
	}
	return r
}
