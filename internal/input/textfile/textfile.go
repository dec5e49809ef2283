// Package textfile turns the bytes of a file, as any editor or spreadsheet saved it, into plain UTF-8.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ErrBinary is returned for data that is not text in any encoding that Decode knows.
var ErrBinary = errors.New("this is not a text file; save it as plain text in UTF-8")

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
)

// Decode returns data as UTF-8 with \n for every line end and no byte-order mark. It reads UTF-8, UTF-16 and
// UTF-32. Anything else it takes for Windows-1252, and says that it guessed. Clean input is returned without a copy.
func Decode(data []byte) (text []byte, guessed bool, err error) {
	if wide, unit := wideEncoding(data); wide != nil {
		if len(data)%unit != 0 {
			return nil, false, fmt.Errorf("it ends in the middle of a UTF-%d character, so %w", 8*unit, ErrBinary)
		}
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, false, fmt.Errorf("%w: %w", err, ErrBinary)
		}
	}
	data = bytes.TrimRight(bytes.TrimLeft(data, byteOrderMark), dosEndOfFile)
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, false, ErrBinary
	}
	if guessed = !utf8.Valid(data); guessed {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // Every byte has a meaning.
	}
	if bytes.IndexByte(data, '\r') >= 0 {
		// CR CR LF comes from writing CRLF through a Windows text stream.
		for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
			data = bytes.ReplaceAll(data, []byte(lineEnd), []byte("\n"))
		}
	}
	return data, guessed, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their byte-order mark, and UTF-16 also by the zero byte of a
// first character in ASCII. It returns the encoding, or nil, and its bytes per code unit.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case len(data) < 2:
		return nil, 1
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}
