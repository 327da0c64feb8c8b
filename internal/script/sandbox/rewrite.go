package sandbox

import (
	"strconv"

	"github.com/yuin/gopher-lua/ast"
	"github.com/yuin/gopher-lua/parse"
)

// maxTreeDepth keeps the recursive passes over a syntax tree within the stack.
const maxTreeDepth = 1000

// rewriter changes a syntax tree before gopher-lua compiles it. It adds a poll
// to every loop and function, which costs less than gopher-lua's test of a
// context at every instruction; it hands to intrinsics the operators that
// gopher-lua defines differently from Lua 5.1; and it avoids the shapes that
// gopher-lua compiles wrongly. It visits nodes in the order written.
type rewriter struct {
	marker    string
	recursive []bool // see survey
	functions int    // how many have been visited
	depth     int
	err       error
}

func (r *rewriter) fail(line int, message, token string) {
	if r.err == nil {
		r.err = &parse.Error{Pos: ast.Position{Line: line}, Message: message, Token: token}
	}
}

// descend enters a node. The caller decrements depth when it leaves.
func (r *rewriter) descend(line int) bool {
	if r.depth++; r.depth > maxTreeDepth {
		r.fail(line, "chunk has too many syntax levels", "?")
	}
	return r.err == nil
}

// polled rewrites a block that may run again and again.
func (r *rewriter) polled(block []ast.Stmt, line int) []ast.Stmt {
	poll := at(line, &ast.FuncCallStmt{Expr: r.intrinsic(line, "poll")})
	return append([]ast.Stmt{poll}, r.block(block)...)
}

func (r *rewriter) block(block []ast.Stmt) []ast.Stmt {
	for i, s := range block {
		if r.descend(s.Line()) {
			block[i] = r.statement(s)
		}
		r.depth--
	}
	return block
}

func (r *rewriter) statement(s ast.Stmt) ast.Stmt {
	switch s := s.(type) {
	case *ast.AssignStmt:
		r.expressions(s.Lhs)
		r.expressions(s.Rhs)
		return assignment(s)
	case *ast.LocalAssignStmt:
		r.declaration(s)
	case *ast.FuncCallStmt:
		s.Expr = r.expression(s.Expr)
	case *ast.DoBlockStmt:
		r.block(s.Stmts)
	case *ast.IfStmt:
		s.Condition = r.expression(s.Condition)
		r.block(s.Then)
		r.block(s.Else)
	case *ast.FuncDefStmt:
		r.expression(s.Name.Func) // only for its depth
		r.expression(s.Name.Receiver)
		r.expression(s.Func)
	case *ast.ReturnStmt:
		r.expressions(s.Exprs)
	case *ast.WhileStmt, *ast.RepeatStmt, *ast.NumberForStmt, *ast.GenericForStmt:
		before := r.functions
		loop := r.loop(s)
		if r.functions > before {
			return closing(loop)
		}
		return loop
	case *ast.GotoStmt:
		r.fail(s.Line(), "Lua 5.1 has no goto", s.Label)
	case *ast.LabelStmt:
		r.fail(s.Line(), "Lua 5.1 has no labels", s.Name)
	}
	return s
}

func (r *rewriter) declaration(s *ast.LocalAssignStmt) {
	next := r.functions
	r.expressions(s.Exprs)
	if len(s.Exprs) != 1 || r.err != nil {
		return
	}
	// gopher-lua takes any lone function for a recursive one; a spare value prevents that.
	if _, ok := s.Exprs[0].(*ast.FunctionExpr); ok && !r.recursive[next] {
		s.Exprs = append(s.Exprs, at(s.Line(), &ast.NilExpr{}))
	}
}

