// Package markovian solves single queues whose number present, with any phases, is a Markov chain, and those that share its law.
package markovian

import (
	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/simcore/model"
)

// mostPresent is the most customers that the system can hold, or model.Unlimited.
func mostPresent(p solver.Problem) int {
	if p.Population > 0 {
		return min(p.Capacity, p.Population)
	}
	return p.Capacity
}

// symmetric reports whether the queue is symmetric in Kelly's sense, and so insensitive to its laws.
func symmetric(p solver.Problem) bool {
	switch {
	case !p.CanWait():
		return true
	case p.Discipline == model.ProcessorSharing:
		return p.SharingLimit == 0 || p.SharingLimit >= mostPresent(p)
	default:
		return p.Discipline == model.PreemptiveLIFO && p.Servers == 1
	}
}

// sources is the number of sources at work with n customers present. A blocked source has drawn the
// phase in which its next gap starts, and stays in it until there is room.
func sources(p solver.Problem, n int) float64 {
	switch {
	case p.BlockSource && n >= p.Capacity:
		return 0
	case p.Population > 0:
		return float64(p.Population - n)
	default:
		return 1
	}
}

// hasPhaseChain reports whether the number in the system, with the phases of the arrivals and of the
// services under way, is a Markov chain. With exponential service the discipline plays no part in it.
func hasPhaseChain(p solver.Problem) bool {
	arrivals := p.Markovian != nil || isPhaseType(p.Arrival)
	if p.FeedsBack() {
		// Otherwise the chain would need each source's phase, or what is left of its batch.
		arrivals = p.BatchSizes == nil && (solver.IsExponential(p.Arrival) || p.Population == 0 && isPhaseType(p.Arrival))
	}
	return arrivals && isPhaseType(p.Service) && (p.ServesToCompletion() || solver.IsExponential(p.Service))
}
