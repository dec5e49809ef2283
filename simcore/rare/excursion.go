package rare

import (
	"errors"
	"math"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// excursions is importance sampling over cycles. An excursion begins with an arrival that brings the number present
// up to the base level, and ends when an arrival finds fewer. Each time the ordinary run begins one, a trial runs it
// from the same state: under the proposal until the event first occurs, and under the natural law from there. With a base of 1
// these are regenerative cycles; above, they are the A-cycles of Nicola, Shahabuddin, Heidelberger and Glynn, "Fast
// simulation of steady-state availability in non-Markovian highly dependable systems".
type excursions struct {
	subject
	base            int
	logScale        float64
	natural         *natural
	proposal        proposal
	ordinary, trial state
	// poissonRate is not zero where the arrivals during a service can be replaced by their mean.
	poissonRate float64
	// perWait is the height that a unit of waiting time stands for. Decay, if not zero, is the fall in the logarithm of a
	// trial's worth with each unit of height below the level.
	perWait, decay float64
	// exceeded is the least wait that does not tie with the time.
	exceeded float64
	// peak is the greatest height that the trial has had since its last roulette, and boost what roulettes have added to its weight.
	peak, boost float64
	starts      starts
}

// A trial that has fallen by a quarter of the room seldom counts more, and its way down would take most of the time. After a
// jump that holds sooner. Only one in so many goes on, with that many times the weight.
const (
	rouletteOdds             = 4
	leastFall                = 16
	climbingFall, jumpedFall = 4, 16
)

// The controls of a tilting. Near saturation, chance decides how often trials start, which ones get away from the base, and how long they stay
// at the top. These follow each: the ordinary run's noise, the likelihood ratio less its mean of 1, and the noise near the top.
const (
	ordinaryGaps = iota
	ordinaryServices
	ordinaryHeight
	ratios
	topGaps
	topServices
	tiltingControls
)

// proposals makes the proposal of one replication.
type proposals func(streams, *natural) proposal

func prepareExcursions(job simcore.Job, e Event, base int, plan Plan, fit func(*subject) (proposals, error)) (starter, error) {
	s, err := newSubject(job.AsNetwork(), e)
	if err != nil {
		return nil, err
	}
	if base < 1 || base > max(s.level, 1) || s.ofDelays() && base > s.Servers {
		return nil, errors.New("the base level lies outside the queue")
	}
	propose, err := fit(&s)
	if err != nil {
		return nil, err
	}
	first, naturals := s.excursions(base, plan.LogScale()), s.naturals()
	var gapNoise, serviceNoise noise
	if tilting, ok := plan.(Tilting); ok {
		first.decay, gapNoise, serviceNoise = tilting.noises(&first)
	}
	empty := first.ordinary
	_, memoryless := s.Service.(dist.Exponential)
	return func(seed, number uint64) replication {
		from, e := newStreams(seed, number), first
		e.natural, e.ordinary, e.trial = naturals(from), empty.clone(), empty.clone()
		e.natural.gapNoise, e.natural.serviceNoise, e.proposal = gapNoise, serviceNoise, propose(from, e.natural)
		e.starts = firstOnly{e.natural, base}
		if tilt, ok := e.proposal.(*tilted); ok && s.Servers > 1 && !memoryless {
			e.starts = newWhileIdle(e.natural, tilt, base, s.Servers)
		}
		return &e
	}, nil
}

func (s *subject) excursions(base int, logScale float64) excursions {
	e, counts := excursions{subject: *s, base: base, logScale: logScale}, newOccupancy(s.Queue)
	if e.ordinary, counts.waits = counts, s.ofDelays(); s.ofDelays() && (counts.rate == 0 || s.Capacity != model.Unlimited) {
		e.ordinary = newWorkload(s)
	}
	if s.ofDelays() {
		e.perWait, e.exceeded = control.Round(1/s.Arrival.Mean(), 12), s.Time+counts.tie()
	}
	if poisson, ok := s.Arrival.(dist.Exponential); ok && counts.rate == 0 {
		e.poissonRate = poisson.Rate
	}
	return e
}

func (e *excursions) skip(m *meter, arrivals uint64) {
	for ; arrivals > 0 && m.spend(); arrivals-- {
		e.startsTrial()
		e.stepOrdinary()
	}
}

func (e *excursions) startsTrial() bool { return e.starts.starting(e.ordinary, e.reached(e.ordinary)) }

func (e *excursions) stepOrdinary() { e.step(e.ordinary, e.starts) }

func (e *excursions) measure(m *meter, arrivals uint64, t *tally.Tally) {
	var controls [tiltingControls]float64
	gaps, services := &e.natural.gapNoise, &e.natural.serviceNoise
	controls[ordinaryHeight] = -e.height(e.ordinary)
	for gaps.sum, services.sum = 0, 0; arrivals > 0 && m.spend(); arrivals-- {
		if !e.ofDelays() || e.ordinary.found() < e.Capacity {
			t.Weighted[Base]++
		}
		if e.startsTrial() {
			controls[ordinaryGaps] += gaps.take()
			controls[ordinaryServices] += services.take()
			reached := e.climb(m, t)
			if tilt, ok := e.proposal.(*tilted); ok {
				controls[ratios] += vector.ScalarExp(tilt.log+tilt.curbed) - 1
			}
			if reached {
				addTrial(t, e.finish(m, t, &controls))
			}
			gaps.sum, services.sum = 0, 0
		}
		e.stepOrdinary()
	}
	if e.decay != 0 {
		controls[ordinaryGaps] += gaps.take()
		controls[ordinaryServices] += services.take()
		controls[ordinaryHeight] += e.height(e.ordinary)
		t.Controls = controls[:]
	}
}

// offer decides on an arrival.
func (e *excursions) offer(q state, law law) (admitted bool) {
	chance := e.admits(q.found())
	if admitted = chance >= 1 || chance > 0 && law.admits(chance); admitted {
		q.admit(law)
	}
	return admitted
}

// step goes from just before one arrival to just before the next.
func (e *excursions) step(q state, law law) {
	e.offer(q, law)
	q.pass(law.gap(q.found()), law)
}

func (e *excursions) weight() float64 {
	return vector.ScalarExp(e.proposal.logRatio()-e.logScale) * e.starts.share()
}

// climb starts a trial, and reports whether an arrival can count before the excursion ends.
func (e *excursions) climb(m *meter, t *tally.Tally) bool {
	trial := e.trial
	trial.copyFrom(e.ordinary)
	e.proposal.restart()
	e.starts.launch(trial)
	e.peak, e.boost = 0, 1
	for !e.reached(trial) {
		if e.Binned && trial.wait() > 0 {
			e.weighArrival(trial, float64(e.boost*e.weight()), t)
		}
		// A tilting climbs by itself, and a roulette would spoil its control.
		if !m.spend() || e.decay == 0 && !e.survives(e.height(trial), e.fall(climbingFall)) {
			return false
		}
		if e.step(trial, e.proposal); trial.found() < e.base {
			return false
		}
		e.starts.passed(trial)
	}
	e.starts.arrived(trial)
	return true
}

func (e *excursions) reached(q state) bool {
	if e.ofDelays() {
		return q.wait() > e.exceeded
	}
	return q.found() >= e.level
}

// finish takes the trial to the end of its excursion, and returns what it adds to the Sum.
func (e *excursions) finish(m *meter, t *tally.Tally, controls *[tiltingControls]float64) (sum float64) {
	trial, ratio := e.trial, e.weight()
	e.peak = 0
	fall := e.fall(climbingFall)
	if e.decay == 0 {
		fall = e.fall(jumpedFall)
	}
	for height := e.height(trial); m.spend() && e.survives(height, fall); height = e.height(trial) {
		weight := float64(ratio * e.boost)
		worth := float64(weight * roughExp(e.decay*(height-float64(e.level))))
		sum += e.weighArrival(trial, weight, t)
		if e.offer(trial, e.natural) {
			sum += e.weighAdmission(trial, weight)
		} else if e.poissonRate != 0 && trial.found() == e.Capacity {
			// However long the service, it costs one step, and adds no noise of its own.
			blocked := trial.fullFor()
			sum += e.weighArrival(trial, float64(weight*e.poissonRate*blocked), t)
			trial.pass(blocked, e.natural)
		}
		trial.pass(e.natural.gap(0), e.natural)
		controls[topGaps] += float64(worth * e.natural.gapNoise.take())
		controls[topServices] += float64(worth * e.natural.serviceNoise.take())
		if trial.found() < e.base {
			break
		}
	}
	return sum
}

// roughExp is within 7% of e^x for x up to 0, and 1 above. It joins the powers of two by straight lines.
func roughExp(x float64) float64 {
	const one, least = 1023 << 52, -600
	if x < least {
		return 0
	} else if x > 0 {
		return 1
	}
	return math.Float64frombits(uint64(one + int64(x*(math.Log2E*(1<<52)))))
}

// height is the number present, or for a delay about the arrivals during it.
func (e *excursions) height(q state) float64 {
	if e.ofDelays() {
		return float64(min(q.found(), e.Servers)) + float64(q.wait()*e.perWait)
	}
	return float64(q.found())
}

func (e *excursions) fall(part int) float64 { return float64(max((e.level-e.base)/part, leastFall)) }

func (e *excursions) survives(height, fall float64) bool {
	if height > e.peak {
		e.peak = min(height, float64(e.level))
	}
	if e.peak-height < fall {
		return true
	}
	e.peak = height
	e.boost *= rouletteOdds
	return e.natural.choices.next()*rouletteOdds < 1
}
