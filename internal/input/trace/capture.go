package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/tailsim/tailsim/internal/series"
)

// A pcap file starts with its byte order and the unit of its times.
var pcapMarks = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}

const pcapngMark = "\n\r\r\n"

// isPcapng tells a section header from blank lines, by its byte-order mark.
func isPcapng(input *bufio.Reader) bool {
	start, err := input.Peek(12)
	return err == nil && (string(start[8:]) == "\x4d\x3c\x2b\x1a" || string(start[8:]) == "\x1a\x2b\x3c\x4d")
}

// A capture is a table with the columns of Wireshark's export.
var (
	captureColumns = []string{"time", "length"}
	captureKinds   = []Kind{Timestamps, Sizes}
)

func captureColumn(options Options) (int, error) {
	switch kind := kindOf(options.Column); {
	case kind == Sizes, options.Column == "" && options.wantsSizes():
		return 1, nil
	case kind != "", options.Column == "":
		return 0, nil
	}
	return namedColumn(captureColumns, options)
}

func readCapture(input *bufio.Reader, options Options) (trace *Trace, err error) {
	column, err := captureColumn(options)
	if err != nil {
		return nil, err
	}
	trace = &Trace{Column: captureColumns[column], Kind: captureKinds[column], FromSecondRow: column == 0}
	if options.Kind != "" && (options.Kind == Sizes) != (trace.Kind == Sizes) {
		return nil, fmt.Errorf("a capture's column %s holds %s; leave out %s", trace.Column, trace.Kind, options.spell("kind", string(options.Kind)))
	}
	// pcapgo indexes and divides by what the file says.
	defer func() {
		if failure := recover(); failure != nil {
			trace, err = nil, damaged(fmt.Errorf("%v", failure))
		}
	}()
	packets, err := openCapture(input)
	if err != nil {
		return nil, damaged(err)
	}
	return trace, trace.addPackets(packets)
}

func damaged(err error) error {
	return fmt.Errorf("the capture is damaged (%w); open it in Wireshark and save it again", err)
}

func openCapture(input *bufio.Reader) (gopacket.ZeroCopyPacketDataSource, error) {
	if startsWith(input, pcapngMark) {
		// Without this option, packets of a second kind of link would be dropped in silence.
		return pcapgo.NewNgReader(input, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	}
	packets, err := pcapgo.NewReader(input)
	if err == nil {
		// The header's own limit is often wrong, and decides how much memory is taken.
		const longestPacket = 16 << 20
		packets.SetSnaplen(longestPacket)
	}
	return packets, err
}

func (t *Trace) addPackets(packets gopacket.ZeroCopyPacketDataSource) error {
	var latest instant
	for count := 1; ; count++ {
		_, packet, err := packets.ZeroCopyReadPacketData()
		now := instant{packet.Timestamp.Unix(), int64(packet.Timestamp.Nanosecond()) * 1e9}
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF) && packet.Length > 0:
			t.Notes = append(t.Notes, fmt.Sprintf("The capture is cut short in packet %d, which was left out.", count))
			return nil
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("packet %d: %w", count, damaged(err))
		case len(t.Values) == series.MaxValues:
			return errTooMany
		case t.Kind == Sizes:
			t.Values = append(t.Values, float64(packet.Length))
		case packet.Timestamp.IsZero():
			return fmt.Errorf("packet %d has no timestamp; capture again with a program that records them", count)
		case count > 1 && now.before(latest):
			return fmt.Errorf("packet %d is %g s earlier than the one before it; sort the capture with Wireshark's reordercap", count, latest.since(now))
		case count > 1:
			t.Values = append(t.Values, now.since(latest))
		}
		latest = now
	}
}
