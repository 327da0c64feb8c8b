package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const maxFileSize = 4 * mib

// readText decodes a file and gives it Unix line ends. Text that is not UTF-16
// or UTF-32 keeps its bytes, so that a password in any code page is what
// Redis would have read.
func readText(r io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return "", err
	}
	if len(raw) > maxFileSize {
		return "", fmt.Errorf("larger than %d MB, so not a configuration file", maxFileSize/mib)
	}
	if wide := wideEncoding(raw); wide != nil {
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", errors.New("holds NUL bytes, so it is not a text file")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(raw)), nil
}

// wideEncoding goes by the byte-order mark or, since a file starts with an
// ASCII character, by where the zero bytes of that character lie.
func wideEncoding(raw []byte) encoding.Encoding {
	starts := func(at int, s string) bool { return len(raw) > at && bytes.HasPrefix(raw[at:], []byte(s)) }
	switch {
	case starts(0, "\xff\xfe\x00\x00"), starts(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts(0, "\xff\xfe"), starts(1, "\x00"):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts(0, "\xfe\xff"), starts(0, "\x00"):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}
