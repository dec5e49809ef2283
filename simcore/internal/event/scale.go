package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
)

// closeness, as a share of a typical time, is far above the clock's rounding and far below what a model can mean.
const closeness = 0x1p-26

// timeScale fits the clock to a queue's unit of time.
type timeScale struct {
	// typical is a shortish time whose digits the clock must keep.
	typical float64
	// tie is the distance within which two events are at the same instant. It is zero unless both laws have
	// atoms: then three gaps of 0.3 must end together with a service of 0.9, however their sum was rounded.
	tie float64
	// delayTie is the same for delays, which have atoms if the services do.
	delayTie float64
}

// newTimeScale judges by a fixed sample of the laws, because their quantiles need not have the same bits on every CPU.
func newTimeScale(q *model.Queue) timeScale {
	d := newDraws(q, 0, 0)
	service, gap := survey(&d.services), survey(&d.gaps)
	if q.Markovian != nil {
		gap.quartile /= -q.Markovian.Silent[0][0]
	}
	// Going by the gaps too bounds the work of moving the origin when most services are tiny and a few are long.
	scale := timeScale{typical: max(service.quartile, min(gap.quartile, service.largest))}
	if scale.typical == 0 {
		scale.typical = gap.quartile
	}
	if service.atoms {
		scale.delayTie = float64(service.quartile * closeness)
	}
	if service.atoms && gap.atoms {
		scale.tie = float64(min(service.quartile, gap.quartile) * closeness)
	}
	return scale
}

// horizon is how far the clock may run before its origin moves. It grows with the number of times that
// must then be rewritten, so that the cost per event does not.
func (s timeScale) horizon(times int) float64 {
	return min(s.typical*float64(64*(16+times)), longest)
}

// sample describes the positive variates of one block.
type sample struct {
	quartile, largest float64
	atoms             bool
}

func survey(f *feed) sample {
	f.refill()
	positive := slices.DeleteFunc(f.block, func(x float64) bool { return x <= 0 })
	if len(positive) == 0 {
		return sample{}
	}
	slices.Sort(positive)
	s := sample{quartile: positive[len(positive)/4], largest: positive[len(positive)-1]}
	for i := 1; i < len(positive); i++ {
		s.atoms = s.atoms || positive[i] == positive[i-1] && positive[i] < longest
	}
	return s
}
