package trace

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// captures returns a pcap and a pcapng file of packets at the given nanoseconds, 1000, 1001, ... bytes long and cut to 4.
func captures(t testing.TB, nanoseconds ...int64) []string {
	var old, modern bytes.Buffer
	pcap := pcapgo.NewWriterNanos(&old)
	pcapng, err := pcapgo.NewNgWriter(&modern, layers.LinkTypeEthernet)
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(err)
	check(pcap.WriteFileHeader(4, layers.LinkTypeEthernet))
	_, err = pcapng.AddInterface(pcapgo.NgInterface{LinkType: layers.LinkTypeRaw, TimestampResolution: 9})
	check(err)
	for i, at := range nanoseconds {
		packet := gopacket.CaptureInfo{Timestamp: time.Unix(1700000000, at), CaptureLength: 4, Length: 1000 + i, InterfaceIndex: i % 2}
		check(pcap.WritePacket(packet, make([]byte, 4)))
		check(pcapng.WritePacket(packet, make([]byte, 4)))
	}
	check(pcapng.Flush())
	return []string{old.String(), modern.String()}
}

func TestCaptures(t *testing.T) {
	for _, file := range captures(t, 999_999_999, 1_000_000_000, 2_000_000_007) {
		wantValues(t, saving{text: file}, 1e-9, 1.000000007)
		wantValues(t, saving{gzipped(file), Options{Column: "gap"}}, 1e-9, 1.000000007)
		wantValues(t, saving{file, Options{Column: "Length"}}, 1000, 1001, 1002)
		wantValues(t, saving{file, Options{Service: true}}, 1000, 1001, 1002)
		for cut := 1; cut <= 19; cut++ {
			trace, err := Read("t.pcap", strings.NewReader(file[:len(file)-cut]), Options{})
			if err != nil || len(trace.Values) != 1 || len(trace.Notes) != 1 || !strings.Contains(trace.Notes[0], "cut short in packet 3") {
				t.Errorf("%d bytes short of %d: got %+v and %v", cut, len(file), trace, err)
			}
		}
	}
	for _, file := range captures(t, 0, 20, 10) {
		if _, err := Read("t.pcap", strings.NewReader(file), Options{}); err == nil || !strings.Contains(err.Error(), "packet 3 is 1e-08 s earlier") {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzCapture(f *testing.F) {
	for _, file := range captures(f, 0, 10, 2000) {
		f.Add(file, false)
	}
	f.Fuzz(func(t *testing.T, file string, sizes bool) {
		trace, err := Read("t.pcap", strings.NewReader(file), Options{Service: sizes})
		checkOutcome(t, trace, err)
	})
}
