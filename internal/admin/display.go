package admin

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"
)

const (
	labelBytes  = 200
	dumpedBytes = 1024
	// maxNesting keeps indentation, which grows with the square of the depth, from swelling a job.
	maxNesting = 32
)

// A key is the name of a key or a pattern. It may hold any bytes, which JSON cannot, so it is sent
// twice: to be read, and to be put in a URL.
type key string

func (k key) MarshalJSON() ([]byte, error) {
	return json.Marshal(map[string]string{"name": k.label(), "id": url.QueryEscape(string(k))})
}

// label is short and printable, and differs for different keys, as the labels of a metric must.
func (k key) label() string {
	if len(k) > labelBytes {
		return fmt.Sprintf(`%s\…%016x`, k[:labelBytes].label(), xxhash.Sum64String(string(k)))
	}
	if k == "" {
		return `\0` // Prometheus takes an empty label for none
	}
	return strings.NewReplacer("\n", `\n`, "\t", `\t`).Replace(printable(strings.ReplaceAll(string(k), `\`, `\\`)))
}

// printable escapes what a reader could not see, or what would reorder the text around it.
func printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if r == '\n' || r == '\t' || strconv.IsGraphic(r) && (r != utf8.RuneError || n > 1) {
			b.WriteString(s[:n])
		} else {
			quoted := strconv.Quote(s[:n])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[n:]
	}
	return b.String()
}

// A body is a job's bytes, laid out for reading.
type body struct {
	Format string `json:"format"` // json, text or binary
	Text   string `json:"text"`
	Size   int    `json:"size"`
	Cut    bool   `json:"cut"`
	Digest string `json:"digest"`
}

func layOut(element reply) body {
	b := body{Format: "text", Size: element.size, Cut: element.cut(), Digest: strconv.FormatUint(element.digest, 16)}
	text := element.text
	for i := 1; i < utf8.UTFMax && b.Cut && !utf8.ValidString(text); i++ {
		text = element.text[:len(element.text)-i] // the cut may have split a character
	}
	// Indent keeps the digits of a number and the order of names, which parsing would not.
	var indented bytes.Buffer
	switch depth := nesting(text); {
	case !utf8.ValidString(text) || strings.ContainsRune(text, 0):
		b.Format, b.Cut = "binary", element.size > dumpedBytes
		text = hex.Dump([]byte(element.text[:min(len(element.text), dumpedBytes)]))
	case depth > 0 && depth <= maxNesting && json.Indent(&indented, []byte(text), "", "  ") == nil:
		b.Format, text = "json", indented.String()
	}
	b.Text = printable(text)
	return b
}

// nesting returns how deep the brackets of a JSON text go.
func nesting(text string) (deepest int) {
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	for depth := 0; ; {
		token, err := d.Token()
		if err != nil {
			return deepest
		}
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
			deepest = max(deepest, depth)
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
	}
}
