package rare

import (
	"cmp"
	"errors"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// law draws gaps and service times.
type law interface {
	// gap follows an arrival that left so many present.
	gap(present int) float64
	service() float64
	// forget takes back the part of a memoryless service time that was not reached.
	forget(residual float64)
}

// proposal is a law under which losses are common. It keeps the likelihood ratio of what it has drawn.
type proposal interface {
	law
	// restart begins a trial.
	restart()
	logRatio() float64
	// weighGap and weighService take what another proposal has drawn into the ratio.
	weighGap(present int, gap float64)
	weighService(service float64)
}

// natural is the queue's own law.
type natural struct{ gaps, services *draws }

func (n *natural) gap(int) float64  { return n.gaps.next() }
func (n *natural) service() float64 { return n.services.next() }
func (*natural) forget(float64)     {}

// excursions is importance sampling over cycles. An excursion begins with an arrival that brings the number present
// up to the base level, and ends when an arrival finds fewer. Each time the ordinary run begins one, a trial runs it
// from the same state: under the proposal until the first loss, and under the natural law from there. With a base of 1
// these are regenerative cycles; above, they are the A-cycles of Nicola, Shahabuddin, Heidelberger and Glynn, "Fast
// simulation of steady-state availability in non-Markovian highly dependable systems".
type excursions struct {
	base, capacity  int
	logScale        float64
	natural         *natural
	proposal        proposal
	ordinary, trial *occupancy
	// poissonRate is not zero where the losses during a service can be replaced by their mean.
	poissonRate float64
	choices     *draws
	// peak is the most customers that the trial has had since its last roulette, and boost what roulettes have added to its weight.
	peak  int
	boost float64
}

// A trial that has fallen by a quarter of the room seldom loses more, and its way down would take most of the time.
// Only one in so many goes on, with that many times the weight.
const (
	rouletteOdds = 4
	leastFall    = 16
)

// excursionFeatures leave the number present and the ends of services as all that decides a queue's losses.
var excursionFeatures = feature.Set{feature.LIFO, feature.RandomOrder, feature.OverflowLevel}

// With exponential service, sharing or interrupting it changes neither.
var memorylessFeatures = excursionFeatures.With(feature.ProcessorSharing, feature.SharingLimit, feature.PreemptiveLIFO)

func checkExcursions(q model.Queue, base int) error {
	supported := excursionFeatures
	if _, memoryless := q.Service.(dist.Exponential); memoryless {
		supported = memorylessFeatures
	}
	if err := supported.Supports(feature.Of(&q)); err != nil {
		return err
	}
	switch {
	case !q.CanLose():
		return errNoLosses
	case dist.IsLong(q.Arrival) || dist.IsLong(q.Service):
		return errors.New("the trace has too many distinct values to weigh")
	case base < 1 || base > q.Capacity:
		return errors.New("the base level lies outside the queue")
	}
	return nil
}

var errNoLosses = errors.New("this queue loses nobody")

// proposals makes the proposal of one replication.
type proposals func(streams, *natural) proposal

func prepareExcursions(job simcore.Job, base int, plan Plan, fit func(model.Queue) (proposals, error)) (func(seed, replication uint64) replication, error) {
	q, ok := job.AsQueue()
	if !ok {
		return nil, cmp.Or(excursionFeatures.Supports(feature.Of(job.Network)), errors.New("it takes only a single queue"))
	}
	if err := checkExcursions(q, base); err != nil {
		return nil, err
	}
	propose, err := fit(q)
	if err != nil {
		return nil, err
	}
	return startExcursions(q, base, plan.LogScale(), propose), nil
}

func startExcursions(q model.Queue, base int, logScale float64, propose proposals) func(seed, replication uint64) replication {
	gaps, services, empty := q.Arrival.Sampler(), q.Service.Sampler(), newOccupancy(q)
	return func(seed, number uint64) replication {
		s := newStreams(seed, number)
		e := &excursions{
			base: base, capacity: q.Capacity, logScale: logScale, ordinary: &occupancy{}, trial: &occupancy{},
			natural: &natural{drawsOf(gaps, s.arrivals), drawsOf(services, s.services)}, choices: s.uniforms(),
		}
		e.ordinary.copyFrom(empty)
		e.proposal = propose(s, e.natural)
		if poisson, ok := q.Arrival.(dist.Exponential); ok && !empty.memoryless {
			e.poissonRate = poisson.Rate
		}
		return e
	}
}

func (e *excursions) skip(m *meter, arrivals uint64) {
	for ; arrivals > 0 && m.spend(); arrivals-- {
		e.step()
	}
}

func (e *excursions) measure(m *meter, arrivals uint64, t *tally.Tally) {
	for ; arrivals > 0 && m.spend(); arrivals-- {
		if e.ordinary.present == e.base-1 && e.reachLoss(m) {
			t.WeightedLosses.Add(float64(vector.ScalarExp(e.proposal.logRatio()-e.logScale) * e.countLosses(m)))
		}
		e.step()
	}
}

// step takes the ordinary run from just before one arrival to just before the next.
func (e *excursions) step() {
	if e.ordinary.present < e.capacity {
		e.ordinary.admit(e.natural)
	}
	e.ordinary.pass(e.natural.gaps.next(), e.natural)
}

// reachLoss starts a trial, and reports whether an arrival finds the queue full before the excursion ends.
func (e *excursions) reachLoss(m *meter) bool {
	trial := e.trial
	trial.copyFrom(e.ordinary)
	e.proposal.restart()
	e.peak, e.boost = 0, 1
	for m.spend() && e.survives() {
		trial.admit(e.proposal)
		trial.pass(e.proposal.gap(trial.present), e.proposal)
		if trial.present < e.base || trial.present == e.capacity {
			return trial.present == e.capacity
		}
	}
	return false
}

// countLosses finishes the trial's excursion.
func (e *excursions) countLosses(m *meter) (lost float64) {
	for trial := e.trial; trial.present >= e.base && m.spend() && e.survives(); trial.pass(e.natural.gaps.next(), e.natural) {
		if trial.present < e.capacity {
			trial.admit(e.natural)
			continue
		}
		lost += e.boost
		if e.poissonRate != 0 {
			// However long the service, it costs one step, and adds no noise of its own.
			blocked := trial.ends[0] - trial.now
			lost += float64(e.boost * e.poissonRate * blocked)
			trial.pass(blocked, e.natural)
		}
	}
	return lost
}

func (e *excursions) survives() bool {
	e.peak = max(e.peak, e.trial.present)
	if e.peak-e.trial.present < max((e.capacity-e.base)/4, leastFall) {
		return true
	}
	e.peak = e.trial.present
	e.boost *= rouletteOdds
	return e.choices.next()*rouletteOdds < 1
}
