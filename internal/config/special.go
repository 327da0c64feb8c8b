package config

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"strings"
	"time"
)

// The values in this file each have a syntax of their own.

func directory() value {
	return scalar("PATH", func(c *Config) *string { return &c.Dir }, func(s string) (string, error) {
		if s == "" {
			return "", errors.New("argument must not be empty")
		}
		return s, nil
	}, func(s string) string { return s })
}

func logLevel() value {
	names := []string{"debug", "verbose", "notice", "warning", "nothing"}
	levels := []slog.Level{slog.LevelDebug, slog.LevelDebug + 1, slog.LevelInfo, slog.LevelWarn, slog.LevelError + 1}
	return scalar(strings.Join(names, "|"), func(c *Config) *slog.Level { return &c.LogLevel }, func(s string) (slog.Level, error) {
		i, err := parseChoice(s, names)
		return levels[i], err
	}, func(level slog.Level) string {
		i, _ := slices.BinarySearch(levels, level)
		return names[min(i, len(names)-1)]
	})
}

// evictionPolicy tells Redis's other policies, which Quern can do without, from a misspelling.
func evictionPolicy() value {
	names := []string{"volatile-lru", "volatile-lfu", "volatile-random", "volatile-ttl", "allkeys-lru", "allkeys-lfu", "allkeys-random", "noeviction"}
	v := fixed("noeviction", "Quern never discards data, so the only policy is noeviction")
	set := v.set
	v.set = func(c *Config, s string) error {
		if _, err := parseChoice(s, names); err != nil {
			return err
		}
		return set(c, s)
	}
	return v
}

func savePoints() value {
	v := scalar("[SECONDS CHANGES]...", func(c *Config) *string { return &c.save }, func(s string) (string, error) {
		numbers := strings.Fields(s)
		bad := func(n string) bool { _, err := parseInt(n, 0, math.MaxInt64); return err != nil }
		if len(numbers)%2 != 0 || slices.ContainsFunc(numbers, bad) {
			return "", errors.New(`argument must be pairs of seconds and changes, or ""`)
		}
		return strings.Join(numbers, " "), nil
	}, func(s string) string { return s })
	v.several = true
	return v
}

// outputLimits changes only the classes that its text names.
func outputLimits() value {
	classes := func(c *Config) map[string]*OutputLimit {
		return map[string]*OutputLimit{"normal": &c.NormalOutput, "slave": &c.replicaOutput, "replica": &c.replicaOutput, "pubsub": &c.PubSubOutput}
	}
	return value{
		form:    "CLASS HARD SOFT SECONDS...",
		several: true,
		get: func(c *Config) string {
			var groups []string
			for _, class := range []string{"normal", "slave", "pubsub"} {
				l := classes(c)[class]
				groups = append(groups, fmt.Sprintf("%s %d %d %d", class, l.Hard, l.Soft, l.SoftFor/time.Second))
			}
			return strings.Join(groups, " ")
		},
		set: func(c *Config, s string) error {
			fields := strings.Fields(strings.ToLower(s))
			if len(fields) == 0 || len(fields)%4 != 0 {
				return errors.New("argument must be groups of class, hard limit, soft limit and seconds")
			}
			for group := range slices.Chunk(fields, 4) {
				limit := classes(c)[group[0]]
				if limit == nil {
					return fmt.Errorf("client class %q is not normal, replica or pubsub", group[0])
				}
				hard, errHard := parseSize(group[1])
				soft, errSoft := parseSize(group[2])
				seconds, errSeconds := parseInt(group[3], 0, math.MaxInt32)
				if errors.Join(errHard, errSoft, errSeconds) != nil {
					return fmt.Errorf("the limits of class %s must be two memory values and a number of seconds", group[0])
				}
				*limit = OutputLimit{Hard: hard, Soft: soft, SoftFor: time.Duration(seconds) * time.Second}
			}
			return nil
		},
	}
}
