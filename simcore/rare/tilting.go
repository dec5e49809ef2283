package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

const (
	mostStages = 24
	// oftenEmpty is the offered load, in erlangs, up to which a queue of several servers empties often enough for
	// busy periods to serve as the excursions.
	oftenEmpty = 4
)

// Tilting is importance sampling for GI/G/n/K. Gaps are tilted by -theta and services by
// theta/n, where E exp(theta (S/n - A)) = 1. The queue then fills at once, and every way of filling it has nearly the same
// weight: Sadowsky, "Large deviations theory and efficient simulation of excessive backlogs in a GI/GI/m queue".
// A heavy-tailed service is tilted only up to the length that lets the queue fill.
type Tilting struct {
	// Stages are in rising order of From. The first one's is the base level of the excursions.
	Stages []Stage
	// Capacity is that of the queue, or the number present that an event other than its loss takes.
	Capacity int
}

// Stage holds the tilts from some number present upward. Below the number of servers, n above is the number that are busy.
type Stage struct {
	From         int
	Gap, Service Tilt
}

// NewTilting returns the plan for a valid queue that can lose customers, or says why there is none.
func NewTilting(q model.Queue) (Tilting, error) {
	s, err := newSubject(q.Network(), Event{})
	if err != nil {
		return Tilting{}, err
	}
	return s.planTilting()
}

func (s *subject) planTilting() (Tilting, error) {
	if _, heavy := tailOf(s.Service); heavy && s.admitted != nil {
		return Tilting{}, errors.New("with a drop it takes no heavy-tailed service")
	}
	plan, err := tiltFor(s.aim())
	if err != nil {
		return plan, err
	}
	if top := plan.Stages[len(plan.Stages)-1].Gap; s.ofDelays() && top.LogMean < 0 {
		plan.Capacity = s.Servers + int(min(top.Theta*s.Time/top.LogMean, model.MaxCapacity))
	}
	if s.admitted != nil {
		plan.Stages = s.thinned(plan.Stages)
	}
	return plan, nil
}

func tiltFor(q model.Queue) (Tilting, error) {
	gaps, services := newTilter(q.Arrival, false), newTilter(q.Service, true)
	erlangs := q.Service.Mean() / q.Arrival.Mean()
	if _, heavy := tailOf(q.Service); heavy && erlangs <= oftenEmpty {
		services = cappedTilter(q.Service, fillingTime(q))
	}
	if services == nil {
		return Tilting{}, errors.New("the service times have a heavy tail, and so many servers are busy that the queue is seldom empty")
	}
	if erlangs >= float64(q.Servers) {
		return Tilting{}, errors.New("at a load of 1 or more losses are not rare")
	}
	plan, base := Tilting{Capacity: q.Capacity}, int(erlangs)+1
	lowest, highest := frequentLevels(q)
	if _, memoryless := q.Service.(dist.Exponential); memoryless {
		// Weights vary only while some servers are idle, so the excursions begin as high as they can.
		base = max(base, highest)
	} else {
		// Services that have begun hold their servers, so the likeliest surge is at full strength from its start.
		plan.Stages = []Stage{balance(gaps, services, q.Servers, q.Service.Mean())}
		// Services that began before an excursion escape the tilt, so it begins as low as the queue often gets.
		if plan.Stages[0].From = max(int(erlangs-2*math.Sqrt(erlangs))+1, 1); !HeavyTailed(q.Service) {
			plan.Stages[0].From = max(plan.Stages[0].From, lowest)
		}
		return plan, nil
	}
	width := (q.Servers-base)/mostStages + 1
	for from := base; from < q.Servers; from += width {
		stage := balance(gaps, services, min(from+width/2, q.Servers), q.Service.Mean())
		stage.From = from
		plan.Stages = append(plan.Stages, stage)
	}
	top := balance(gaps, services, q.Servers, q.Service.Mean())
	top.From = q.Servers
	plan.Stages = append(plan.Stages, top)
	return plan, nil
}

// frequentLevels are the fewest and the most servers that one arrival in 200 finds all but one of busy, by a short plain run.
func frequentLevels(q model.Queue) (lowest, highest int) {
	const arrivals = 1 << 16
	if q.Servers == 1 {
		return 1, 1
	}
	s := &subject{Queue: q}
	run, law := s.excursions(1, 0), s.naturals()(newStreams(0, 0))
	found := make([]int, q.Servers)
	for i := range arrivals + 4*q.Servers {
		if run.step(run.ordinary, law); run.ordinary.found() < q.Servers && i >= 4*q.Servers {
			found[run.ordinary.found()]++
		}
	}
	for level, count := range found {
		if count >= arrivals/200 {
			lowest, highest = cmp.Or(lowest, level+1), level+1
		}
	}
	return max(lowest, 1), max(highest, 1)
}

