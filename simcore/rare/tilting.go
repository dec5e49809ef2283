package rare

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"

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
	if service, memoryless := s.Service.(dist.Exponential); s.admitted != nil && memoryless {
		plan.Stages = s.thinnedChain(plan.Stages, service.Rate)
	} else if s.admitted != nil {
		plan.Stages = s.thinned(plan.Stages)
	}
	return plan, nil
}

// thinned adds stages where drops thin out the arrivals. Those who get in are tilted as if they were the whole stream.
func (s *subject) thinned(stages []Stage) []Stage {
	const step = 0.95
	rate, services, last := 1/s.Arrival.Mean(), newTilter(s.Service, true), 1.0
	for from := stages[0].From; from < s.level && len(stages) < 4*mostStages; from++ {
		at := sort.Search(len(stages), func(i int) bool { return stages[i].From >= from })
		if chance := s.admits(from); chance < step*last {
			stage := balance(newTilter(dist.Exponential{Rate: chance * rate}, false), services, min(from, s.Servers), s.Service.Mean())
			stage.From, last = from, chance
			stage.Gap, _ = newTilter(s.Arrival, false)(stage.Gap.Theta)
			stages = append(stages[:at], stage)
		}
	}
	return stages
}

// thinnedChain is thinned for a birth-death chain. If a step up from n makes the event r(n) times likelier, then
// up(n) r(n) + down(n)/r(n-1) = up(n) + down(n), and under those rates every way up has the same weight, even across a sharp threshold.
func (s *subject) thinnedChain(stages []Stage, serviceRate float64) []Stage {
	const step = 1.05
	rate, gaps, services := 1/s.Arrival.Mean(), newTilter(s.Arrival, false), newTilter(s.Service, true)
	var below, staged, stagedBelow float64
	for from := stages[0].From; from < s.level && len(stages) < 4*mostStages; from++ {
		up, down := s.admits(from)*rate, serviceRate*float64(min(from, s.Servers))
		below = cmp.Or(below, max(down/rate, 1))
		r := 1 + down*(1-1/below)/up
		if s.admits(from) < 1 && (r > step*staged || below > step*stagedBelow) {
			stage := Stage{From: from}
			stage.Gap, _ = gaps(-up * (r - 1))
			stage.Service, _ = services(serviceRate * (1 - 1/below))
			at := sort.Search(len(stages), func(i int) bool { return stages[i].From >= from })
			stages, staged, stagedBelow = append(stages[:at], stage), r, below
		}
		below = r
	}
	return stages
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
	if _, memoryless := q.Service.(dist.Exponential); memoryless {
		// Weights vary only while some servers are idle, so the excursions begin as high as they can.
		base = max(base, highestFrequentLevel(q))
	} else {
		// Services that have begun hold their servers, so the likeliest surge is at full strength from its start.
		plan.Stages = []Stage{balance(gaps, services, q.Servers, q.Service.Mean())}
		// Services that began before an excursion escape the tilt, so it begins as low as the queue often gets.
		plan.Stages[0].From = max(int(erlangs-2*math.Sqrt(erlangs))+1, 1)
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

// highestFrequentLevel is the most servers that one arrival in 200 finds all but one of busy, by a short plain run.
func highestFrequentLevel(q model.Queue) int {
	const arrivals = 1 << 16
	if q.Servers == 1 {
		return 1
	}
	s := &subject{Queue: q}
	run, law := s.excursions(1, 0), s.naturals()(newStreams(0, 0))
	found := make([]int, q.Servers)
	for range arrivals {
		if run.step(run.ordinary, law); run.ordinary.found() < q.Servers {
			found[run.ordinary.found()]++
		}
	}
	level := q.Servers
	for level > 1 && found[level-1] < arrivals/200 {
		level--
	}
	return level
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
			logCurbed = vector.ScalarLog1p(-control.Round(lost, momentBits))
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
