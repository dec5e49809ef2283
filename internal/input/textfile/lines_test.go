package textfile

import (
	"bufio"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

// FuzzLines holds Lines to Decode, however the input is cut into reads.
func FuzzLines(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r\r\nc\rd\n\ne", "\ufeffa\n", "\xff\xfea\x00\r\x00\n\x00b\x00", "ab\n\x00", "a\r"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		var got []string
		scanner := Lines(bufio.NewReader(iotest.OneByteReader(strings.NewReader(file))))
		for scanner.Scan() {
			got = append(got, scanner.Text())
		}
		text, guessed, err := Decode([]byte(file))
		// The two differ on purpose in legacy code pages and in stray marks.
		if err != nil || guessed || strings.Contains(string(text), byteOrderMark) || strings.Contains(file, dosEndOfFile) {
			return
		}
		var want []string
		for line := range strings.Lines(string(text)) {
			want = append(want, strings.TrimSuffix(line, "\n"))
		}
		empty := func(line string) bool { return line == "" }
		if scanner.Err() != nil || !slices.Equal(slices.DeleteFunc(got, empty), slices.DeleteFunc(want, empty)) {
			t.Errorf("got %q and %v, want %q", got, scanner.Err(), want)
		}
	})
}

func TestLinesCountsEachEndOnce(t *testing.T) {
	var got []string
	for scanner := Lines(bufio.NewReader(iotest.OneByteReader(strings.NewReader("\ufeffa\r\nb\r\r\nc\r\rd\n\ne\x1a")))); scanner.Scan(); {
		got = append(got, scanner.Text())
	}
	if want := []string{"a", "b", "c", "", "d", "", "e"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