// balance finds, by bisection on its logarithm, the largest theta that can be drawn from and has E exp(theta (S/busy - A)) <= 1.
func balance(gaps, services tilter, busy int, meanService float64) Stage {
	stage, low, high := Stage{}, math.Log(1e-12/meanService), math.Log(1e4/meanService)
	// Any theta gives an unbiased estimate, but the weights drift by its error at each step of a long climb.
	for range 32 {
		middle := (low + high) / 2
		gap, gapExists := gaps(-math.Exp(middle) * float64(busy))
		service, serviceExists := services(math.Exp(middle))
		if gapExists && serviceExists && gap.LogMean+service.LogMean <= 0 {
			stage, low = Stage{Gap: gap, Service: service}, middle
		} else {
			high = middle
		}
	}
	return stage
}

// LogScale is about the logarithm of a trial's weight at its first loss: each place filled multiplies it by E exp(-theta A).
func (t Tilting) LogScale() float64 {
	sum, end := 0.0, t.Capacity
	for _, stage := range slices.Backward(t.Stages) {
		sum += float64(float64(end-stage.From) * stage.Gap.LogMean)
		end = stage.From
	}
	return sum
}

func (t Tilting) check(q *subject) error {
	if t.Capacity != q.aim().Capacity && !q.ofDelays() {
		return errors.New("it is for another capacity")
	}
	for i, stage := range t.Stages {
		if i > 0 && stage.From <= t.Stages[i-1].From {
			return errors.New("its stages are out of order")
		}
		if err := cmp.Or(stage.Gap.check(q.Arrival), stage.Service.check(q.Service)); err != nil {
			return err
		}
	}
	return nil
}

func (t Tilting) prepare(job simcore.Job, e Event) (starter, error) {
	if len(t.Stages) == 0 {
		return nil, errors.New("it has no stages")
	}
	return prepareExcursions(job, e, t.Stages[0].From, t, t.proposals)
}

func (t Tilting) proposals(q *subject) (proposals, error) {
	if err := t.check(q); err != nil {
		return nil, err
	}
	poisson, _ := q.Arrival.(dist.Exponential)
	var stages []func(streams) tiltedStage
	for i := range t.Stages {
		stage := &t.Stages[i]
		gaps, services := stage.Gap.prepare(q.Arrival), stage.Service.prepare(q.Service)
		curb, logCurbed := math.Inf(1), 0.0
		if theta := stage.Gap.Theta; theta < 0 {
			curb = -1 / theta
			lost, _ := dist.Expect(q.Arrival, func(x float64) float64 { return -math.Expm1(theta * max(x-curb, 0)) }, curb)
			logCurbed = vector.ScalarLog1p(-control.Moment(lost))
		}
		stages = append(stages, func(s streams) tiltedStage {
			return tiltedStage{Stage: stage, curb: curb, logCurbed: logCurbed, until: math.MaxInt, gaps: gaps(s.arrivals, s.choices), services: services(s.services, s.choices)}
		})
	}
	return func(s streams, n *natural) proposal {
		p := &tilted{choices: n.choices, rate: poisson.Rate, stages: make([]tiltedStage, len(stages))}
		for i, stage := range stages {
			p.stages[i] = stage(s)
			if i > 0 {
				p.stages[i-1].until = p.stages[i].From
			}
		}
		return p
	}, nil
}

// noises returns what the controls need: the decay of the excursions, and the noises of the natural law.
func (t Tilting) noises(e *excursions) (decay float64, gaps, services noise) {
	top := t.Stages[len(t.Stages)-1].Gap
	if decay = -top.LogMean; e.ofDelays() {
		decay = -top.Theta / e.perWait
	}
	if !(decay > 0 && decay < math.MaxFloat64) || t.Stages[0].Service.Cap != 0 {
		return 0, gaps, services
	}
	scale := -top.Theta
	for _, n := range control.OfGaps(e.Arrival, 0.5/scale, scale, 0) {
		gaps = noise{Noise: n, scale: scale}
	}
	for _, n := range control.OfServices(e.Service, scale) {
		services = noise{Noise: n, scale: scale}
	}
	return decay, gaps, services
}
