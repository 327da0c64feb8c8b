package wire

import (
	"strconv"
	"strings"
)

// Fields are named values that a server reported.
type Fields struct {
	conn   *Conn
	values map[string]string
}

// Info sends INFO and reads its fields.
func (c *Conn) Info(sections ...string) Fields {
	fields := Fields{c, map[string]string{}}
	text := c.Do(append([]string{"INFO"}, sections...)...).Bulk()
	for line := range strings.Lines(string(text)) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			fields.values[name] = value
		}
	}
	return fields
}

// Map reads an array of names and values.
func (c *Conn) Map() Fields {
	fields := Fields{c, map[string]string{}}
	for n := c.Array(); n > 0 && !c.failed; n -= 2 {
		name := c.Scalar()
		fields.values[name] = c.Scalar()
	}
	return fields
}

// Text returns a field, or "" if it is absent.
func (f Fields) Text(name string) string { return f.values[name] }

// Number returns a field that must be present and numeric.
func (f Fields) Number(name string) float64 {
	n, err := strconv.ParseFloat(f.values[name], 64)
	if err != nil {
		f.conn.failf("got %q for %s, want a number", f.values[name], name)
	}
	return n
}

// Optional returns a numeric field that only some servers have, or 0.
func (f Fields) Optional(name string) float64 {
	if f.values[name] == "" {
		return 0
	}
	return f.Number(name)
}

// Want requires a numeric field.
func (f Fields) Want(name string, want int) {
	if got := f.Number(name); got != float64(want) {
		f.conn.failf("got %v for %s, want %d", got, name, want)
	}
}
