// Package longdouble reads, adds and prints numbers as Redis does on x86-64 for
// INCRBYFLOAT and HINCRBYFLOAT. The 64-bit mantissa of C's long double is why
// 0.1 plus 0.2 prints as 0.3 there. The package holds no state.
package longdouble

import (
	"bytes"
	"math/big"
	"regexp"
)

const (
	mantissaBits = 64
	maxExponent  = 16384
	minExponent  = -16444 // of the smallest subnormal number
	maxText      = 5*1024 - 1
	decimals     = 17
)

// What strtold takes, less NaN and leading space. The group is the mantissa.
var (
	decimalSyntax  = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$`)
	hexSyntax      = regexp.MustCompile(`^[+-]?0[xX]([[:xdigit:]]+\.?[[:xdigit:]]*|\.[[:xdigit:]]+)(?:[pP][+-]?\d+)?$`)
	infinitySyntax = regexp.MustCompile(`^[+-]?(?i:inf|infinity)$`)
)

// Float is a number or an infinity. The zero Float is 0.
type Float struct{ f *big.Float }

// Parse reads text, and reports whether it is a number in range or an infinity.
func Parse(text []byte) (Float, bool) {
	if len(text) > maxText {
		return Float{}, false
	}
	base, match := 10, decimalSyntax.FindSubmatch(text)
	if match == nil {
		base, match = 0, hexSyntax.FindSubmatch(text)
	}
	switch {
	case match == nil && infinitySyntax.Match(text):
		return Float{new(big.Float).SetInf(text[0] == '-')}, true
	case match == nil:
		return Float{}, false
	case len(bytes.Trim(match[1], "0.")) == 0:
		return Float{}, true
	}
	f, _, err := big.ParseFloat(string(text), base, mantissaBits, big.ToNearestEven)
	if err != nil || f.IsInf() || f.Sign() == 0 {
		return Float{}, false
	}
	exponent := f.MantExp(nil)
	return Float{f}, minExponent <= exponent && exponent <= maxExponent
}

// IsInf reports whether x is an infinity.
func (x Float) IsInf() bool { return x.f != nil && x.f.IsInf() }

// Sum returns x+y as text with at most 17 decimals and no exponent, and reports
// whether it is finite.
func Sum(x, y Float) ([]byte, bool) {
	sum := new(big.Float).SetPrec(mantissaBits)
	for _, term := range [...]Float{x, y} {
		if term.IsInf() {
			return nil, false
		}
		if term.f != nil {
			sum.Add(sum, term.f)
		}
	}
	if sum.MantExp(nil) > maxExponent {
		return nil, false
	}
	text := bytes.TrimSuffix(bytes.TrimRight(sum.Append(nil, 'f', decimals), "0"), []byte("."))
	if string(text) == "-0" {
		text = text[1:]
	}
	return text, true
}
