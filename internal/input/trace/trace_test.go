package trace

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/tailsim/tailsim/internal/invalid"
)

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // A buffer takes everything.
	w.Close()
	return packed.String()
}

type saving struct {
	text    string
	options Options
}

// savings all hold the values 0.5, 1234.25 and 2.
var savings = map[string]saving{
	"a number a line":        {text: "0.5\n1234.25\n2\n"},
	"no last line end":       {text: "gap\n0.5\n1234.25\n2"},
	"BOM and CRLF":           {text: "\ufeffgap\r\n0.5\r\n1234.25\r\n2\r\n"},
	"CR alone":               {text: "gap\r0.5\r1234.25\r2\r\x1a"},
	"UTF-16 with tabs":       {text: utf16("id\tgap\r\n1\t0.5\r\n2\t1234.25\r\n3\t2\r\n")},
	"gzip":                   {text: gzipped("0.5\n1234.25\n2\n")},
	"code page":              {"Nr;L\xfccke\n1;0,5\n2;1234,25\n3;2\n", Options{Column: "lücke"}},
	"thousands points":       {text: "id;gap\n1;0,5\n2;1.234,25\n3;2\n"},
	"thousands commas":       {text: "id,gap\n1,\"0.5\"\n2,\"1,234.25\"\n3,\"2\"\n"},
	"thousands spaces":       {text: "gap\n0,5\n1\u202f234,25\n2\n"},
	"one column of commas":   {text: "gap\n0,5\n1234,25\n2,0\n"},
	"commas, as told":        {"0,5\n1234,25\n2,0\n", Options{Decimal: Comma}},
	"header case and unit":   {"a, Inter Arrival (s) ,b\n1, 0.5 ,3\n1, 1234.25,3\n1,+2e0,3\n", Options{Column: "inter_arrival"}},
	"title and metadata":     {text: "Link 7, morning\nRows,3\n\nhost,gap,size\na,0.5,64\nb,1234.25,64\nc,2,64\n"},
	"comments and blanks":    {text: "# made today\ngap\n\n0.5\n# pause\n1234.25 # long\n  \n2\n"},
	"rows of separators":     {text: "gap;size;\n;;\n0.5;64;\n1234.25;64;\n;;\n2;64;\n"},
	"sep line":               {text: "sep=|\nx|gap\n1|0.5\n1|1234.25\n1|2\n"},
	"row of units":           {text: "gap,size\ns,bytes\n0.5,64\n1234.25,64\n2,64\n"},
	"NumPy":                  {text: "# gap size\n5.0e-01 6.4e+01\n1.23425e+03   6.4e+01\n2.0e+00 6.4e+01\n"},
	"pandas":                 {text: ",0\n0,0.5\n1,1234.25\n2,2.0\n"},
	"pandas diff":            {text: "time,gap\n1,\n1.5,0.5\n1235.75,1234.25\n1237.75,2\n"},
	"joined files":           {text: "gap,size\n0.5,64\n1234.25,64\n\ufeffgap,size\n2,64\n"},
	"line end in a cell":     {text: "note,gap\n\"a,\n\"\"b\"\"\",0.5\n5\" disk,1234.25\n,2\n"},
	"kept as text":           {text: "gap\n'0.5\n=\"1234.25\"\n\"2\"\n"},
	"by position":            {"9,0.5\n9,1234.25\n9,2\n", Options{Column: "2"}},
	"sizes for a service":    {"time,length\n1,0.5\n2,1234.25\n3,2\n", Options{Service: true}},
	"lengths of time":        {text: "gap\n0:00:00.5\n0:20:34.25\n0:00:02\n"},
	"timestamps, as told":    {"-0.25\n0.25\n1234.5\n1236.5\n", Options{Kind: Timestamps}},
	"epoch":                  {text: "ts\n1.7e9\n1700000000.5\n1700001234.75\n1700001236.75\n"},
	"ISO beside a number":    {text: "when,bytes,x\n2024-02-29T23:59:59.75,64,\n2024-03-01T00:00:00.25,64,\n2024-03-01T00:20:34.5,64,\n2024-03-01T00:20:36.5,64,\n", options: Options{Column: "when"}},
	"ISO with a comma after": {text: "time,bytes\n2024-03-01T00:00:00.00,64\n2024-03-01T00:00:00.5,64\n2024-03-01T00:20:34.75,64\n2024-03-01T00:20:36.75,64\n"},
	"summer time":            {text: "2024-03-31 01:59:59.5+01:00\n2024-03-31 03:00:00+02:00\n2024-03-31 01:20:34.25Z\n2024-03-30 20:20:36.25 -0500\n"},
	"day first":              {text: "Zeit;n\n31.01.2024 23:59:59,5;x\n01.02.2024 00:00;x\n01.02.2024 00:20:34,25;x\n01.02.2024 00:20:36,25;x\n"},
	"month first":            {text: "1/31/2024 11:59:59.5 PM\n2/1/2024 12:00:00 AM\n2/1/2024 12:20:34.25 AM\n2/1/2024 12:20:36.25 AM\n"},
	"Wireshark": {text: `"No.","Time","Source","Length","Info"
"1","0.000000","10.0.0.1","60","[SYN, ACK]"
"2","0.500000","10.0.0.1","60","a"
"3","1234.750000","fe80::1","60","b"
"4","1236.750000","10.0.0.1","60","c"
`},
	"tshark": {text: "Mar  1, 2024 10:00:00.000000000 CET\nMar  1, 2024 10:00:00.500000000 CET\nMar  1, 2024 10:20:34.750000000 CET\nMar  1, 2024 10:20:36.750000000 CET\n"},
}

