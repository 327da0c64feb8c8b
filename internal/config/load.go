package config

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
)

// A directive is a line of a file, a variable or a flag.
type directive struct {
	name   string // in lower case
	args   []string
	where  string // for messages
	inFile bool
	// notUTF8 is a line that an editor saved in some code page, which the file does not name.
	notUTF8 bool
}

// A Warning is a directive that was not followed as written. It never holds
// the directive's value, which may be a secret.
type Warning struct{ Where, Directive, Reason string }

func (w Warning) String() string { return w.Where + ": " + w.Directive + ": " + w.Reason }

// Load builds a configuration from the defaults, the file that args may start
// with ("-" is stdin), the QUERN_* variables in environ, and the flags in the
// rest of args. Each overrides those before it.
func Load(args, environ []string, stdin io.Reader) (Config, []Warning, error) {
	l := loader{config: Default(), last: make(map[string]directive)}
	if err := l.load(args, environ, stdin); err != nil {
		return Config{}, nil, err
	}
	return l.config, l.warnings, nil
}

type loader struct {
	config   Config
	warnings []Warning
	last     map[string]directive // the directive that set each option
}

func (l *loader) load(args, environ []string, stdin io.Reader) (err error) {
	var file []directive
	switch {
	case len(args) > 0 && args[0] == "-":
		file, err = readDirectives(stdin, "stdin", 0)
		args = args[1:]
	case len(args) > 0 && !strings.HasPrefix(args[0], "-"):
		if l.config.File, err = filepath.Abs(args[0]); err == nil {
			file, err = readFile(args[0], 0)
		}
		args = args[1:]
	}
	if err != nil {
		return err
	}
	if l.config.File != "" && len(file) == 0 {
		// A template that failed to render must not pass for one with a password.
		l.warn(directive{name: "file", where: l.config.File}, "it holds no directive")
	}
	flags, err := readFlags(args)
	if err != nil {
		return err
	}
	for _, d := range slices.Concat(file, l.readVariables(environ), flags) {
		if err := l.apply(d); err != nil {
			return fmt.Errorf("%s: %w", d.where, err)
		}
	}
	l.replaceSnapshots()
	return l.config.check()
}

// readFlags reads "--name value...", as Redis does, and "--name=value".
func readFlags(args []string) ([]directive, error) {
	var all []directive
	for len(args) > 0 {
		flag, text, joined := strings.Cut(args[0], "=")
		name, ok := strings.CutPrefix(strings.ToLower(flag), "--")
		if !ok {
			return nil, fmt.Errorf("%s: a flag starts with two dashes, and a file comes first; see quern --help", flag)
		}
		d := directive{name: name, where: flag}
		if joined {
			d.args = []string{text}
		}
		for args = args[1:]; len(args) > 0 && !strings.HasPrefix(args[0], "--"); args = args[1:] {
			d.args = append(d.args, args[0])
		}
		if name == "save" && d.args == nil { // what a shell leaves of --save $EMPTY
			d.args = []string{""}
		}
		found, err := expand(d, 0)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (l *loader) readVariables(environ []string) []directive {
	var all []directive
	for _, entry := range slices.Sorted(slices.Values(environ)) {
		variable, text, _ := strings.Cut(entry, "=")
		suffix, ours := strings.CutPrefix(variable, "QUERN_")
		d := directive{name: strings.ToLower(strings.ReplaceAll(suffix, "_", "-")), args: []string{text}, where: variable}
		switch {
		case !ours:
		case text == "" && d.name != "save":
			// A template with a hole in it must not clear the file's password.
		case strings.HasPrefix(text, "tcp://") || strings.HasPrefix(suffix, "PORT_") || strings.HasPrefix(suffix, "SERVICE_"):
			// Kubernetes sets these for a service that is named quern.
		case lookup(d.name) == nil && lookupForeign(d.name) == nil && nearest(d.name) == "":
			l.warn(d, "ignored: no such option")
		default:
			all = append(all, d)
		}
	}
	return all
}

func (l *loader) apply(d directive) error {
	o := lookup(d.name)
	if o == nil {
		return l.applyForeign(d)
	}
	switch {
	case len(d.args) == 0:
		return fmt.Errorf("%s needs a value: %s", d.name, o.form)
	case d.inFile && slices.ContainsFunc(d.args[1:], func(s string) bool { return strings.HasPrefix(s, "#") }):
		return errors.New("a comment must have a line of its own")
	case len(d.args) > 1 && !o.several:
		return fmt.Errorf("%s takes one value (%s), not %d; quote a value that has spaces", d.name, o.form, len(d.args))
	}
	text := strings.Join(d.args, " ")
	var unsupported unsupportedError
	switch err := o.set(&l.config, text); {
	case errors.As(err, &unsupported):
		l.warn(d, "ignored: "+err.Error())
	case errors.Is(err, errSize): // CONFIG SET keeps to Redis's words; here there is room to help
		return fmt.Errorf("bad %s %q: %w: a whole number of bytes, or of kb, mb or gb", d.name, text, err)
	case err != nil:
		return fmt.Errorf("bad %s %q: %w", d.name, text, err) // a secret accepts any text
	case o.is(noEffect):
		l.warn(d, "ignored: it has no effect in Quern")
	case d.notUTF8:
		l.warn(d, "the value is not UTF-8, so its bytes are used as they are; if it is meant as text, save the file as UTF-8")
	}
	l.last[o.name] = d
	return nil
}

func (l *loader) applyForeign(d directive) error {
	f := lookupForeign(d.name)
	if f == nil {
		// Stop at a separator, so that "requirepass=secret" is not repeated.
		name := d.name[:strings.IndexAny(d.name+"=", "=:,;")]
		if near := nearest(name); near == name && near != "" {
			return fmt.Errorf("a space must separate %s from its value", name)
		} else if near != "" {
			return fmt.Errorf("unknown option %.64q; did you mean %s?", name, near)
		}
		return fmt.Errorf("unknown option %.64q; see quern --help", name)
	}
	if f.fatal && !slices.Contains(f.harmless, strings.ToLower(strings.Join(d.args, " "))) {
		return fmt.Errorf("%s is not supported, and not safe to ignore: %s", d.name, f.reason)
	}
	l.warn(d, "ignored: "+f.reason)
	return nil
}

// replaceSnapshots keeps the log on for a file that counts on Redis's
// snapshots, which are on unless it says save "".
func (l *loader) replaceSnapshots() {
	c := &l.config
	save, saveGiven := l.last["save"]
	switch off := l.last["appendonly"]; {
	case !c.AppendOnly && off.inFile && (!saveGiven || c.save != ""):
		c.AppendOnly = true
		l.warn(off, `the log stays on, since this file relies on snapshots, which Quern does not take; add save "" to keep nothing on disk`)
	case c.save != "" && c.AppendOnly:
		l.warn(save, "ignored: the log keeps every write, so Quern takes no snapshots")
	case c.save != "":
		l.warn(save, "ignored: Quern takes no snapshots, and with appendonly no it keeps NOTHING on disk")
	}
}

// warn records one warning for a name, however often the name appears.
func (l *loader) warn(d directive, reason string) {
	if !slices.ContainsFunc(l.warnings, func(w Warning) bool { return w.Directive == d.name }) {
		l.warnings = append(l.warnings, Warning{Where: d.where, Directive: d.name, Reason: reason})
	}
}
