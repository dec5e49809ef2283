package rare

import (
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

func (p LongServices) prepare(job simcore.Job, e Event) (starter, error) {
	s, err := newSubject(job.AsNetwork(), e)
	if err != nil {
		return nil, err
	}
	t, heavy := tailOf(s.Service)
	if !heavy || s.admitted != nil || len(p.Rates) == 0 || len(p.Depths) != len(p.Rates)+1 || !slices.IsSorted(p.Depths) || !(p.Depths[0] > 0) ||
		len(p.Boosts) < 1 || len(p.Boosts) > mostNesting ||
		!(slices.Min(p.Rates) > 0 && slices.Min(p.Boosts) > 0 && feed.NewLottery(p.Rates).Total()*slices.Max(p.Boosts) < 1) || p.Balance && e.Kind != Wait ||
		!(p.Followed >= 0) || p.Followed > 0 && (e.Kind != WaitAbove || s.Servers > 1 || s.Capacity != model.Unlimited) {
		return nil, errors.New("its strata are out of range")
	}
	first := episodes{
		LongServices: p, subject: s, tail: t, strata: feed.NewLottery(p.Rates), shortest: t.time(p.Depths[0]), longest: t.time(p.Depths[len(p.Rates)]),
		meanGap: control.Moment(s.Arrival.Mean()), kept: s.skipsAfter(),
	}
	if p.Balance {
		first.balance = newWorkBalance(&s)
	}
	naturals, empty := s.naturals(), newWorkload(&s)
	return func(seed, number uint64) replication {
		r := first
		r.natural, r.queues = naturals(newStreams(seed, number)), make([]workload, 1+len(p.Boosts))
		r.queues[0].copyFrom(empty)
		for level := range p.Boosts {
			r.drawDue(level)
		}
		return &r
	}, nil
}

// episodes is one replication of a LongServices.
type episodes struct {
	LongServices
	subject
	tail   tail
	strata feed.Lottery
	// shortest and longest bound the services that trials stand in for.
	shortest, longest float64
	meanGap, kept     float64
	balance           workBalance
	crossings         crossings
	natural           *natural
	// queues has the ordinary run's, and then one for each level of trials.
	queues []workload
	// due has, for each level, the admissions until it starts its next trial.
	due [mostNesting]float64

	meter *meter
	tally *tally.Tally
}

func (r *episodes) drawDue(level int) {
	r.due[level] = math.Floor(vector.ScalarLog(r.natural.choices.next()) / vector.ScalarLog1p(-r.strata.Total()*r.Boosts[level]))
}

// skip ends outside an episode, as every counted arrival does.
func (r *episodes) skip(m *meter, arrivals uint64) {
	for r.meter = m; arrivals > 0 && m.spend(); arrivals-- {
		r.arrive(0, 0)
	}
}

func (r *episodes) measure(m *meter, arrivals uint64, t *tally.Tally) {
	for r.meter, r.tally = m, t; arrivals > 0 && m.spend(); arrivals-- {
		_, sum := r.arrive(0, 1)
		t.Weighted[Sum] += sum
	}
	if r.Followed > 0 && r.Binned {
		r.crossings.moveTo(t)
	}
}

// isLong keeps a service that the backlog dwarfs from beginning an episode, which would only repeat the one that it falls in.
func (r *episodes) isLong(service, wait float64) bool {
	return service > r.shortest && service > 2*wait && service < r.longest
}

// arrive takes a queue through an arrival and the gap after it, or the episode that it begins. A weight of zero counts nothing. It returns the time that has passed,
// and what it adds to the Sum.
func (r *episodes) arrive(level int, weight float64) (passed, sum float64) {
	q := &r.queues[level]
	admitted, wait := q.found() < r.Capacity, q.wait()
	if weight != 0 && r.Followed == 0 {
		if admitted || !r.ofDelays() {
			r.tally.Weighted[Base] += weight
		}
		if !r.Balance {
			sum = r.weighArrival(q, weight, r.tally)
		}
	}
	if !admitted {
		passed, blocked := r.passFull(q, weight)
		return passed, sum + blocked
	}
	nests, service := level < len(r.Boosts), r.natural.services.next()
	if weight != 0 && nests {
		if r.due[level]--; r.due[level] < 0 {
			sum += r.try(level, weight, wait)
		}
	}
	if !r.isLong(service, wait) {
		passed, own := r.serve(q, service, weight)
		return passed, sum + own
	}
	if nests && r.Servers == 1 {
		// The episode would only end with the queue empty.
		q.pass(math.Inf(1), nil)
		return 0, sum
	}
	if nests {
		weight = 0
	}
	passed, own := r.episode(level, service, weight)
	return passed, sum + own
}

// try runs a trial with a long service in place of the one about to be drawn.
func (r *episodes) try(level int, weight, wait float64) float64 {
	r.drawDue(level)
	i := r.strata.Pick(r.natural.choices.next())
	width := r.Depths[i+1] - r.Depths[i]
	depth := r.Depths[i] + float64(width*r.natural.choices.next())
	service := r.tail.time(depth)
	if !r.isLong(service, wait) {
		return 0
	}
	r.queues[level+1].copyFrom(&r.queues[level])
	_, sum := r.episode(level+1, service, float64(weight*r.tail.density(depth)*vector.ScalarExp(-depth)*width)/(r.Rates[i]*r.Boosts[level]))
	if level > 0 {
		return sum
	}
	addTrial(r.tally, sum)
	return 0
}

func (r *episodes) episode(level int, service, weight float64) (passed, sum float64) {
	q := &r.queues[level]
	lasts := q.wait() + service
	if passed, sum = r.serve(q, service, weight); r.Followed > 0 && q.wait() > r.Followed {
		if weight *= q.wait() / r.Followed; r.natural.choices.next()*q.wait() > r.Followed {
			q.pass(math.Inf(1), nil)
		}
	}
	for (passed < lasts && r.Servers > 1 || len(q.ends) == r.Servers) && r.meter.spend() {
		further, more := r.arrive(level, weight)
		passed, sum = passed+further, sum+more
	}
	return passed, sum
}

// serve admits a customer, and lets the gap after it pass.
func (r *episodes) serve(q *workload, service, weight float64) (gap, sum float64) {
	gap = r.natural.gaps.next()
	wait := q.wait()
	switch q.serve(service); {
	case weight == 0:
	case r.Balance:
		sum = float64(weight * r.balance.wait(q, gap))
	case r.Followed > 0:
		sum = r.crossings.weigh(r.Event, wait, wait+service-gap, weight, r.tally)
	default:
		sum = r.weighAdmission(q, weight)
	}
	q.pass(gap, nil)
	return gap, sum
}

// passFull follows a lost customer. It passes over most of a long time full, and counts the arrivals that are expected in that.
func (r *episodes) passFull(q *workload, weight float64) (passed, sum float64) {
	if skipped := q.fullFor() - r.kept; skipped > 0 {
		if r.kept > 0 {
			skipped = float64(math.Floor(skipped/r.meanGap) * r.meanGap)
		}
		if arrivals := float64(weight*skipped) / r.meanGap; !r.ofDelays() && weight != 0 {
			r.tally.Weighted[Base] += arrivals
			sum = r.weighArrival(q, arrivals, r.tally)
		}
		q.pass(skipped, nil)
		q.moveOrigin()
		passed = skipped
	}
	gap := r.natural.gaps.next()
	q.pass(gap, nil)
	return passed + gap, sum
}
