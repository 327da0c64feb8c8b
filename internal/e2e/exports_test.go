package e2e

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A line of testdata/exports.txt that has been released is never changed or removed.
func TestThePublicPackagesExportWhatIsPromisedAndNoMore(t *testing.T) {
	var got []string
	for _, pkg := range []string{"netloop", "resp", "shard"} {
		paths, err := filepath.Glob("../../" + pkg + "/*.go")
		must(t, err)
		for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			must(t, err)
			ast.FileExports(file)
			for _, decl := range file.Decls {
				for _, line := range describe(decl) {
					got = append(got, pkg+"."+line)
				}
			}
		}
	}
	slices.Sort(got)
	promised, err := os.ReadFile("testdata/exports.txt")
	must(t, err)
	if diff := cmp.Diff(strings.Split(strings.TrimSpace(string(promised)), "\n"), got); diff != "" {
		t.Errorf("-promised +exported:\n%s", diff)
	}
}

// describe gives a line to each name that a declaration exports.
func describe(decl ast.Decl) (lines []string) {
	switch d := decl.(type) {
	case *ast.FuncDecl:
		name := d.Name.Name
		if d.Recv != nil {
			name = strings.TrimPrefix(types.ExprString(d.Recv.List[0].Type), "*") + "." + name
		}
		if token.IsExported(name) {
			lines = append(lines, name+" "+types.ExprString(d.Type))
		}
	case *ast.GenDecl:
		for _, spec := range d.Specs {
			switch s := spec.(type) {
			case *ast.TypeSpec:
				lines = append(lines, describeType(s)...)
			case *ast.ValueSpec:
				for _, name := range s.Names {
					lines = append(lines, fmt.Sprint(name, " ", d.Tok))
				}
			}
		}
	}
	return lines
}

// describeType keeps an interface on one line, since a new method would break those who implement it.
func describeType(s *ast.TypeSpec) []string {
	fields, ok := s.Type.(*ast.StructType)
	if !ok {
		return []string{s.Name.Name + " " + types.ExprString(s.Type)}
	}
	lines := []string{s.Name.Name + " struct"}
	for _, field := range fields.Fields.List {
		for _, name := range field.Names {
			lines = append(lines, fmt.Sprint(s.Name, ".", name, " ", types.ExprString(field.Type)))
		}
	}
	return lines
}
