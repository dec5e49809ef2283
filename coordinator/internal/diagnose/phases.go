package diagnose

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/simcore/model"
)

// phaseEpisodes is how often a run must pass through each phase of a Markovian source, or start in it.
const phaseEpisodes = 100

// phases describes the phase of a Markovian source that takes longest to sample.
type phases struct {
	// arrivalsPerEpisode is the number of arrivals over which the time spent in it has a relative variance of 2, as it would with one visit.
	arrivalsPerEpisode float64
	// share is the chance of starting in it.
	share float64
}

func (h *Hazards) findPhases() (all []phases) {
	for _, f := range h.model.Flows {
		if f.Markovian != nil {
			all = append(all, slowestPhase(f.Markovian, h.rate))
		}
	}
	return all
}

// slowestPhase uses that an episode takes the time D_ii / pi_i, for the deviation matrix D = (Pi - Q)^-1 - Pi.
func slowestPhase(source *model.MarkovianArrivals, rate float64) (slowest phases) {
	n, pi, unit := len(source.Silent), source.Stationary(), source.Rate()
	shifted := mat.NewDense(n, n, nil)
	shifted.Apply(func(i, j int, _ float64) float64 { return pi[j] - (source.Silent[i][j]+source.Arriving[i][j])/unit }, shifted)
	var inverse mat.Dense
	if err := inverse.Inverse(shifted); err != nil {
		return phases{math.Inf(1), floats.Min(pi)}
	}
	for i, share := range pi {
		if arrivals := (inverse.At(i, i) - share) / share * rate / unit; share > 0 && arrivals > slowest.arrivalsPerEpisode {
			slowest = phases{arrivals, share}
		}
	}
	return slowest
}

// phaseGrowth is the factor by which the runs behind a reading must grow to meet every phase often enough.
func (d *Diagnostics) phaseGrowth(r estimate.Reading) (growth float64) {
	arrivals, starts := float64(d.Arrivals), float64(d.Replications)
	if r.Rare != nil {
		arrivals, starts = float64(r.Rare.Main().Total.Arrivals), 0
	}
	for _, p := range d.phases() {
		growth = max(growth, phaseEpisodes/(arrivals/p.arrivalsPerEpisode+starts*p.share))
	}
	return growth
}
