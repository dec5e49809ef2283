package event

import (
	"cmp"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
)

// timeScale fits the clock to a network's unit of time.
type timeScale struct {
	// typical is a shortish time whose digits the clock must keep.
	typical float64
	// tie is the distance within which two events are at the same instant. It is zero unless some time has atoms.
	tie float64
}

// newTimeScale judges by fixed samples of the laws, because their means need not have the same bits on every CPU.
func newTimeScale(k *Kernel) timeScale {
	var typical, atom least
	survey := func(law dist.Distribution, unit float64) float64 {
		if law == nil {
			return 0
		}
		sample := feed.Survey(law)
		if sample.Atoms {
			atom.note(sample.Quartile / unit)
		}
		// Where most times are tiny and a few are long, going by the tiny would move the origin at every event.
		return max(sample.Quartile, sample.Largest/1024) / unit
	}
	for i, n := range k.model.Nodes {
		for _, offer := range k.traffic[i].Flows {
			if k.model.Sized(offer.Flow, i) {
				typical.note(survey(k.model.Flows[offer.Flow].Size, n.LinkRate))
			} else {
				typical.note(survey(offer.Service, 1))
			}
		}
		atom.note(n.LinkDelay)
		if n.Window != nil {
			atom.note(n.Window.Period)
		}
	}
	for _, f := range k.model.Flows {
		survey(f.Arrival, 1)
		for _, band := range f.WorkloadBands {
			survey(band.Arrival, 1)
			typical.note(survey(band.Service, 1))
		}
	}
	scale := timeScale{typical: cmp.Or(float64(typical), 1)}
	scale.tie = float64(min(float64(atom), scale.typical) * feed.Closeness)
	return scale
}

// least is the smallest positive number noted, or zero.
type least float64

func (l *least) note(x float64) {
	if x > 0 && (*l == 0 || x < float64(*l)) {
		*l = least(x)
	}
}

// horizonFor is how far the clock may run before its origin moves. It grows with the number of times that
// must then be rewritten, so that the cost per event does not.
func (s timeScale) horizonFor(times int) float64 {
	return min(s.typical*float64(256*(16+times)), feed.Longest)
}
