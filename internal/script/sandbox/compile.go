package sandbox

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/parse"
)

// These bound the time and memory of a compilation, which cannot be interrupted.
// gopher-lua compares every name and literal with all the constants before it.
const (
	maxSource      = 4 << 20
	maxComparisons = 1e9
)

// maxBatch is the last batch of a constructor's items that an instruction can name.
const maxBatch = 511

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
	tree, err := parse.Parse(strings.NewReader(source), name) // its stack is on the heap, so any depth is safe
	if err != nil {
		return nil, syntaxError(err, source, name)
	}
	recursive, comparisons := survey(source)
	if comparisons > maxComparisons {
		return nil, fmt.Errorf("%s: too many different constants; pass data as arguments", name)
	}
	r := rewriter{marker: m.marker, recursive: recursive}
	if tree = r.polled(tree, 1); r.err != nil {
		return nil, syntaxError(r.err, source, name)
	}
	proto, err := lua.Compile(tree, name)
	if err != nil {
		return nil, syntaxError(err, source, name)
	}
	proto.IsVarArg &^= lua.VarArgNeedsArg // else every run builds an "arg" table that it cannot see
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

// survey reports, for each function in the order written, whether it is a
// "local function f", which can see f: the syntax tree does not tell that from
// "local f = function", which cannot. It also bounds the compiler's comparisons.
func survey(source string) (recursive []bool, comparisons int) {
	var (
		lexer    parse.Lexer
		previous int
	)
	scanner, constants := parse.NewScanner(strings.NewReader(source), ""), map[string]struct{}{}
	for {
		token, err := scanner.Scan(&lexer)
		if err != nil || token.Type == parse.EOF {
			return recursive, comparisons
		}
		switch token.Type {
		case parse.TFunction:
			recursive = append(recursive, previous == parse.TLocal)
		case parse.TIdent, parse.TNumber, parse.TString:
			constants[token.Str] = struct{}{}
			comparisons += len(constants)
		}
		previous = token.Type
	}
}

// link puts the intrinsics in place of the constants that stand for them, where
// no script can see or replace them. It also frees the 12 KB that the compiler
// reserves for each function.
func (m *Machine) link(proto *lua.FunctionProto) {
	proto.Code = slices.Clone(proto.Code)
	numberBatches(proto.Code)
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

// numberBatches mends long constructors. Past maxBatch, the number of a batch of
// items goes in the word after its instruction, where gopher-lua leaves a zero.
func numberBatches(code []uint32) {
	var batches [256]uint32 // the latest, by the register of the table
	for pc := 0; pc < len(code); pc++ {
		if int(code[pc]>>26) != lua.OP_SETLIST {
			continue
		}
		register, batch := byte(code[pc]>>18), code[pc]>>9&maxBatch
		if batch == 0 {
			pc++
			batch = batches[register] + 1
			code[pc] = batch
		}
		batches[register] = batch
	}
}