func wantValues(t *testing.T, s saving, want ...float64) *Trace {
	t.Helper()
	trace, err := Read("t.csv", strings.NewReader(s.text), s.options)
	if err != nil || !slices.Equal(trace.Values, want) {
		t.Fatalf("got %+v and %v, want %v", trace, err, want)
	}
	return trace
}

func TestEverySavingGivesTheSameValues(t *testing.T) {
	for name, s := range savings {
		t.Run(name, func(t *testing.T) { wantValues(t, s, 0.5, 1234.25, 2) })
	}
}

func TestNanosecondsAreKept(t *testing.T) {
	wantValues(t, saving{text: "time\n1700000000.999999999\n1700000001.000000000\n1700000002.000000007\n"}, 1e-9, 1.000000007)
	wantValues(t, saving{text: "2024-01-01T00:00:00.999999999Z\n2024-01-01T00:00:01Z\n2024-01-01T00:00:02.000000007Z\n"}, 1e-9, 1.000000007)
	trace := wantValues(t, saving{text: "time\n1700000000999999999\n1700000001000000000\n"}, 1)
	if len(trace.Notes) != 1 || !strings.Contains(trace.Notes[0], "nanoseconds") {
		t.Errorf("the notes are %q", trace.Notes)
	}
}

func TestSpreadsheetDatesGetANote(t *testing.T) {
	if trace := wantValues(t, saving{text: "time\n45352.25\n45352.75\n"}, 0.5); len(trace.Notes) != 1 || !strings.Contains(trace.Notes[0], "in days") {
		t.Errorf("the notes are %q", trace.Notes)
	}
}

func TestANumberAfterAClockTimeIsNoFraction(t *testing.T) {
	wantValues(t, saving{text: "time,bytes\n2024-03-01T00:00:00,64\n2024-03-01T00:00:01,1500\n2024-03-01T00:00:03,576\n"}, 1, 2)
}

func TestOtherCellsSettleTheDecimalMark(t *testing.T) {
	wantValues(t, saving{text: "gap;size\n0,25;1.500\n0,5;64\n", options: Options{Column: "size"}}, 1500, 64)
	wantValues(t, saving{text: "gap\n1,500\n0,25\n"}, 1.5, 0.25)
	wantValues(t, saving{text: "gap\n1.500\n2.250\n"}, 1.5, 2.25)
	wantValues(t, saving{text: "size\n\"1,500\"\n64\n", options: Options{Decimal: Point}}, 1500, 64)
}

var refusals = map[string]saving{
	`t.csv:3: "-2" is negative`:                        {text: "gap\n1\n-2\n"},
	`t.csv:2: "−2" is negative`:                        {text: "gap\n−2\n1\n"},
	`t.csv:4: "1.5" is earlier than`:                   {text: "time\n1\n2\n1.5\n"},
	`t.csv:2: "n/a" is not a number`:                   {text: "gap\nn/a\n1\n2\n"},
	`t.csv:1: "0.5x" is not a number`:                  {text: "0.5x\n1\n2\n"},
	`t.csv:3: "#N/A" is not a number`:                  {text: "gap\n1\n#N/A\n2\n"},
	`t.csv:3: "1e999" is out of range`:                 {text: "gap\n1\n1e999\n"},
	`t.csv:3: "1e30" is out of range for a timestamp`:  {text: "time\n1\n1e30\n"},
	`t.csv:3: column gap is empty`:                     {text: "gap,size\n1,64\n,64\n2,64\n"},
	`t.csv:3: the row has 3 cells`:                     {text: "gap,size\n1,64\n1,5,64\n2,64\n3,64\n"},
	`t.csv:4: "Total" starts a row that sums up`:       {text: "id,gap\n1,1\n2,2\nTotal,3\n"},
	`t.csv:2: the comma in "1,500" may mark`:           {text: "id;gap\n1;1,500\n2;64\n"},
	`t.csv:2: the point in "1.500" may mark`:           {text: "size\n1.500\n64\n"},
	`t.csv:1: "0,5" may be one value or two columns`:   {text: "0,5\n1,25\n"},
	`t.csv:3: "2,5" is written for a decimal comma`:    {text: "id;gap\n1;1.5\n2;2,5\n"},
	`t.csv:1: the values from here on are in order`:    {text: "1\n2.5\n3\n7\n9\n"},
	`t.csv:2: "02/02/2024" may have the day or`:        {text: "01/02/2024 23:59:59\n02/02/2024 00:00:01\n"},
	`t.csv:2: "2024-01-01 00:00:01" differs`:           {text: "2024-01-01 00:00:00Z\n2024-01-01 00:00:01\n"},
	`t.csv:2: "2024-02-30" is not a date`:              {text: "2024-02-29 00:00:00\n2024-02-30 00:00:01\n"},
	`t.csv:3: a quotation mark is not closed`:          {text: "gap,note\n1,a\n2,\"b\n3,c\n"},
	`t.csv:2: this is not a text file`:                 {text: "gap\n\x01\x00\x02"},
	`t.csv:2: the line is longer than the limit`:       {text: "gap\n" + strings.Repeat("1 ", 1<<20)},
	`t.csv: it has several columns (a, b); choose one`: {text: "a,b\n1.5,2\n"},
	`t.csv: there is no column "gapp"; did you mean`:   {"gap,b\n1.5,2\n", Options{Column: "gapp"}},
	`t.csv: columns 1 and 2 are both called "gap"`:     {"gap,gap\n1.5,2\n", Options{Column: "gap"}},
	`t.csv: there are no numbers`:                      {text: "gap\n"},
	`t.csv: every value is 0`:                          {text: "0\n0\n"},
	`t.csv: all the timestamps are equal`:              {text: "time\n1.70E+09\n1.70E+09\n"},
	`t.csv: this is a workbook`:                        {text: "PK\x03\x04"},
	`unexpected EOF`:                                   {text: gzipped("1\n2\n1\n")[:20]},
}

