package experiment

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// What the model itself shows to be rare or slow, a run may miss altogether, and nothing in its spread will tell.

const (
	// fewOccurrences is how often a cause must be expected before a run can be taken to have seen it.
	fewOccurrences = 30
	// phaseEpisodes is how often a run must pass through each phase of a Markovian source.
	phaseEpisodes = 100
	// trappingBarrier, in nats, keeps a queue in an overloaded band for longer than it is likely to be watched.
	trappingBarrier = 10
)

// lump is a law whose rare, large values hold up many customers at once.
type lump struct {
	law dist.Distribution
	// what names its values in a warning.
	what string
	// perArrival is how often it is drawn from, and customers is how many arrive during one unit of it.
	perArrival, customers float64
	// lasts means that a value is a time that runs on, so that an empty start lacks the long ones.
	lasts bool
	// calms means that a large value eases the queue, and so can change a metric only by its own share.
	calms bool
}

func serviceLump(law dist.Distribution, rate float64) lump {
	return lump{law: law, what: "services", perArrival: 1, customers: rate, lasts: true}
}

// sourceLumps returns the batch sizes of a source, if it has any.
func sourceLumps(source model.Queue) []lump {
	var sizes dist.Discrete
	for size, probability := range source.BatchSizes {
		if probability > 0 {
			sizes.Values, sizes.Probabilities = append(sizes.Values, float64(size)), append(sizes.Probabilities, probability)
		}
	}
	if len(sizes.Values) < 2 {
		return nil
	}
	return []lump{{law: sizes, what: "batches", perArrival: 1 / source.MeanBatch(), customers: 1}}
}

// beyond is the value that so many arrivals can expect to see exceeded the given number of times.
func (l lump) beyond(times, arrivals float64) float64 {
	return dist.InverseSurvival(l.law, min(times/(arrivals*l.perArrival), 0.5))
}

// share is the part of E[X^power] that lies in the excess over a value.
func (l lump) share(power int, value float64) float64 {
	if l.law.Survival(value) < 1e-100 {
		return 0
	}
	excess, _ := dist.Expect(l.law, func(x float64) float64 {
		return max(math.Pow(x, float64(power))-math.Pow(value, float64(power)), 0)
	}, value)
	if share := excess / l.law.Moment(power); share > 0 {
		return share
	}
	return 0
}

// longServiceWarmup is the warm-up, from the given one up, by which all but a small share of the work of long
// services is under way. A pilot cannot see that in the few services that it draws. It reports false past the limit.
func (p *part) longServiceWarmup(warmup, limit uint64, share float64) (uint64, bool) {
	longer := warmup
	for _, l := range p.lumps {
		// A heavier tail gets a warning whatever the warm-up.
		for l.lasts && l.customers > 0 && l.law.TailIndex() >= slowTailIndex && l.share(1, float64(longer)/l.customers) > share {
			if longer *= 2; longer > limit {
				return warmup, false
			}
		}
	}
	return longer, true
}

// arrivalsPerPhaseEpisode is the number of arrivals over which the time spent in a source's rarest phase has a relative
// variance of 2, as it would with one visit. That is D_ii / pi_i in time, for the deviation matrix D = (Pi - Q)^-1 - Pi.
func arrivalsPerPhaseEpisode(source *model.MarkovianArrivals, rate float64) float64 {
	if source == nil {
		return 0
	}
	n, pi, unit := len(source.Silent), source.Stationary(), source.Rate()
	shifted := mat.NewDense(n, n, nil)
	shifted.Apply(func(i, j int, _ float64) float64 { return pi[j] - (source.Silent[i][j]+source.Arriving[i][j])/unit }, shifted)
	var inverse mat.Dense
	if err := inverse.Inverse(shifted); err != nil {
		return math.Inf(1)
	}
	longest := 0.0
	for i, share := range pi {
		if share > 0 {
			longest = max(longest, (inverse.At(i, i)-share)/share)
		}
	}
	return longest * rate / unit
}

// bistable reports whether a wide, overloaded band lies above a workload at which the queue is stable.
func bistable(q model.Queue) bool {
	if len(q.WorkloadBands) == 0 {
		return false
	}
	stableBelow, barrier := q.Service.Mean() < q.Arrival.Mean(), 0.0
	for i, band := range q.WorkloadBands {
		service, top := band.Service.Mean(), float64(q.Capacity)*band.Service.Mean()
		if i+1 < len(q.WorkloadBands) {
			top = min(top, q.WorkloadBands[i+1].Above)
		}
		if load := service / band.Arrival.Mean(); load < 1 {
			stableBelow = true
		} else if stableBelow {
			// As in M/M/1, the chance of falling through the band is exp(-(load - 1) * width / mean service).
			barrier += (load - 1) * max(top-band.Above, 0) / service
		}
	}
	return barrier > trappingBarrier
}
