package script

import (
	"errors"
	"fmt"
	"strings"
)

// Flags is what a script declares in a first line such as "#!lua flags=no-writes".
type Flags struct {
	Declared bool // it has such a line, and so is refused before it starts if it could not finish
	NoWrites bool
	AllowOOM bool
}

// parseShebang returns the source without its shebang, on the same line numbers.
func parseShebang(body string) (flags Flags, source string, err error) {
	if !strings.HasPrefix(body, "#!") {
		return flags, body, nil
	}
	end := strings.IndexByte(body, '\n')
	if end < 0 {
		return flags, "", errors.New("ERR Invalid script shebang")
	}
	words := strings.Fields(body[:end])
	if words[0] != "#!lua" {
		return flags, "", fmt.Errorf("ERR Unexpected engine in script shebang: %s", words[0])
	}
	flags.Declared = true
	for _, option := range words[1:] {
		names, ok := strings.CutPrefix(option, "flags=")
		if !ok {
			return flags, "", fmt.Errorf("ERR Unknown lua shebang option: %s", option)
		}
		if err := flags.set(names); err != nil {
			return flags, "", err
		}
	}
	return flags, body[end:], nil
}

func (f *Flags) set(names string) error {
	if names == "" {
		return nil
	}
	for name := range strings.SplitSeq(names, ",") {
		switch name {
		case "no-writes":
			f.NoWrites = true
		case "allow-oom":
			f.AllowOOM = true
		case "allow-stale", "no-cluster", "allow-cross-slot-keys": // they concern replicas and clusters
		default:
			return fmt.Errorf("ERR Unexpected flag in script shebang: %s", name)
		}
	}
	return nil
}
