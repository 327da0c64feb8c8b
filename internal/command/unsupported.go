package command

import (
	"slices"
	"strings"
)

// An omission is a part of Redis that Quern leaves out. Its commands have no
// rows, so COMMAND does not offer them; calling one gets the reason.
type omission struct {
	names  string // separated by spaces; a subcommand is "parent|name"
	reason string
}

var omissions = []omission{
	{"dump restore restore-asking migrate", "Quern does not use Redis's serialized form; quern import copies data"},
	{"cluster asking readonly readwrite", "this instance has cluster support disabled"},
	{"replicaof slaveof sync psync replconf failover wait waitaof sentinel", "Quern has no replication"},
	{"geoadd geodist geohash geopos georadius georadius_ro georadiusbymember georadiusbymember_ro geosearch geosearchstore", "Quern has no geospatial indexes"},
	{"pfadd pfcount pfmerge pfdebug pfselftest", "Quern has no HyperLogLog"},
	{"xgroup xreadgroup xack xclaim xautoclaim xpending xinfo|consumers", "Quern's streams have no consumer groups; QTAKE gives leases on lists"},
	{"module", "Quern has no modules"},
	{"fcall fcall_ro function|load function|delete function|dump function|restore function|list function|stats function|kill", "Quern has no functions; use EVAL"},
	{"acl", "Quern has one user, whose password is requirepass"},
	{"client|tracking client|trackinginfo client|caching client|getredir", "Quern has no client-side caching"},
	{"client|pause client|unpause", "Quern cannot pause clients; QPAUSE pauses a queue"},
	{"command|getkeysandflags", "Quern has no key specifications; use COMMAND GETKEYS"},
	{"config|rewrite", "Quern never changes its configuration file"},
	{"latency", "see SLOWLOG, INFO commandstats and the metrics"},
	{"memory|doctor memory|stats memory|malloc-stats memory|purge", "see INFO memory"},
	{"object|freq object|idletime client|no-touch", "Quern does not track when keys are used"},
	{"debug script|debug lolwut", "it concerns the insides of Redis"},
}

// omitted returns the error for a command that is left out, or nil. parent is
// empty, or a command's name and a bar.
func omitted(parent string, name []byte) error {
	full := parent + strings.ToLower(string(name[:min(len(name), 32)]))
	for _, o := range omissions {
		if slices.Contains(strings.Fields(o.names), full) {
			return errorf("ERR unsupported command '%s': %s", full, o.reason)
		}
	}
	return nil
}
