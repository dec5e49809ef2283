// Package probe tells whether a worker's kernels give the same bits as this program's. A version number cannot:
// it says nothing of a patched build, a compiler or a CPU, and it differs between releases whose kernels are alike.
package probe

import (
	"context"
	_ "embed"
	"fmt"
	"strings"
	"sync"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/kernel"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

//go:embed units.txt
var listing string

// Set is the probe's units with this program's summaries of them.
type Set struct {
	// Probe must not be changed.
	Probe     *pb.Probe
	names     []string
	summaries []*pb.Summary
}

// Load runs the units when it is first called.
var Load = sync.OnceValues(func() (*Set, error) {
	set := &Set{Probe: &pb.Probe{}}
	for line := range strings.Lines(listing) {
		name, text, ok := strings.Cut(line, " = ")
		if !ok {
			continue
		}
		if err := set.add(name, text); err != nil {
			return nil, fmt.Errorf("the coordinator cannot run its own probe of %s: %w", name, err)
		}
	}
	return set, nil
})

func (s *Set) add(name, text string) error {
	unit, given := &pb.Unit{Seed: 1, Replications: 1, Warmup: 8, Batches: 1, BatchSize: 100, Kernel: pb.Kernel_KERNEL_EVENT}, &pb.Unit{}
	if err := prototext.Unmarshal([]byte(text), given); err != nil {
		return err
	}
	proto.Merge(unit, given)
	summary, _, err := kernel.Run(context.Background(), unit)
	s.Probe.Units, s.names, s.summaries = append(s.Probe.Units, unit), append(s.names, name), append(s.summaries, summary)
	return err
}

// Check says how a worker's result differs from this program's, if it does.
func (s *Set) Check(result *pb.ProbeResult) error {
	reports := result.GetReports()
	if len(reports) != len(s.names) {
		return fmt.Errorf("it answered %d of the probe's %d units", len(reports), len(s.names))
	}
	var differing []string
	for i, report := range reports {
		if report.GetError() != "" {
			return fmt.Errorf("it cannot run %s: %.1000q", s.names[i], report.GetError())
		}
		if !Same(s.summaries[i], report.GetSummary()) {
			differing = append(differing, s.names[i])
		}
	}
	const shown = 3
	switch {
	case len(differing) > shown:
		return fmt.Errorf("its kernels give other bits for %s and %d more", strings.Join(differing[:shown], ", "), len(differing)-shown)
	case len(differing) > 0:
		return fmt.Errorf("its kernels give other bits for %s", strings.Join(differing, ", "))
	}
	return nil
}

// Same tells whether two summaries agree in all that this version reads. A newer worker may report more.
func Same(a, b *pb.Summary) bool {
	return proto.Equal(a, b) || proto.Equal(known(a), known(b))
}

func known(summary *pb.Summary) *pb.Summary {
	stripped := &pb.Summary{}
	wire, _ := proto.Marshal(summary) // A summary has no strings, so it always encodes and decodes.
	_ = proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(wire, stripped)
	return stripped
}
