package textfile

import (
	"bytes"
	"errors"
	"testing"
	"unicode/utf8"
)

func TestEverySavingGivesTheSameText(t *testing.T) {
	const want = "é€\n1\n"
	for name, data := range map[string]string{
		"UTF-8":          want,
		"marked UTF-8":   "\xef\xbb\xbf" + want,
		"marked twice":   "\xef\xbb\xbf\xef\xbb\xbf" + want,
		"CRLF":           "é€\r\n1\r\n",
		"CR":             "é€\r1\r",
		"CR CR LF":       "é€\r\r\n1\r\r\n",
		"DOS":            want + "\x1a",
		"Windows-1252":   "\xe9\x80\n1\n",
		"UTF-16LE":       "\xff\xfe\xe9\x00\xac\x20\r\x00\n\x001\x00\n\x00",
		"UTF-16BE":       "\xfe\xff\x00\xe9\x20\xac\x00\n\x001\x00\n",
		"unmarked UTF16": "\xe9\x00\xac\x20\n\x001\x00\n\x00",
		"UTF-32LE":       "\xff\xfe\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x001\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, guessed, err := Decode([]byte(data)); err != nil || guessed != (name == "Windows-1252") || string(got) != want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestBinaryDataIsRefused(t *testing.T) {
	for _, data := range []string{"PK\x03\x04\x14\x00\x00\x00", "\x7fELF\x02\x01\x01\x00", "\xff\xfea\x00b"} {
		if _, _, err := Decode([]byte(data)); !errors.Is(err, ErrBinary) {
			t.Errorf("%q: got %v", data, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\n", "\xff\xfea\x00", "\xe9", "\xef\xbb\xbf\xff"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _, err := Decode(data); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
