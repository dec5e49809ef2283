package tailsim

import (
	"cmp"
	"context"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/series"
)

// checkTraces refuses a spec whose traces are not all at hand. The coordinator would too, but with a cluster's remedies.
func (s *settings) checkTraces(spec *Spec) error {
	for _, use := range series.Uses(spec) {
		var fault error
		switch digest := use.GetDigest(); {
		case use.GetFile() != "":
			fault = invalid.Fieldf("file", "has not been read; read the study with tailsim.ReadStudy, or give the values as samples")
		case digest != "" && len(use.GetSamples()) == 0 && len(s.trace(digest)) == 0:
			fault = cmp.Or(series.CheckDigest(digest),
				invalid.Fieldf("digest", "the values of this trace are missing; give its file, or from Go pass them with tailsim.WithTraces"))
		}
		if fault != nil {
			return invalid.Under(use.Path, fault)
		}
	}
	return nil
}

func (s *settings) trace(digest string) []float64 {
	for _, traces := range s.traces {
		if values, ok := traces[digest]; ok {
			return values
		}
	}
	return nil
}

// upload hands the spec's traces to the coordinator, and lets go of them: the study may run for hours.
func (s *settings) upload(ctx context.Context, c *client.Client, spec *Spec) error {
	for _, digest := range series.Digests(spec) {
		values := s.trace(digest)
		if len(values) == 0 {
			continue
		}
		actual, err := c.Upload(ctx, values)
		if err != nil {
			return err
		}
		if actual != digest {
			return invalid.Fieldf("", "the values given for the trace %s have the digest %s; pass them as they were read", digest, actual)
		}
	}
	s.traces = nil
	return nil
}
