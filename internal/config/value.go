package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A value converts between one field of Config and its text. The errors are
// worded as Redis's are, since CONFIG SET shows them.
type value struct {
	form    string // how the text is written, for --help
	several bool   // the text is a list of words
	get     func(*Config) string
	set     func(*Config, string) error
}

// scalar builds the value of a field from a parser and a printer.
func scalar[T any](form string, field func(*Config) *T, parse func(string) (T, error), format func(T) string) value {
	return value{
		form: form,
		get:  func(c *Config) string { return format(*field(c)) },
		set: func(c *Config, s string) error {
			v, err := parse(s)
			if err == nil {
				*field(c) = v
			}
			return err
		},
	}
}

func text(form string, field func(*Config) *string) value {
	return scalar(form, field, func(s string) (string, error) { return s, nil }, func(s string) string { return s })
}

func boolean(field func(*Config) *bool) value {
	return scalar("yes|no", field, func(s string) (bool, error) {
		yes := strings.EqualFold(s, "yes")
		if !yes && !strings.EqualFold(s, "no") {
			return false, errors.New("argument must be 'yes' or 'no'")
		}
		return yes, nil
	}, func(b bool) string {
		if b {
			return "yes"
		}
		return "no"
	})
}

func choice[T ~string](field func(*Config) *T, choices ...T) value {
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	return scalar(strings.Join(names, "|"), field, func(s string) (T, error) {
		i, err := parseChoice(s, names)
		return choices[i], err
	}, func(v T) string { return string(v) })
}

func parseChoice(s string, names []string) (int, error) {
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, s) })
	if i < 0 {
		return 0, errors.New("argument(s) must be one of the following: " + strings.Join(names, ", "))
	}
	return i, nil
}

func integer(lo, hi int64, field func(*Config) *int) value {
	return scalar("N", field, func(s string) (int, error) {
		n, err := parseInt(s, lo, hi)
		return int(n), err
	}, strconv.Itoa)
}

func parseInt(s string, lo, hi int64) (int64, error) {
	n, err := strconv.ParseInt(s, 10, 64)
	if err != nil {
		return 0, errors.New("argument couldn't be parsed into an integer")
	}
	return n, within(n, lo, hi)
}

func within(n, lo, hi int64) error {
	if n < lo || n > hi {
		return fmt.Errorf("argument must be between %d and %d inclusive", lo, hi)
	}
	return nil
}

func formatInt(n int64) string { return strconv.FormatInt(n, 10) }

// duration is a whole number of units, at least lo.
func duration(unit time.Duration, lo int64, field func(*Config) *time.Duration) value {
	form := map[time.Duration]string{time.Second: "SECONDS", time.Millisecond: "MILLISECONDS", time.Microsecond: "MICROSECONDS"}[unit]
	return scalar(form, field, func(s string) (time.Duration, error) {
		n, err := parseInt(s, lo, min(math.MaxInt32*int64(time.Second/unit), math.MaxInt64/int64(unit)))
		return time.Duration(n) * unit, err
	}, func(d time.Duration) string { return formatInt(int64(d / unit)) })
}

func size(lo, hi int64, field func(*Config) *int64) value {
	return scalar("SIZE", field, func(s string) (int64, error) {
		n, err := parseSize(s)
		if err != nil {
			return 0, err
		}
		return n, within(n, lo, hi)
	}, formatInt)
}

var units = map[string]int64{"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30}

var errSize = errors.New("argument must be a memory value")

func parseSize(s string) (int64, error) {
	s = strings.ToLower(s)
	digits := strings.TrimRight(s, "bkmg")
	unit, known := units[s[len(digits):]]
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || !known || n < 0 || n > math.MaxInt64/unit {
		return 0, errSize
	}
	return n * unit, nil
}

func permissions(field func(*Config) *fs.FileMode) value {
	return scalar("OCTAL", field, func(s string) (fs.FileMode, error) {
		n, err := strconv.ParseUint(s, 8, 9)
		if err != nil {
			return 0, errors.New("argument must be octal permissions, 0 to 777")
		}
		return fs.FileMode(n), nil
	}, func(m fs.FileMode) string { return strconv.FormatUint(uint64(m), 8) })
}

// words is a list, each word of which parse checks and may respell.
func words(form string, field func(*Config) *[]string, parse func(string) (string, error)) value {
	v := scalar(form, field, func(s string) (list []string, err error) {
		for _, word := range strings.Fields(s) {
			if word, err = parse(word); err != nil {
				return nil, err
			}
			list = append(list, word)
		}
		return list, nil
	}, func(list []string) string { return strings.Join(list, " ") })
	v.several = true
	return v
}

// unsupportedError is a value that Redis knows and that Quern can safely do
// without: start-up warns and goes on, and CONFIG SET refuses it.
type unsupportedError string

func (e unsupportedError) Error() string { return string(e) }

// fixed is an option of Redis for which Quern has only one value.
func fixed(only string, otherwise unsupportedError) value {
	return value{
		form: quote(only),
		get:  func(*Config) string { return only },
		set: func(_ *Config, s string) error {
			if !strings.EqualFold(s, only) {
				return otherwise
			}
			return nil
		},
	}
}

// threshold is one of Redis's encoding thresholds, which is only remembered.
func threshold(name, alias, initial string) option {
	return option{name: name, alias: alias, initial: initial, traits: live | noEffect, value: value{
		form: "N",
		get:  func(c *Config) string { return c.inert[name] },
		set: func(c *Config, s string) error {
			n, err := parseSize(s)
			if err != nil {
				if n, err = parseInt(s, math.MinInt32, math.MaxInt64); err != nil {
					return err
				}
			}
			next := make(map[string]string, len(c.inert)+1)
			maps.Copy(next, c.inert)
			next[name] = formatInt(n)
			c.inert = next
			return nil
		},
	}}
}
