package studyfile

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/input/trace"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var (
	kinds = map[pb.TraceKind]trace.Kind{
		pb.TraceKind_TRACE_KIND_GAPS: trace.Gaps, pb.TraceKind_TRACE_KIND_TIMESTAMPS: trace.Timestamps, pb.TraceKind_TRACE_KIND_SIZES: trace.Sizes,
	}
	marks = map[pb.DecimalMark]trace.Mark{pb.DecimalMark_DECIMAL_MARK_POINT: trace.Point, pb.DecimalMark_DECIMAL_MARK_COMMA: trace.Comma}
)

// reading is a law that names a file, with what was found there.
type reading struct {
	series.Use
	path  string
	trace *trace.Trace
}

// LoadTraces reads the files that the study names, relative to a folder, into Traces. It puts their digests in their
// place in the spec, and returns the doubts that arose.
func (s *Study) LoadTraces(folder string) (notes []string, err error) {
	var readings []reading
	for _, use := range series.Uses(s.Spec) {
		if use.GetFile() == "" {
			continue
		}
		r := reading{Use: use, path: filepath.FromSlash(use.GetFile())}
		if !filepath.IsAbs(r.path) {
			r.path = folder + r.path
		}
		if r.trace, err = r.read(readings); err != nil {
			return nil, s.Locate(invalid.Under(use.Path, err))
		}
		readings = append(readings, r)
		for _, note := range r.trace.Notes {
			notes = append(notes, r.path+": "+note)
		}
	}
	s.Traces = map[string][]float64{}
	values := make([][]float64, len(readings))
	for i, r := range readings {
		values[i] = r.pairedValues(readings)
	}
	for i, r := range readings {
		digest := series.Digest(values[i])
		if r.GetDigest() != "" && r.GetDigest() != digest {
			return nil, s.Locate(invalid.Fieldf(r.Path+".digest", "%s now has other values, with the digest %s; restore the file, or leave out the digest", r.path, digest))
		}
		s.Traces[digest], r.Digest, r.Source = values[i], digest, cmp.Or(r.GetSource(), r.source())
		r.File, r.Column, r.Kind, r.Decimal = "", "", 0, 0
	}
	return slices.Compact(notes), nil
}

func (r reading) isService() bool {
	field := strings.TrimSuffix(strings.TrimSuffix(r.Path, ".empirical"), ".phase_fit.law")
	return strings.HasSuffix(field, ".service") || strings.HasSuffix(field, ".size")
}

func (r reading) read(earlier []reading) (*trace.Trace, error) {
	if len(r.GetSamples()) > 0 {
		return nil, invalid.Fieldf("file", "both samples and file are given; keep one")
	}
	if i := slices.IndexFunc(earlier, r.asksTheSame); i >= 0 {
		return earlier[i].trace, nil
	}
	found, err := trace.Open(r.path, trace.Options{
		Column: r.GetColumn(), Kind: kinds[r.GetKind()], Decimal: marks[r.GetDecimal()], Service: r.isService(),
		Spell: func(name, value string) string { return fmt.Sprintf("`%s: %s`", name, value) },
	})
	switch {
	case err != nil:
		return nil, invalid.Under("file", err)
	case found.Kind == trace.Timestamps && r.isService() && r.GetKind() == 0:
		return nil, invalid.Fieldf("column", "%s holds timestamps, by its name or its values; choose the column of sizes, or give `kind: sizes`", r.path)
	case found.Kind == trace.Sizes && !r.isService() && r.GetKind() == 0 && r.GetColumn() == "":
		return nil, invalid.Fieldf("file", "%s holds sizes, by the name %s; to take them as gaps, give `kind: gaps`", r.path, found.Column)
	}
	return found, nil
}

func (r reading) asksTheSame(other reading) bool {
	return r.path == other.path && r.GetColumn() == other.GetColumn() && r.GetKind() == other.GetKind() &&
		r.GetDecimal() == other.GetDecimal() && r.isService() == other.isService()
}

// pairedValues leaves out the first row where another replayed column of the file has no value for it, so that each
// size stays with the gap that comes before its packet.
func (r reading) pairedValues(all []reading) []float64 {
	if r.GetReplay() && !r.trace.FromSecondRow && slices.ContainsFunc(all, func(other reading) bool {
		return other.GetReplay() && other.trace.FromSecondRow && sameFile(r.path, other.path)
	}) {
		return r.trace.Values[1:]
	}
	return r.trace.Values
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// source leaves out the folders, which are nobody else's business and would make results differ from place to place.
func (r reading) source() string {
	const longest = 100
	source := filepath.Base(r.path)
	if r.trace.Column != "" {
		source += ", column " + r.trace.Column
	}
	runes := []rune(source)
	return string(runes[:min(len(runes), longest)])
}