func (r *rewriter) loop(s ast.Stmt) ast.Stmt {
	line := s.Line()
	switch s := s.(type) {
	case *ast.WhileStmt:
		s.Condition = r.expression(s.Condition)
		s.Stmts = r.polled(s.Stmts, line)
	case *ast.RepeatStmt:
		s.Stmts = r.polled(s.Stmts, line)
		s.Condition = r.expression(s.Condition)
	case *ast.NumberForStmt:
		s.Init = r.bound(s.Init, "initial value")
		s.Limit = r.bound(s.Limit, "limit")
		s.Step = r.bound(s.Step, "step")
		s.Stmts = r.polled(s.Stmts, line)
	case *ast.GenericForStmt:
		r.expressions(s.Exprs)
		s.Stmts = r.polled(s.Stmts, line)
		if len(s.Exprs) > 1 || !spreads(s.Exprs[0]) {
			// gopher-lua sets only as many control values as the loop has variables.
			controls, values := temporaries(line, s.Exprs, 3, "control")
			s.Exprs = values
			return do(line, controls, s)
		}
	}
	return s
}

// bound lets a bound of a numeric loop be a string, as in "for i = 1, ARGV[1]".
func (r *rewriter) bound(e ast.Expr, role string) ast.Expr {
	switch e.(type) {
	case nil, *ast.NumberExpr, *ast.UnaryLenOpExpr:
		return r.expression(e)
	}
	return r.intrinsic(e.Line(), "bound", r.expression(e), at(e.Line(), &ast.StringExpr{Value: role}))
}

// assignment evaluates everything before it assigns anything. gopher-lua
// computes straight into a local, which breaks "a, b = b, a" and "a = f(a)".
func assignment(s *ast.AssignStmt) ast.Stmt {
	if len(s.Lhs) == 1 && len(s.Rhs) == 1 {
		if _, variable := s.Lhs[0].(*ast.IdentExpr); !variable {
			return s
		}
		switch s.Rhs[0].(type) {
		case ast.ConstExpr, *ast.IdentExpr, *ast.AttrGetExpr, *ast.ArithmeticOpExpr:
			return s
		}
	}
	line := s.Line()
	var steps []ast.Stmt
	for i, target := range s.Lhs {
		if field, ok := target.(*ast.AttrGetExpr); ok {
			step, parts := temporaries(line, []ast.Expr{field.Object, single(field.Key)}, 2, "target"+strconv.Itoa(i))
			field.Object, field.Key = parts[0], parts[1]
			steps = append(steps, step)
		}
	}
	step, values := temporaries(line, s.Rhs, len(s.Lhs), "value")
	steps = append(steps, step)
	for i := len(values) - 1; i >= 0; i-- {
		steps = append(steps, at(line, &ast.AssignStmt{Lhs: s.Lhs[i : i+1], Rhs: values[i : i+1]}))
	}
	return do(line, steps...)
}

// closing puts a loop in a block that closes upvalues when it ends, which
// gopher-lua's "break" does not always do. A closure that is never made marks
// the block as needing it.
func closing(loop ast.Stmt) ast.Stmt {
	line := loop.Line()
	anchor, captured := temporaries(line, nil, 1, "anchor")
	closure, _ := temporaries(line, []ast.Expr{at(line, &ast.FunctionExpr{
		ParList: &ast.ParList{},
		Stmts:   []ast.Stmt{at(line, &ast.ReturnStmt{Exprs: captured})},
	})}, 1, "closure")
	never := at(line, &ast.IfStmt{Condition: at(line, &ast.FalseExpr{}), Then: []ast.Stmt{closure}})
	return do(line, anchor, never, loop)
}

// temporaries declares n locals that no script can name, and returns them.
func temporaries(line int, values []ast.Expr, n int, role string) (ast.Stmt, []ast.Expr) {
	declaration := at(line, &ast.LocalAssignStmt{Exprs: values})
	var locals []ast.Expr
	for i := range n {
		name := "(" + role + " " + strconv.Itoa(i) + ")"
		declaration.Names = append(declaration.Names, name)
		locals = append(locals, at(line, &ast.IdentExpr{Value: name}))
	}
	return declaration, locals
}

func do(line int, block ...ast.Stmt) ast.Stmt { return at(line, &ast.DoBlockStmt{Stmts: block}) }

func at[Node ast.PositionHolder](line int, node Node) Node {
	node.SetLine(line)
	node.SetLastLine(line)
	return node
}
