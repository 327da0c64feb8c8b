package sandbox

import (
	"strconv"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"
)

func (r *rewriter) expressions(list []ast.Expr) {
	for i, e := range list {
		list[i] = r.expression(e)
	}
}

func (r *rewriter) expression(e ast.Expr) ast.Expr {
	if e == nil {
		return nil
	}
	defer func() { r.depth-- }()
	if !r.descend(e.Line()) {
		return e
	}
	switch e := e.(type) {
	case *ast.NumberExpr:
		r.number(e)
	case *ast.AttrGetExpr:
		e.Object, e.Key = r.expression(e.Object), r.expression(e.Key)
	case *ast.TableExpr:
		return r.constructor(e)
	case *ast.FuncCallExpr:
		e.Func, e.Receiver = r.expression(e.Func), r.expression(e.Receiver)
		r.expressions(e.Args)
	case *ast.LogicalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.RelationalOpExpr:
		e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs)
	case *ast.ArithmeticOpExpr:
		if e.Lhs, e.Rhs = r.expression(e.Lhs), r.expression(e.Rhs); e.Operator == "%" {
			return r.intrinsic(e.Line(), "modulo", e.Lhs, single(e.Rhs))
		}
	case *ast.StringConcatOpExpr:
		return r.concatenation(e)
	case *ast.UnaryMinusOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryNotOpExpr:
		e.Expr = r.expression(e.Expr)
	case *ast.UnaryLenOpExpr:
		return r.intrinsic(e.Line(), "length", single(r.expression(e.Expr)))
	case *ast.FunctionExpr:
		r.functions++
		e.Stmts = r.polled(e.Stmts, e.Line())
	}
	return e
}

// number respells a literal so that gopher-lua cannot read it as octal or NaN.
func (r *rewriter) number(e *ast.NumberExpr) {
	f, ok := ParseNumber(e.Value)
	if !ok {
		r.fail(e.Line(), "malformed number", e.Value)
	}
	e.Value = strconv.FormatFloat(f, 'e', -1, 64)
}

func (r *rewriter) concatenation(e *ast.StringConcatOpExpr) ast.Expr {
	var operands []ast.Expr
	for link := e; ; {
		operands = append(operands, r.expression(link.Lhs))
		next, ok := link.Rhs.(*ast.StringConcatOpExpr)
		if !ok {
			return r.intrinsic(e.Line(), "concat", append(operands, single(r.expression(link.Rhs)))...)
		}
		link = next
	}
}

// constructor works round gopher-lua's storing of items in batches, which goes
// wrong when anything but a plain item follows a full batch.
func (r *rewriter) constructor(e *ast.TableExpr) ast.Expr {
	items := 0
	for _, field := range e.Fields {
		field.Key, field.Value = r.expression(field.Key), r.expression(field.Value)
		if field.Key == nil {
			items++
		} else {
			single(field.Value)
		}
	}
	if items < lua.FieldsPerFlush {
		return e
	}
	last := e.Fields[len(e.Fields)-1].Value
	if items == len(e.Fields) && !spreads(last) {
		return e
	}
	if items > maxBatch*lua.FieldsPerFlush { // each is about to become a constant
		r.fail(e.Line(), "too many items in a constructor with keys or a final call", "{")
	}
	if spreads(last) {
		e.Fields = e.Fields[:len(e.Fields)-1]
	}
	index := 0
	nextIndex := func() ast.Expr {
		index++
		return at(e.Line(), &ast.NumberExpr{Value: strconv.Itoa(index)})
	}
	for _, field := range e.Fields {
		if field.Key == nil {
			field.Key, field.Value = nextIndex(), single(field.Value)
		}
	}
	if spreads(last) {
		return r.intrinsic(e.Line(), "fill", e, nextIndex(), last)
	}
	return e
}

func (r *rewriter) intrinsic(line int, name string, args ...ast.Expr) ast.Expr {
	function := at(line, &ast.StringExpr{Value: r.marker + name})
	return at(line, &ast.FuncCallExpr{Func: function, Args: args, AdjustRet: true})
}

// spreads reports whether e gives all its values when it ends a list.
func spreads(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		return !e.AdjustRet
	case *ast.Comma3Expr:
		return !e.AdjustRet
	}
	return false
}

// single makes e give exactly one value, as parentheses do.
func single(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.FuncCallExpr:
		e.AdjustRet = true
	case *ast.Comma3Expr:
		e.AdjustRet = true
	}
	return e
}
