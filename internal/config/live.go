package config

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// Live is the configuration of a running server.
type Live struct {
	current atomic.Pointer[Config]

	mu       sync.Mutex // orders changes, and so the calls to watchers
	rules    []func(*Config) error
	watchers []func(*Config)
}

// A Setting is the name of an option and its value as text.
type Setting struct{ Name, Value string }

// NewLive returns a Live that starts from c.
func NewLive(c Config) *Live {
	l := new(Live)
	l.current.Store(&c)
	return l
}

// Load returns the current configuration, which the caller must not change.
// It costs one atomic load.
func (l *Live) Load() *Config { return l.current.Load() }

// OnChange calls f now and after every change, one call at a time. It runs on
// the goroutine that serves CONFIG SET, so it must not wait, nor call Set.
func (l *Live) OnChange(f func(*Config)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.watchers = append(l.watchers, f)
	f(l.Load())
}

// Require makes Set refuse any configuration that rule rejects.
func (l *Live) Require(rule func(*Config) error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.rules = append(l.rules, rule)
}

// Set applies all the settings, or none. Its errors are those of CONFIG SET.
func (l *Live) Set(settings ...Setting) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	next := *l.Load()
	seen := make(map[*option]bool)
	for _, s := range settings {
		o := lookup(s.Name)
		if o == nil {
			return fmt.Errorf("Unknown option or number of arguments for CONFIG SET - '%s'", s.Name) //nolint:staticcheck // Redis's text
		}
		err := errors.New("duplicate parameter")
		if !seen[o] {
			err = l.change(&next, o, s.Value)
		}
		if err != nil {
			return fmt.Errorf("CONFIG SET failed (possibly related to argument '%s') - %w", s.Name, err)
		}
		seen[o] = true
	}
	l.current.Store(&next)
	for _, f := range l.watchers {
		f(&next)
	}
	return nil
}

func (l *Live) change(c *Config, o *option, text string) error {
	before := o.get(c)
	err := o.set(c, text)
	switch changed := o.get(c) != before; {
	case !o.is(live) && (changed || err != nil):
		return errors.New("can't set immutable config")
	case err != nil:
		return err
	case o.name == "save" && changed && c.save != "" && !c.AppendOnly:
		return errors.New("snapshots are not supported; restart with appendonly yes to keep data")
	}
	for _, rule := range l.rules {
		if err := rule(c); err != nil {
			return err
		}
	}
	return nil
}

// Settings returns the options whose names match, as CONFIG GET shows them.
// An option with an alias is offered under both names.
func (c *Config) Settings(match func(name string) bool) []Setting {
	var found []Setting
	for _, o := range options {
		for _, name := range []string{o.name, o.alias} {
			if name != "" && match(name) {
				found = append(found, Setting{name, o.get(c)})
			}
		}
	}
	return found
}

// Secret reports whether the value of the named option must not be shown in a
// log, the slow log or MONITOR.
func Secret(name string) bool {
	o := lookup(name)
	return o == nil || o.is(secret) // an unknown name may be a secret one misspelt
}
