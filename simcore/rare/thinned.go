package rare

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// thinned adds stages where drops thin out the arrivals.
func (s *subject) thinned(stages []Stage) []Stage {
	stageFrom := s.thinnedStream()
	if service, memoryless := s.Service.(dist.Exponential); memoryless {
		stageFrom = s.thinnedChain(service.Rate)
	}
	for from := stages[0].From; from < s.level && len(stages) < 4*mostStages; from++ {
		if stage, differs := stageFrom(from); differs {
			stage.From = from
			stages = append(slices.DeleteFunc(stages, func(other Stage) bool { return other.From >= from }), stage)
		}
	}
	return stages
}

// stager is asked for each number present in turn. It returns a stage where that differs enough from the last one.
type stager func(present int) (stage Stage, differs bool)

// thinnedStream tilts those who get in as if they were the whole stream.
func (s *subject) thinnedStream() stager {
	const step = 0.95
	rate, services, last := 1/s.Arrival.Mean(), newTilter(s.Service, true), 1.0
	return func(present int) (Stage, bool) {
		chance := s.admits(present)
		if chance >= step*last {
			return Stage{}, false
		}
		stage := balance(newTilter(dist.Exponential{Rate: chance * rate}, false), services, min(present, s.Servers), s.Service.Mean())
		stage.Gap, _ = newTilter(s.Arrival, false)(stage.Gap.Theta)
		last = chance
		return stage, true
	}
}

// thinnedChain is for a birth-death chain. If a step up from n makes the event r(n) times likelier, then
// up(n) r(n) + down(n)/r(n-1) = up(n) + down(n), and under those rates every way up has the same weight, even across a sharp threshold.
func (s *subject) thinnedChain(serviceRate float64) stager {
	const step = 1.05
	rate, gaps, services := 1/s.Arrival.Mean(), newTilter(s.Arrival, false), newTilter(s.Service, true)
	var r, staged, stagedBelow float64
	return func(present int) (stage Stage, differs bool) {
		up, down := s.admits(present)*rate, serviceRate*float64(min(present, s.Servers))
		below := cmp.Or(r, max(down/rate, 1))
		r = 1 + down*(1-1/below)/up
		if differs = s.admits(present) < 1 && (r > step*staged || below > step*stagedBelow); differs {
			stage.Gap, _ = gaps(-up * (r - 1))
			stage.Service, _ = services(serviceRate * (1 - 1/below))
			staged, stagedBelow = r, below
		}
		return stage, differs
	}
}
