package rare

import (
	"math"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// The plans are written out, since making one may differ between CPUs and running one may not.
func TestRecordedBits(t *testing.T) {
	lomax := dist.Lomax{Shape: 2.5, Scale: 3}
	heavy := model.Queue{Arrival: dist.Exponential{Rate: 0.2}, Service: lomax, Servers: 1, Capacity: 40}
	lognormal := model.Queue{Arrival: lomax, Service: dist.Lognormal{Sigma: 1}, Servers: 2, Capacity: 20}
	thinned := Tilt{Theta: -0.7, LogMean: -0.71, Thinned: true}
	for name, c := range map[string]struct {
		queue model.Queue
		plan  Plan
		want  uint64
	}{
		"tilting, memoryless": {
			model.Queue{Arrival: lomax, Service: unit, Servers: 2, Capacity: 20},
			Tilting{Capacity: 20, Stages: []Stage{{From: 1, Gap: thinned, Service: Tilt{Theta: 0.5, LogMean: 0.69, Proposal: dist.Exponential{Rate: 0.5}}}}},
			0x3fd54958a3e6d526,
		},
		"tilting, Weibull": {
			model.Queue{Arrival: lomax, Service: dist.Weibull{Shape: 2, Scale: 1}, Servers: 1, Capacity: 20},
			Tilting{Capacity: 20, Stages: []Stage{{From: 1, Gap: thinned, Service: Tilt{
				Theta: 0.7, LogMean: 0.68, Proposal: dist.Weibull{Shape: 2, Scale: 1.2}, Thinned: true, Peak: 0.41,
			}}}},
			0x40930e656917a7c5,
		},
		"big jump":            {heavy, BigJump{Reach: 10, Decay: 0.6, Jumps: 1}, 0x41a6014d6d77a6ba},
		"big jump, lognormal": {lognormal, BigJump{Reach: 7, Decay: 0.7, Jumps: 2}, 0x4228942b11d1ed24},
		"splitting":           {lognormal, Splitting{Thresholds: []Threshold{{6, 4}, {10, 4}, {14, 4}}}, 0x4070f00000000000},
	} {
		_, total := run(t, job(c.queue, 300), c.plan)
		if got := math.Float64bits(total.WeightedLosses.SumSquares); got != c.want || total.WeightedLosses.Count == 0 {
			t.Errorf("%s: %#x after %d hits, recorded %#x", name, got, total.WeightedLosses.Count, c.want)
		}
	}
}
