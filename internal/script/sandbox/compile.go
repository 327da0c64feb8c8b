package sandbox

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

// maxSource bounds the time and memory of a compilation, which cannot be interrupted.
const maxSource = 4 << 20

// Chunk is compiled code. It runs only on the machine that compiled it.
type Chunk struct{ proto *lua.FunctionProto }

// Compile compiles source, which error messages will call name.
func (m *Machine) Compile(source, name string) (chunk *Chunk, err error) {
	if len(source) > maxSource {
		return nil, fmt.Errorf("%s: the source is longer than %d bytes", name, maxSource)
	}
	defer func() {
		if cause := recover(); cause != nil {
			chunk, err = nil, fmt.Errorf("%s: cannot be compiled: %v", name, cause)
		}
	}()
	tree, err := parse.Parse(strings.NewReader(source), name)
	if err != nil {
		return nil, syntaxError(err, source, name)
	}
	r := rewriter{marker: m.marker, recursive: localFunctions(source)}
	if tree = r.polled(tree, 1); r.err != nil {
		return nil, syntaxError(r.err, source, name)
	}
	proto, err := lua.Compile(tree, name)
	if err != nil {
		return nil, syntaxError(err, source, name)
	}
	m.link(proto)
	return &Chunk{proto}, nil
}

func syntaxError(err error, source, name string) error {
	if e, ok := errors.AsType[*lua.CompileError](err); ok {
		return fmt.Errorf("%s:%d: %s", name, e.Line, e.Message)
	}
	e, ok := errors.AsType[*parse.Error](err)
	if !ok {
		return err
	}
	line, token := e.Pos.Line, e.Token
	if line == parse.EOF {
		line, token = 1+strings.Count(source, "\n"), "<eof>"
	}
	return fmt.Errorf("%s:%d: %s near '%.80s'", name, line, e.Message, token)
}

// localFunctions reports, for each function in the order written, whether it
// is a "local function f", which can see f. The syntax tree does not tell that
// from "local f = function", which cannot.
func localFunctions(source string) []bool {
	var (
		local    []bool
		lexer    parse.Lexer
		previous int
	)
	scanner := parse.NewScanner(strings.NewReader(source), "")
	for {
		token, err := scanner.Scan(&lexer)
		if err != nil || token.Type == parse.EOF {
			return local
		}
		if token.Type == parse.TFunction {
			local = append(local, previous == parse.TLocal)
		}
		previous = token.Type
	}
}

// link puts the intrinsics in place of the constants that stand for them, where
// no script can see or replace them. It also frees the 12 KB that the compiler
// reserves for each function.
func (m *Machine) link(proto *lua.FunctionProto) {
	proto.Code = slices.Clone(proto.Code)
	proto.DbgSourcePositions = slices.Clone(proto.DbgSourcePositions)
	proto.DbgCalls = slices.Clone(proto.DbgCalls)
	for i, constant := range proto.Constants {
		if text, ok := constant.(lua.LString); ok {
			if name, ok := strings.CutPrefix(string(text), m.marker); ok {
				proto.Constants[i] = m.intrinsics[name]
			}
		}
	}
	for _, inner := range proto.FunctionPrototypes {
		m.link(inner)
	}
}
