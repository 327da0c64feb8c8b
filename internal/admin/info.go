package admin

import (
	"strconv"
	"strings"
)

const infoBytes = 4 << 20

// An info holds the fields of INFO, or those within one of its lines.
type info map[string]string

func (c *conn) info(section string) (info, error) {
	c.keep = infoBytes
	r, err := c.do("INFO", section)
	c.keep = keptBytes
	return parseInfo(r.text, "\r\n", ":"), err
}

func parseInfo(text, between, within string) info {
	fields := info{}
	for entry := range strings.SplitSeq(text, between) {
		if name, value, ok := strings.Cut(entry, within); ok {
			fields[name] = value
		}
	}
	return fields
}

// number reads a status such as "ok" or "err" as 1 or 0.
func (i info) number(name string) (float64, bool) {
	switch i[name] {
	case "ok":
		return 1, true
	case "err":
		return 0, true
	}
	n, err := strconv.ParseFloat(i[name], 64)
	return n, err == nil
}

// rows returns the lines such as "db0:keys=1,expires=0", by what follows prefix in their names.
func (i info) rows(prefix string) map[string]info {
	rows := map[string]info{}
	for name, value := range i {
		if label, ok := strings.CutPrefix(name, prefix); ok && strings.Contains(value, "=") {
			rows[label] = parseInfo(value, ",", "=")
		}
	}
	return rows
}

func (i info) numbers() map[string]float64 {
	numbers := map[string]float64{}
	for name := range i {
		if n, ok := i.number(name); ok {
			numbers[name] = n
		}
	}
	return numbers
}

// obstacle says why a command on a queue would not be answered now. While the log cannot be written,
// even a read waits for it.
func (i info) obstacle() error {
	switch {
	case i["loading"] == "1":
		return refusal("LOADING the server is loading its data")
	case i["aof_last_write_status"] == "err":
		return refusal("MISCONF the log cannot be written; check the disk")
	}
	return nil
}
