package rare

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
)

// workBalance gives, for each customer of an unbounded GI/G/n queue, a term whose mean is the mean wait. It carries the square of a long
// service as the second moment of the law, and otherwise grows with a service only while some server is idle.
//
// Let a server hold the work T just after an arrival, do B = min(T, A) of it in the gap, and idle for Y = A - B. In the steady state, the
// squares of the total work and of each server's own do not grow. With R = 2TY + B^2 of the totals, and R' the sum of the servers' own,
//
//	2 (n EA - ES) EV = ES^2 - 2n EA ES + ER, for the total work V that an arrival finds;
//	2 ES EW = 2 EA (EV + ES) - ES^2 - ER'.
//
// For one server this is the identity of Marshall, "Some inequalities in queuing", which Minh and Sorli turned into an estimator
// in "Simulating the GI/G/1 queue in heavy traffic".
//
// Once a gap has drained the queue, the term is linear in the rest of it. That rest is replaced by its mean, so that gaps too rare for
// the run count as well.
type workBalance struct {
	constant, total, own float64
	excesses             []gapExcess
}

// gapExcess is the mean of what a gap has beyond a limit.
type gapExcess struct{ limit, mean float64 }

// gapExcesses has limits that grow fourfold, from one that few gaps pass until nothing is left beyond.
func gapExcesses(law dist.Distribution) (excesses []gapExcess) {
	const few, most, nothing = 1e-2, 32, 1e-15
	for limit := control.Round(max(dist.InverseSurvival(law, few), law.Mean()), 8); len(excesses) < most; limit *= 4 {
		mean, _ := dist.Expect(law, func(x float64) float64 { return max(x-limit, 0) }, limit)
		if !(mean > nothing*law.Mean()) {
			break
		}
		excesses = append(excesses, gapExcess{limit, control.Round(mean, 24)})
	}
	return excesses
}

func newWorkBalance(s *subject) workBalance {
	a, m, m2, n := control.Moment(s.Arrival.Mean()), control.Moment(s.Service.Mean()), control.Moment(s.Service.Moment(2)), float64(s.Servers)
	total := a / (2 * m * (float64(n*a) - m))
	return workBalance{float64(total*(m2-float64(2*n*a*m))) + a - m2/(2*m), total, 1 / (2 * m), gapExcesses(s.Arrival)}
}

// wait takes the queue just after an arrival, and the gap that follows.
func (b workBalance) wait(q *workload, gap float64) float64 {
	var work, done, own, longest, rest float64
	for _, end := range q.ends {
		longest = max(longest, end-q.now)
	}
	for _, excess := range b.excesses {
		if excess.limit >= longest {
			gap = min(gap, excess.limit)
			rest = excess.mean
			break
		}
	}
	idle := float64(float64(q.count-len(q.ends)) * (gap + rest))
	for _, end := range q.ends {
		held := end - q.now
		did := min(held, gap)
		work, done, idle, own = work+held, done+did, idle+(gap-did+rest), own+float64(2*held*(gap-did+rest))+float64(did*did)
	}
	return b.constant + float64(b.total*(float64(2*work*idle)+float64(done*done))) - float64(b.own*own)
}
