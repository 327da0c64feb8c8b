package sandbox

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Precision is how many digits Lua 5.1 keeps when it makes a number a string.
const Precision = 14

const spaces = " \t\n\v\f\r"

// AppendNumber appends f as C's %g does, with a precision of at least 14.
func AppendNumber(dst []byte, f float64, precision int) []byte {
	switch {
	case f != 0 && f > -1e14 && f < 1e14 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	case !finite(f):
		return append(dst, spellInfinite(f)...)
	}
	return strconv.AppendFloat(dst, f, 'g', precision, 64)
}

func finite(f float64) bool { return !math.IsInf(f, 0) && !math.IsNaN(f) }

func spellInfinite(f float64) string {
	word := "inf"
	if math.IsNaN(f) {
		word = "nan"
	}
	if math.Signbit(f) {
		return "-" + word
	}
	return word
}

// ParseNumber reads a number as C's strtod does, with spaces around it.
// A leading zero does not mean octal.
func ParseNumber(s string) (float64, bool) {
	if n, ok := parseDigits(s); ok {
		return float64(n), true
	}
	s = strings.Trim(s, spaces)
	if strings.Contains(s, "_") {
		return 0, false
	}
	if strings.ContainsAny(s, "xX") && !strings.ContainsAny(s, "pP") {
		s += "p0"
	}
	if strings.EqualFold(s, "-nan") {
		return math.Copysign(math.NaN(), -1), true
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

func parseDigits(s string) (n int64, ok bool) {
	if s == "" || len(s) > 15 {
		return 0, false
	}
	for i := range len(s) {
		if !isDigit(s[i]) {
			return 0, false
		}
		n = n*10 + int64(s[i]-'0')
	}
	return n, true
}

// Truncate drops the fraction of f. Out of range it gives the least integer,
// on every processor, as C does on x86.
func Truncate(f float64) int64 {
	if f >= -(1<<63) && f < 1<<63 {
		return int64(f)
	}
	return math.MinInt64
}

// Unsigned returns the low 64 bits of f's whole part.
func Unsigned(f float64) uint64 {
	if f >= 1<<63 && f < 1<<64 {
		return uint64(f)
	}
	return uint64(Truncate(f))
}
