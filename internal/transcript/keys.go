package transcript

import (
	"regexp"
	"strconv"

	"github.com/cespare/xxhash/v2"
)

// Placement says where the keys of a case lie.
type Placement struct {
	Shards int  // how many the server has
	Apart  bool // each key on the next shard, rather than all on one
}

// Key returns a name, starting with stem, for the key that a case mentions nth.
func (p Placement) Key(stem string, nth int) string {
	if !p.Apart {
		return stem + "{t}"
	}
	// Stepping by three makes later keys lie on lower shards as well as on higher ones.
	shard := uint64((1 + 3*nth) % p.Shards)
	for i := 0; ; i++ {
		if key := stem + "." + strconv.Itoa(i); xxhash.Sum64String(key)%uint64(p.Shards) == shard {
			return key
		}
	}
}

var keyMention = regexp.MustCompile(`@(@|[A-Za-z][A-Za-z0-9]*)`)

// keyNames maps the keys that a case has mentioned to their names on the server.
type keyNames struct {
	placement Placement
	names     map[string]string
}

// expand replaces each @key in text. A reply introduces no key, since an error may hold an @ of its own.
func (k keyNames) expand(text string, introduce bool) string {
	return keyMention.ReplaceAllStringFunc(text, func(mention string) string {
		if mention == "@@" {
			return "@"
		}
		if _, known := k.names[mention]; !known {
			if !introduce {
				return mention
			}
			k.names[mention] = k.placement.Key(mention[1:], len(k.names))
		}
		return k.names[mention]
	})
}
