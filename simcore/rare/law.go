package rare

import (
	"github.com/tailsim/tailsim/simcore/internal/control"
)

// law draws gaps and service times.
type law interface {
	// gap follows an arrival that left so many present.
	gap(present int) float64
	service() float64
	// forget takes back the part of a memoryless service time that was not reached.
	forget(residual float64)
	// rest is what remains of a gap after a memoryless service has ended and left so many present.
	rest(present int, gap float64) float64
	// admits decides on an arrival that has a chance, between 0 and 1, to get in.
	admits(chance float64) bool
}

// proposal is a law under which the event is common. It keeps the likelihood ratio of what it has drawn.
type proposal interface {
	law
	// restart begins a trial.
	restart()
	logRatio() float64
	// weighGap and weighService take what another proposal has drawn into the ratio.
	weighGap(present int, gap float64)
	weighService(service float64)
}

// natural is the queue's own law. It sums the noise of what it draws, for control variates.
type natural struct {
	gaps, services, choices *draws
	gapNoise, serviceNoise  noise
}

// noise sums variates less their mean. Its zero value sums nothing.
type noise struct {
	control.Noise
	scale, sum float64
}

func (n *noise) term(x float64) float64 {
	if x > n.Limit {
		x = n.Limit
	}
	return float64(x*n.scale) - n.Mean
}

func (n *noise) take() (sum float64) {
	sum, n.sum = n.sum, 0
	return sum
}

func (n *natural) gap(int) float64 {
	gap := n.gaps.next()
	n.gapNoise.sum += n.gapNoise.term(gap)
	return gap
}

func (n *natural) service() float64 {
	service := n.services.next()
	n.serviceNoise.sum += n.serviceNoise.term(service)
	return service
}

func (n *natural) forget(residual float64)       { n.serviceNoise.sum -= n.serviceNoise.term(residual) }
func (*natural) rest(_ int, gap float64) float64 { return gap }
func (n *natural) admits(chance float64) bool    { return n.choices.next() < chance }

// naturals returns a function that makes the natural law of a replication.
func (s *subject) naturals() func(streams) *natural {
	gaps, services := s.Arrival.Sampler(), s.Service.Sampler()
	return func(from streams) *natural {
		return &natural{gaps: drawsOf(gaps, from.arrivals), services: drawsOf(services, from.services), choices: from.uniforms()}
	}
}