func TestRefusalsNameTheLineAndTheCause(t *testing.T) {
	for want, s := range refusals {
		trace, err := Read("t.csv", strings.NewReader(s.text), s.options)
		if _, ok := invalid.From(err); err == nil || !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %+v and %v, want %s", trace, err, want)
		}
	}
}

func longTable(rows int) string {
	var text strings.Builder
	text.WriteString("time,length\r\n")
	for i := range rows {
		fmt.Fprintf(&text, "%d.%09d,%d\r\n", 1700000000+i/4, i%4*250000000, 64+i%1400)
	}
	return text.String()
}

func TestRowsBeyondTheHead(t *testing.T) {
	const rows = 20_000
	wantValues(t, saving{text: longTable(rows)}, slices.Repeat([]float64{0.25}, rows-1)...)
	if _, err := Read("t.csv", strings.NewReader(longTable(rows)+"5,64\n"), Options{}); err == nil || !strings.HasPrefix(err.Error(), "t.csv:20002: ") {
		t.Errorf("got %v", err)
	}
}

func BenchmarkRead(b *testing.B) {
	text := longTable(1_000_000)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := Read("t.csv", strings.NewReader(text), Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

func checkOutcome(t *testing.T, trace *Trace, err error) {
	if err != nil {
		if _, ok := invalid.From(err); !ok {
			t.Fatalf("%v is not reported as bad input", err)
		}
		return
	}
	if len(trace.Values) == 0 || slices.ContainsFunc(trace.Values, func(x float64) bool { return !(x >= 0 && x <= greatestValue) || math.Signbit(x) }) {
		t.Fatalf("the values are %v", trace.Values)
	}
}

func FuzzTable(f *testing.F) {
	for _, all := range []map[string]saving{savings, refusals} {
		for i, s := range all {
			if len(s.text) < 1000 {
				f.Add(s.text, s.options.Column, uint8(len(i)))
			}
		}
	}
	f.Fuzz(func(t *testing.T, text, column string, choice uint8) {
		options := Options{Column: column, Kind: []Kind{"", Gaps, Timestamps, Sizes}[choice%4], Decimal: []Mark{0, 0, Point, Comma}[choice/4%4], Service: choice > 127}
		trace, err := Read("t.csv", strings.NewReader(text), options)
		checkOutcome(t, trace, err)
	})
}

// FuzzCell holds the reader's own parsers of numbers to strconv.
func FuzzCell(f *testing.F) {
	for _, seed := range []string{"0.5", "-1.25e3", "1700000000.123456789", "1,234.5", ".5", "5.", "+1E-3", "1\xe0000", "1\xa0000", "2024-01-01T00:00:00Z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		_, _ = new(calendar).instant([]byte(cell))
		text, err := (&numbers{mark: Point}).standard([]byte(cell))
		if err != nil {
			return
		}
		want, err := strconv.ParseFloat(string(text), 64)
		if err != nil && !math.IsInf(want, 0) {
			t.Fatalf("%q became %q: %v", cell, text, err)
		}
		if got, ok := parseInstant(text); ok && math.Abs(float64(got.whole)+float64(got.fraction)/one-want) > 1e-15*max(1, math.Abs(want)) {
			t.Fatalf("%q is %v, not %v", cell, want, got)
		}
	})
}
