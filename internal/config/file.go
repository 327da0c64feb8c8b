package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxIncludeDepth = 16

// readFile returns the directives of the file at path and of those it includes.
func readFile(path string, depth int) ([]directive, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration file: %w", err)
	}
	defer func() { _ = f.Close() }()
	return readDirectives(f, path, depth)
}

func readDirectives(r io.Reader, path string, depth int) ([]directive, error) {
	content, err := readText(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var all []directive
	for i, line := range strings.Split(content, "\n") {
		// Joining files leaves byte-order marks, and DOS a Ctrl-Z, between lines.
		line = strings.TrimFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\x1a' })
		if line == "" || line[0] == '#' {
			continue
		}
		where := fmt.Sprintf("%s:%d", path, i+1)
		fields, err := splitLine(line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		}
		d := directive{name: strings.ToLower(fields[0]), args: fields[1:], where: where, inFile: true, notUTF8: !utf8.ValidString(line)}
		found, err := expand(d, depth)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// expand replaces an include by what it includes, and returns any other
// directive as it is.
func expand(d directive, depth int) ([]directive, error) {
	switch {
	case d.name != "include":
		return []directive{d}, nil
	case len(d.args) != 1:
		return nil, fmt.Errorf("%s: include takes one path", d.where)
	case depth == maxIncludeDepth:
		return nil, fmt.Errorf("%s: includes nest more than %d deep; does a file include itself?", d.where, maxIncludeDepth)
	}
	paths := d.args
	if strings.ContainsAny(paths[0], "*?[") {
		var err error
		if paths, err = filepath.Glob(paths[0]); err != nil {
			return nil, fmt.Errorf("%s: %w", d.where, err)
		}
	}
	var all []directive
	for _, path := range paths {
		found, err := readFile(path, depth+1)
		if errors.As(err, new(*os.PathError)) {
			return nil, fmt.Errorf("%s: %w", d.where, err)
		} else if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}
