package translate

import (
	"cmp"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

const maxSourceBytes = 1000

// empirical never opens a file: that is for the client, whose files they are.
func empirical(f *pb.Empirical) (dist.Distribution, error) {
	if err := cmp.Or(checkOrigin(f), exclusive("mean", f.Mean, "scale", f.Scale), positive("scale", f.Scale)); err != nil {
		return nil, err
	}
	if f.GetDigest() == "" && !f.GetReplay() {
		d, err := finish(dist.Empirical{Samples: f.GetSamples()}, f.Mean)
		if err != nil || f.Scale == nil {
			return d, err
		}
		return rescaled("scale", d, f.GetScale())
	}
	values, err := seriesOf(f)
	return finish(dist.Trace{Series: values, Scale: valueOr(f.Scale, 1), Replay: f.GetReplay(), Source: f.GetSource()}, f.Mean, err)
}

func checkOrigin(f *pb.Empirical) error {
	switch {
	case f.GetFile() != "":
		return invalid.Fieldf("file", "a coordinator opens no files; run the study with the tailsim command, which sends the values, "+
			"or send them with UploadTrace and give their digest")
	case f.GetColumn() != "" || f.GetKind() != 0 || f.GetDecimal() != 0:
		return invalid.Fieldf("file", "missing, though column, kind or decimal says how to read it; give it, or leave those out")
	case f.GetDigest() != "" && len(f.GetSamples()) > 0:
		return invalid.Fieldf("digest", "both samples and digest are given; keep one")
	case len(f.GetSource()) > maxSourceBytes:
		return invalid.Fieldf("source", "%d bytes are over the limit of %d; shorten it", len(f.GetSource()), maxSourceBytes)
	}
	return nil
}

func seriesOf(f *pb.Empirical) (*dist.Series, error) {
	if f.GetDigest() == "" {
		if err := (dist.Empirical{Samples: f.GetSamples()}).Validate(); err != nil {
			return nil, fromParameter(err)
		}
		return dist.NewSeries("", f.GetSamples())
	}
	if known := series.Find(f.GetDigest()); known != nil {
		return known, nil
	}
	return nil, cmp.Or(series.CheckDigest(f.GetDigest()), series.ErrNotHeld)
}

func traceMessage(d dist.Trace) *pb.Empirical {
	m := &pb.Empirical{Digest: d.Series.Name(), Scale: &d.Scale, Replay: d.Replay}
	if m.GetDigest() == "" {
		m.Samples = d.Series.Values()
	}
	return m
}
