package rare

import (
	"sort"

	"github.com/tailsim/tailsim/simcore/internal/vector"
)

// tilted is the proposal of a Tilting. The number present after an arrival picks the stage until the next one.
type tilted struct {
	stages []tiltedStage
	stage  *tiltedStage
	log    float64
	// curbed added to log gives another ratio of mean 1, in which no gap counts beyond its stage's curb. A long gap would
	// otherwise give a failed trial a large ratio.
	curbed float64
	// choices and rate are for thinned Poisson arrivals.
	choices *draws
	rate    float64
}

type tiltedStage struct {
	*Stage
	until          int
	gaps, services *draws
	// logCurbed is the logarithm of the natural mean of exp(theta (A - curb)), for the part of a gap A beyond the curb.
	curb, logCurbed float64
}

func (t *tilted) restart()          { t.stage, t.log, t.curbed = &t.stages[0], 0, 0 }
func (t *tilted) logRatio() float64 { return t.log }

func (t *tilted) gap(present int) float64 {
	t.findStage(present)
	gap := t.stage.gaps.next()
	t.log += t.stage.Gap.logRatio(gap)
	if t.curbed -= t.stage.logCurbed; gap > t.stage.curb {
		t.curbed += float64(t.stage.Gap.Theta * (gap - t.stage.curb))
	}
	return gap
}

func (t *tilted) findStage(present int) {
	if present < t.stage.From || present >= t.stage.until {
		t.stage = &t.stages[sort.Search(len(t.stages)-1, func(i int) bool { return present < t.stages[i].until })]
	}
}

func (t *tilted) weighGap(present int, gap float64) {
	t.findStage(present)
	t.log += t.stage.Gap.logRatio(gap)
}

// admits gives all the arrivals that the tilt has added to those who get in.
func (t *tilted) admits(chance float64) bool {
	added := -t.stage.Gap.Theta / t.rate
	admitted := t.choices.next()*(1+added) < chance+added
	t.weighAdmission(chance, admitted)
	return admitted
}

func (t *tilted) weighAdmission(chance float64, admitted bool) {
	added := -t.stage.Gap.Theta / t.rate
	if t.log += vector.ScalarLog1p(added); admitted {
		t.log -= vector.ScalarLog1p(added / chance)
	}
}

// rest draws the rest of a Poisson gap again if a departure has changed the stage. Under the old one, each further departure would raise the weight
// by more than the way back up lowers it.
func (t *tilted) rest(present int, gap float64) float64 {
	if t.rate == 0 || present >= t.stage.From || t.stage == &t.stages[0] {
		return gap
	}
	unused := t.stage.Gap.logRatio(gap)
	t.log, t.curbed = t.log-unused, t.curbed+unused
	return t.gap(present)
}

func (t *tilted) service() float64 {
	service := t.stage.services.next()
	t.weighService(service)
	return service
}

func (t *tilted) weighService(service float64) { t.log += t.stage.Service.logRatio(service) }

// forget is exact because the rest of an exponential time is a fresh one, with a ratio of its own.
func (t *tilted) forget(residual float64) { t.log -= t.stage.Service.logRatio(residual) }

// resample returns another service time for one of which nothing has mattered but that it exceeds an age. Of itself and the further draws that
// do, each is chosen in proportion to its ratio, and their mean ratio takes the place of its own. That keeps the estimate unbiased: see
// Liu, "Monte Carlo strategies in scientific computing", on properly weighted samples.
func (t *tilted) resample(service, age float64) float64 {
	const draws = 12
	own, sum, count := t.stage.Service.logRatio(service), 1.0, 1.0
	for range draws {
		if other := t.stage.services.next(); other > age {
			ratio := boundedExp(t.stage.Service.logRatio(other) - own)
			if sum, count = sum+ratio, count+1; t.choices.next()*sum < ratio {
				service = other
			}
		}
	}
	t.log += vector.ScalarLog(sum / count)
	return service
}
