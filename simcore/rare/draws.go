package rare

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

const blockLength = 8 * stream.Width

// draws hands out variates one by one. Its fill returns those of a block that are to be used.
type draws struct {
	rest  []float64
	fill  func(block []float64) []float64
	block [blockLength]float64
}

func (d *draws) next() float64 {
	for len(d.rest) == 0 {
		d.rest = d.fill(d.block[:])
	}
	x := d.rest[0]
	d.rest = d.rest[1:]
	return x
}

func drawsOf(sampler dist.Sampler, s *stream.Stream) *draws {
	return &draws{fill: func(block []float64) []float64 {
		sampler.Fill(s, block)
		return block
	}}
}

// streams are the sources of one replication. Its ordinary run and its trials take turns to draw from them.
type streams struct{ arrivals, services, choices *stream.Stream }

func newStreams(seed, replication uint64) streams {
	return streams{
		arrivals: stream.New(seed, replication, stream.Arrivals),
		services: stream.New(seed, replication, stream.Services),
		choices:  stream.New(seed, replication, stream.Choices),
	}
}

func (s streams) uniforms() *draws { return drawsOf(dist.Uniform{Max: 1}.Sampler(), s.choices) }
