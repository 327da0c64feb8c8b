// Package script runs the Lua scripts of EVAL. It owns the script cache, the
// redis library and the conversions between Lua values and replies. It knows no
// command: a Host runs those.
//
// Kill, Abort and Stats may be called from any goroutine. The rest of an Engine
// belongs to whoever holds every shard.
package script
