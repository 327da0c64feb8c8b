package admin

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestJobsAreLaidOutWithoutChangingWhatTheySay(t *testing.T) {
	deep := strings.Repeat("[", 5000) + strings.Repeat("]", 5000)
	for _, c := range []struct{ job, format, text string }{
		{`{"z":12345678901234567890,"a":[null]}`, "json", "{\n  \"z\": 12345678901234567890,\n  \"a\": [\n    null\n  ]\n}"},
		{`{"unfinished":`, "text", `{"unfinished":`},
		{deep, "text", deep},
		{"", "text", ""},
		{"héllo\n<b>", "text", "héllo\n<b>"},
		{"pay \u202e001\x1b[0m", "text", `pay \u202e001\x1b[0m`},
		{"\x80A", "binary", "00000000  80 41                                             |.A|\n"},
	} {
		if got := layOut(reply{text: c.job, size: len(c.job)}); got.Format != c.format || got.Text != c.text || got.Cut {
			t.Errorf("%.40q: got %s %.80q, want %s %.80q", c.job, got.Format, got.Text, c.format, c.text)
		}
	}
}

func TestTextThatIsCutInsideACharacterIsStillText(t *testing.T) {
	if got := layOut(reply{text: "a€"[:3], size: 100}); got.Format != "text" || got.Text != "a" || !got.Cut {
		t.Errorf("got %+v", got)
	}
}

func TestDifferentKeysGetDifferentShortLabels(t *testing.T) {
	long := key(strings.Repeat("é", 5000))
	seen := map[string]key{}
	for _, k := range []key{"", `\0`, "\x00", "\xff", "\xfe", `\xff`, "\ufffd", "\n", `\n`, long, long + "a", "a" + long} {
		label := k.label()
		if other, taken := seen[label]; taken || label == "" || len(label) > 2*labelBytes || !utf8.ValidString(label) {
			t.Errorf("%.20q gets the label %q (also of %.20q: %v)", k, label, other, taken)
		}
		seen[label] = k
	}
}
