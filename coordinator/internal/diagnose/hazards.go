package diagnose

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/internal/holdup"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// Hazards is what a model itself shows to be rare or slow. A run may miss that altogether, and nothing in its spread will tell.
type Hazards struct {
	model   *model.Network
	traffic model.Traffic
	parts   []*metric.Part
	// rates are the flows' arrivals per time unit, roughly where they depend on the queue, and rate is their sum.
	rates []float64
	rate  float64
	// unbounded says, by a part's index, that nothing limits its backlog.
	unbounded []bool
	// Lap is the arrivals in which every replayed trace comes round once, or zero.
	Lap float64

	// These take time, and so are worked out on first use.
	rareValues func() [][]*rareValues
	// times, which comes with rareValues, has the times of the whole, of each flow and of each node.
	times []*rareValues
	// overflowing, which does too, is set for ordinary batches of which one can overflow a room. That matters to a rare loss.
	overflowing *rareValues
	phases      func() []phases
	stateNames  func() []string
}

// NewHazards takes a valid model with its parts. The result is safe for concurrent use.
func NewHazards(n *model.Network, parts []*metric.Part) *Hazards {
	h := &Hazards{model: n, traffic: n.Traffic(), parts: parts, unbounded: make([]bool, len(parts))}
	h.rates = holdup.RoughRates(n, h.traffic)
	h.rate = floats.Sum(h.rates)
	for node := range n.Nodes {
		if unbounded := holdup.Unbounded(n, h.traffic, node); n.Single {
			h.unbounded[0] = unbounded
		} else {
			h.unbounded[1+len(n.Flows)+node] = unbounded
		}
	}
	for i, flow := range n.Flows {
		if flow.Window != 0 && flow.Population == 0 {
			h.unbounded[1+i] = true
		}
	}
	h.Lap = h.lapArrivals()
	h.rareValues, h.phases = sync.OnceValue(h.findRareValues), sync.OnceValue(h.findPhases)
	h.stateNames = sync.OnceValue(func() []string { return simcore.StateNames(n) })
	return h
}

// StandsIn reports whether the warm-up shortens some population's long silences.
func (h *Hazards) StandsIn() bool {
	return slices.ContainsFunc(h.model.Flows, func(f model.Flow) bool { return f.Population > 1 && feature.Erratic(f.Arrival) })
}

// SilenceWarmup is the least in which those that stand in for them are longer than the mean idle time, where most of that is spent
// in a few very long ones. Two shorter horizons would agree with each other, and both be wrong.
func (h *Hazards) SilenceWarmup() (warmup uint64) {
	const long, most, meansPerWarmup = 10, 0.75, 24
	for _, f := range h.model.Flows {
		if f.Population > 1 && feature.Erratic(f.Arrival) {
			mean := f.Arrival.Mean()
			if within, _ := dist.Expect(f.Arrival, func(x float64) float64 { return min(x, long*mean) }, long*mean); within < (1-most)*mean {
				warmup = max(warmup, uint64(min(meansPerWarmup*mean*h.rate, 1<<50)))
			}
		}
	}
	return warmup
}

// LongMemory reports whether one of several sources stays silent, or any stays in a phase, for more than so many arrivals often
// enough to matter. Short runs from equilibrium then sample such spells better than long runs do.
func (h *Hazards) LongMemory(arrivals float64) bool {
	return h.longSilences(arrivals) || h.LongestPhase() > arrivals
}

func (h *Hazards) longSilences(arrivals float64) bool {
	const negligible = 1e-3
	for _, f := range h.model.Flows {
		if gaps := f.Arrival; (len(h.model.Flows) > 1 || f.Population > 1) && feature.Erratic(gaps) {
			span := arrivals / h.rate
			if within, _ := dist.Expect(gaps, func(x float64) float64 { return min(x, span) }, span); within < (1-negligible)*gaps.Mean() {
				return true
			}
		}
	}
	return false
}

// LongestPhase is about the arrivals for which a Markovian source stays in one.
func (h *Hazards) LongestPhase() (arrivals float64) {
	for _, p := range h.phases() {
		arrivals = max(arrivals, p.arrivalsPerEpisode*p.share)
	}
	return arrivals
}

// CreditWarmup is the time in which a long spell of a source drains every bucket whose rate it exceeds by a hundredth. The pilot's few replications
// may meet no such spell, and short runs would all end before it had any effect.
func (h *Hazards) CreditWarmup(long float64) uint64 {
	const excess, spells = 0.01, 3
	warmup := holdup.CreditTime(h.model, h.traffic, h.rates) * h.rate / excess
	if warmup == 0 || !h.LongMemory(long) {
		return 0
	} else if !h.longSilences(long) {
		warmup = min(warmup, spells*h.LongestPhase())
	}
	return uint64(min(warmup, 1<<50))
}
