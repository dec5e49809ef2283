package rare

import (
	"errors"
	"math"
	"slices"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/stream"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Crowd is importance sampling for many servers and little room, which fill within a few service times. A trial is about one
// arrival. Going back from it, the gaps are tilted, and the services towards lasting until it comes, each by a Factor for every customer
// who does. The queue then runs forward through them from a state of the ordinary run. See Szechtman and Glynn, "Rare-event simulation for
// infinite server queues".
type Crowd struct {
	// Ages are in rising order. Earlier arrivals are left alone.
	Ages   []Age
	Factor float64
	// Scale is what LogScale returns.
	Scale float64
}

// Age holds the tilts for the arrivals up to some time before.
type Age struct {
	Until float64
	// Services longer than Lasting are favoured, and Chance is theirs under the natural law.
	Lasting, Chance float64
	Gap             Tilt
}

func (s *subject) planCrowd() (Crowd, error) {
	erlangs, level := s.Service.Mean()/s.Arrival.Mean(), float64(s.level)
	_, memoryless := s.Service.(dist.Exponential)
	if memoryless || s.admitted != nil || s.Binned || erlangs <= oftenEmpty || level <= erlangs || s.level-s.Servers > s.Servers/4 {
		return Crowd{}, errors.New("it takes only many servers with little room")
	}
	gaps, plan := newTilter(s.Arrival, false), Crowd{Ages: agesOf(s.Service, (level-erlangs)*(level-erlangs)/erlangs)}
	low, high := 0.0, 8*math.Log(level/erlangs)+1
	for range 10 {
		middle := (low + high) / 2
		if expected, ok := plan.tilt(math.Exp(middle), gaps, s.Arrival.Mean(), erlangs, level); ok && expected < level {
			low = middle
		} else {
			high = middle
		}
	}
	if _, ok := plan.tilt(math.Exp(low), gaps, s.Arrival.Mean(), erlangs, level); !ok || low == 0 {
		return Crowd{}, errors.New("the gaps cannot be made short enough")
	}
	return plan, nil
}

// agesOf cuts the law evenly, and then its tail by a ratio, until what is left alone adds little to the weights' spread.
func agesOf(service dist.Distribution, spread float64) (ages []Age) {
	const even, perHalving, mostHalvings, longest = 32, 3, 14, 50
	from, mean := 0.0, service.Mean()
	for i, beyond := 1, 1.0; i <= even+perHalving*mostHalvings && from < longest*mean; i++ {
		beyond = max(beyond-1.0/even, beyond*math.Exp2(-1.0/perHalving))
		until := dist.InverseSurvival(service, beyond)
		if until > from {
			ages, from = append(ages, Age{Until: until, Lasting: (from + until) / 2, Chance: service.Survival((from + until) / 2)}), until
		}
		if within, _ := dist.Expect(service, func(x float64) float64 { return min(x, from) }, from); spread*(1-within/mean) < 0.5 {
			break
		}
	}
	return ages
}

// tilt sets the factor, with gaps whose weights cancel the services' on average. It returns the number that the last arrival then finds.
func (c *Crowd) tilt(factor float64, gaps tilter, meanGap, erlangs, level float64) (expected float64, ok bool) {
	c.Factor, c.Scale, expected = factor, 0, erlangs
	from, theta := 0.0, -1/meanGap
	for i := range c.Ages {
		age := &c.Ages[i]
		wanted, slope := -math.Log1p((factor-1)*age.Chance), meanGap
		for range 4 {
			last := age.Gap
			if age.Gap, ok = gaps(theta); !ok {
				return 0, false
			}
			if last.Theta != 0 && math.Abs(last.Theta/theta-1) > 1e-9 {
				slope = (age.Gap.LogMean - last.LogMean) / (theta - last.Theta)
			}
			theta = min(theta+(wanted-age.Gap.LogMean)/slope, theta/8)
		}
		// The slope is the mean of the tilted gaps.
		width := age.Until - from
		expected += width * age.Chance * (factor*math.Exp(wanted)/slope - 1/meanGap)
		c.Scale, from = c.Scale-age.Gap.Theta*width, age.Until
	}
	c.Scale = min(c.Scale-level*math.Log(factor), 0)
	return expected, !math.IsNaN(expected)
}

// LogScale is about the logarithm of the weight of a trial that just reaches the event.
func (c Crowd) LogScale() float64 { return c.Scale }

func (c Crowd) prepare(job simcore.Job, e Event) (starter, error) {
	s, err := newSubject(job.AsNetwork(), e)
	if err != nil {
		return nil, err
	}
	if s.admitted != nil || len(c.Ages) == 0 || !(c.Factor >= 1 && c.Factor < 1e6) || slices.ContainsFunc(c.Ages, func(a Age) bool {
		return !(a.Chance >= 0 && a.Chance <= 1) || a.Gap.check(s.Arrival) != nil
	}) {
		return nil, errors.New("its tilts are out of range")
	}
	naturals, empty := s.naturals(), newWorkload(&s)
	tilts := make([]func(source, choices *stream.Stream) *draws, len(c.Ages))
	for i, age := range c.Ages {
		tilts[i] = age.Gap.prepare(s.Arrival)
	}
	return func(seed, number uint64) replication {
		from := newStreams(seed, number)
		r := &crowding{Crowd: c, subject: s, natural: naturals(from), spacing: 1 + s.level/8, logFactor: vector.ScalarLog(c.Factor), meanGap: control.Moment(s.Arrival.Mean())}
		r.ordinary.copyFrom(empty)
		for i, age := range c.Ages {
			r.gaps, r.logMeans = append(r.gaps, tilts[i](from.arrivals, from.choices)), append(r.logMeans, vector.ScalarLog1p((c.Factor-1)*age.Chance))
		}
		r.due = int(r.natural.choices.next() * float64(r.spacing))
		return r
	}, nil
}

// crowding is one replication of a Crowd.
type crowding struct {
	Crowd
	subject
	natural         *natural
	ordinary, trial workload
	// gaps and logMeans go with the ages.
	gaps               []*draws
	logMeans           []float64
	logFactor, meanGap float64
	// A trial starts at every so many arrivals, the next after due more.
	spacing, due int
	// earlier lists the trial's customers, latest first, each with the gap that follows it.
	earlier []struct{ gap, service float64 }
}

func (r *crowding) step(q *workload, service, gap float64) {
	if q.found() < r.Capacity {
		q.serve(service)
	}
	q.pass(gap, nil)
}

func (r *crowding) skip(m *meter, arrivals uint64) {
	for ; arrivals > 0 && m.spend(); arrivals-- {
		r.step(&r.ordinary, r.natural.services.next(), r.natural.gaps.next())
	}
}

func (r *crowding) measure(m *meter, arrivals uint64, t *tally.Tally) {
	for ; arrivals > 0 && !m.stopped(); arrivals-- {
		if !r.ofDelays() || r.ordinary.found() < r.Capacity {
			t.Weighted[Base]++
		}
		if r.due--; r.due < 0 {
			r.due = r.spacing - 1
			addTrial(t, r.try(m, t))
		}
		r.skip(m, 1)
	}
}

func (r *crowding) try(m *meter, t *tally.Tally) float64 {
	logRatio, age, at, lasting := 0.0, 0.0, 0, 0
	for r.earlier = r.earlier[:0]; at < len(r.Ages); {
		if !m.spend() {
			return 0
		}
		gap, ratio := r.gap(at, age)
		service := r.natural.services.next()
		logRatio += ratio
		for age += gap; at < len(r.Ages) && age >= r.Ages[at].Until; {
			at++
		}
		if at < len(r.Ages) {
			for service <= r.Ages[at].Lasting && r.natural.choices.next()*r.Factor > 1 {
				service = r.natural.services.next()
			}
			if logRatio += r.logMeans[at]; service > r.Ages[at].Lasting {
				logRatio -= r.logFactor
			}
		}
		if service > age {
			lasting++
		}
		r.earlier = append(r.earlier, struct{ gap, service float64 }{gap, service})
	}
	weight := float64(r.spacing) * r.roulette(lasting, age)
	if weight == 0 {
		return 0
	}
	r.trial.copyFrom(&r.ordinary)
	for _, c := range slices.Backward(r.earlier) {
		r.step(&r.trial, c.service, c.gap)
	}
	weight = float64(weight * vector.ScalarExp(logRatio-r.Scale))
	sum := r.weighArrival(&r.trial, weight, t)
	if r.trial.found() < r.Capacity {
		r.trial.admit(r.natural)
		sum += r.weighAdmission(&r.trial, weight)
	}
	return sum
}

// gap returns one with the logarithm of its ratio. The gap that reaches past the last age is tilted for longer than it counts,
// so near there some are natural, which bounds their ratio.
func (r *crowding) gap(at int, age float64) (gap, logRatio float64) {
	const near, share = 4, 0.25
	tilt, left := &r.Ages[at].Gap, (r.Ages[len(r.Ages)-1].Until-age)/r.meanGap
	if left > near {
		gap = r.gaps[at].next()
		return gap, tilt.logRatio(gap)
	}
	natural := share / (1 + left)
	if r.natural.choices.next() < natural {
		gap = r.natural.gaps.next()
	} else {
		gap = r.gaps[at].next()
	}
	return gap, -vector.ScalarLog(natural + float64((1-natural)*vector.ScalarExp(-tilt.logRatio(gap))))
}

// roulette spares most trials the run through their customers. It takes the number who would last until the end if nobody waited or
// were lost, and returns the factor on the weight. With no waiting room too few of them cannot count, and each one too many costs a trial a Factor.
func (r *crowding) roulette(lasting int, age float64) float64 {
	const spare = 2
	for _, end := range r.ordinary.ends {
		if end-r.ordinary.now > age {
			lasting++
		}
	}
	chance := vector.ScalarExp(float64(min(r.level+spare-lasting, 0)) * r.logFactor / 2)
	if lasting < r.level && !r.CanWait() {
		return 0
	}
	if r.natural.choices.next() < chance {
		return 1 / chance
	}
	return 0
}
