package network

import (
	"context"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// SymmetricPolling gives the mean wait of a symmetric polling system, after Takagi, "Analysis of Polling Systems".
var SymmetricPolling = method{
	Name:     "symmetric polling",
	Features: layout.With(feature.Polling),
	Needs:    "one polling node that loses nobody, Poisson classes of one rate and one law of service, and a limit of 1 or none",
	Applies: func(p *Problem) bool {
		at := p.station(0)
		return p.isExponentialPort() && !p.traffic.CanLose && at.Polling != nil && at.Polling.Limit <= 1 && at.oneLaw() &&
			every(at.classes, func(o model.Offer) bool { return nearlyEqual(o.Rate, at.classes[0].Rate) })
	},
	Offers: solver.Means,
	Solve: func(_ context.Context, p *Problem) (solver.Solution, error) {
		at := p.station(0)
		wait, each := at.pollingWait(), make([]stay, len(at.classes))
		for i, o := range at.classes {
			each[i] = newStay(o, openRate(o), wait)
			each[i].delayed = openRate(o)
		}
		return p.complete([]stays{sumStays(each)}, nil), nil
	},
}

// pollingWait is that of N classes with total rate a and load p, and switch-overs of mean r and mean rest e:
//
//	exhaustive  W = e + (R + r (N-1)/2) / (1-p), where R = a E[S^2]/2
//	gated       W = e + (R + r (N-1)/2 + r p) / (1-p)
//	limit of 1  W = the gated W times (1-p) / (1 - p - a r)
//
// These are Takagi's formulas with the variance of the switch-over written through e.
func (s station) pollingWait() solver.Value {
	switchover, spare := solver.Within(s.Polling.Switchover.Mean(), 64*solver.Epsilon), s.spare(s.classes)
	residual, load := s.residual(s.classes)
	ahead := residual.Plus(switchover.Times(solver.Value{Value: float64(len(s.classes)-1) / 2}))
	if s.Polling.Gated || s.Polling.Limit == 1 {
		ahead = ahead.Plus(switchover.Times(load))
	}
	if s.Polling.Limit == 0 {
		return meanRest(s.Polling.Switchover).Plus(ahead.Over(spare))
	}
	// With a limit of 1 each service brings a switch-over with it.
	rate, _ := offered(s.classes)
	switching := solver.Within(rate, 128*solver.Epsilon).Times(switchover)
	return meanRest(s.Polling.Switchover).Times(spare).Plus(ahead).Over(spare.Minus(switching))
}
