package event

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/stream"
)

// rowDraws is the purpose of the stream that chooses where a replay starts.
const rowDraws = stream.Batches + 1

// rowOf chooses where a replay starts, as a share of the trace. With every row as likely as any other, replications
// are independent, and each is on average the whole circular trace.
func rowOf(s *stream.Stream) float64 {
	var uniforms [stream.Width]float64
	s.Uniform(uniforms[:])
	return uniforms[0]
}

// play makes the feed give a law's values in order, if it is a trace that is replayed.
func (f *feed) play(law dist.Distribution, start float64) {
	trace, replayed := dist.Replayed(law)
	if !replayed {
		return
	}
	values := trace.Series.Values()
	row := int(start * float64(len(values)))
	*f = newFeed(blockLength, func(block []float64) {
		for i := range block {
			block[i] = trace.Scale * values[row]
			if row++; row == len(values) {
				row = 0
			}
		}
	})
}

// Play starts a flow's replayed gaps and sizes at one row, which it draws from s. The source may be nil.
func Play(source *Source, gaps dist.Distribution, feed *Feed, sizes dist.Distribution, s *stream.Stream) {
	start := rowOf(s)
	if feed.play(sizes, start); source != nil {
		source.draws.gaps.play(gaps, start)
	}
}

// traced is a renewal source whose customers each take their own row of the services, even those who are lost.
type traced struct {
	renewal
	// brought is nil if the station draws a service as it admits a customer.
	brought *line
}

func newTraced(fed station) traced {
	if line, waits := fed.(*ordered); waits {
		return traced{brought: &line.brought}
	}
	return traced{}
}

func (t traced) fire(s *system) float64 {
	if s.present == s.queue.Capacity {
		s.draws.services.next()
	} else if t.brought != nil {
		t.brought.push(s.draws.services.next())
	}
	return t.renewal.fire(s)
}
