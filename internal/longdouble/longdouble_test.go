package longdouble

import (
	"strings"
	"testing"
)

func TestSumsPrintAsInRedis(t *testing.T) {
	for _, c := range [][3]string{
		{"0.1", "0.2", "0.3"},
		{"10.50", "0.1", "10.6"},
		{"5.0e3", "2.0e2", "5200"},
		{"1000", "1.8", "1001.79999999999999999"},
		{"9223372036854775807", "1", "9223372036854775808"},
		{"1e25", "0", "10000000000000000000000000"},
		{"-1e-20", "0e99999999999999999999", "0"},
		{".5", "+1.", "1.5"},
		{"0x10", "0X1.8p1", "19"},
		{"010", "-0", "10"},
		{"1", "-Infinity", ""},
		{"inf", "-inf", ""},
		{"1e4932", "1e4932", ""},
	} {
		x, okX := Parse([]byte(c[0]))
		y, okY := Parse([]byte(c[1]))
		if sum, finite := Sum(x, y); !okX || !okY || string(sum) != c[2] || finite != (c[2] != "") {
			t.Errorf("%s + %s = %q, want %q", c[0], c[1], sum, c[2])
		}
	}
}

func TestParseRefusesWhatRedisRefuses(t *testing.T) {
	for _, text := range []string{
		"", " 1", "1 ", "1\n", "1\x002", ".", "-", "1e", "nan", "1_0", "0b1", "0x", "1p2", "1,5", "infx",
		"1e4933", "1e-5000", "1e999999999", "1e-999999999", "1e99999999999999999999", strings.Repeat("0", 5120),
	} {
		if _, ok := Parse([]byte(text)); ok {
			t.Errorf("accepted %.30q", text)
		}
	}
}
