package rare

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/model"
)

// LongServices is importance sampling for GI/G/n/K with heavy-tailed service, for any number of servers and any event.
//
// An episode runs from the admission of a long service until that has ended, and any that began meanwhile, and a server is free. The
// ordinary run counts nothing during its own episodes. In their place, trials run episodes of every length from its states, far more often than
// they occur, and count with their likelihood ratios. A trial does the same with the episodes within it, so that several servers get stuck
// at once. Both the Sum and the Base are weighted.
type LongServices struct {
	// Depths, which are as in a BigJump, bound the strata of long services. Rates has each stratum's trials per admitted customer.
	Depths, Rates []float64
	// Boosts multiply the rates: the first in the ordinary run, the next in its trials, and so on as deep as trials nest.
	Boosts []float64
	// Balance says that the waits are summed by way of the balance of the squared work, in which no square of a long service occurs.
	Balance bool
	// Followed, if not zero, says that a single server's waits above a time are counted by their crossings of it. Little then depends on
	// how an episode goes on, so one that begins with a longer wait than this is followed only with a chance in inverse proportion.
	Followed float64
	// Index is the order from which a trial's weighted count has infinite moments, or zero if there is none.
	Index float64
}

const (
	// slowTail is the tail index below which a plain count is too erratic for an interval.
	slowTail    = 2.5
	mostNesting = 5
	// An event is rare if its stuck servers take up less than rareShare of the time.
	rareShare                           = 1e-2
	firstBoost, nestedBoost, spareBoost = 8, 2, 0.5
)

// LogScale is zero, since power tails leave no weight out of range.
func (LongServices) LogScale() float64 { return 0 }

// stuckness is how long services bring about an event.
type stuckness struct {
	// needed servers must be stuck at once, for about filling.
	needed  int
	filling float64
	// Up to the length piles, the event's count grows as the length times its power more.
	piles, more float64
	// From the length costliest, a longer service costs no more steps.
	costliest float64
}

// nesting allows for one long service besides those that are needed.
func (k stuckness) nesting() int { return min(k.needed+1, mostNesting) }

func (s *subject) stuckness() (k stuckness, balance bool) {
	erlangs := s.Service.Mean() / s.Arrival.Mean()
	k = stuckness{needed: s.Servers - int(erlangs*(1+1e-9)), costliest: math.Inf(1)}
	full := math.Inf(1)
	if s.Capacity != model.Unlimited {
		full = fillingTime(s.Queue)
	}
	if s.Servers == 1 && s.skipsAfter() < math.Inf(1) {
		k.costliest = full + s.skipsAfter()
	}
	if s.Kind != Wait {
		k.filling = fillingTime(s.aim())
		return k, false
	}
	// At a whole number of erlangs, the other servers are left at load 1, and the backlog grows as a root.
	critical := s.Servers-int(erlangs*(1-1e-9)) > k.needed
	if k.piles, k.more = full, 1; critical && k.needed == 1 {
		k.more = 0.5
	}
	if balance = k.needed == 1 && !critical && s.Capacity == model.Unlimited; balance {
		// What is left is the backlog times the part of a gap that outlasts it.
		k.more = max(3-s.Arrival.TailIndex(), 0) / 2
		for _, excess := range gapExcesses(s.Arrival) {
			const far = 1e3
			if gaps := excess.limit / s.Arrival.Mean(); gaps > far {
				k.more = max(k.more, math.Log(gaps*excess.mean/s.Arrival.Mean())/math.Log(gaps))
			}
		}
	}
	return k, balance
}

func (s *subject) planLongServices() (LongServices, error) {
	t, _ := tailOf(s.Service)
	load, index := s.Service.Mean()/s.Arrival.Mean()/float64(s.Servers), s.Service.TailIndex()
	switch {
	case !HeavyTailed(s.Service) || index < 1.02:
		return LongServices{}, errors.New("the service times have no heavy tail with a mean that a float64 can sum")
	case s.admitted != nil || !s.CanWait() || !(load > 0 && load < 1):
		return LongServices{}, errors.New("it takes a waiting room, a load below 1 and no drop")
	}
	k, balance := s.stuckness()
	followed := 0.0
	if s.Kind == WaitAbove && s.Servers == 1 && s.Capacity == model.Unlimited && s.Arrival.TailIndex() >= slowTail {
		const relaxations = 8
		followed = relaxations * s.Arrival.Mean() / (1 - load)
		k.costliest = followed
	}
	// The part of the count that lies beyond a length x falls as x^-fall, and its cost grows as x.
	fall, plan := index-1, LongServices{Balance: balance, Followed: followed}
	if math.IsInf(k.piles, 1) {
		fall = min(fall, float64(k.needed)*(index-1)-k.more)
	}
	if math.IsInf(k.costliest, 1) && !math.IsInf(fall, 1) {
		plan.Index = 2*fall + 1
	}
	switch {
	case fall <= 0 || plan.Index != 0 && plan.Index <= 2.1:
		return LongServices{}, errors.New("the tail is so heavy that no finite cost gives a finite variance")
	case s.Kind != Wait && s.surgesMatter(k):
		return LongServices{}, errors.New("a rare surge of shorter services is about as likely")
	}
	if plan.stratify(s, t, k, load); len(plan.Rates) == 0 {
		return LongServices{}, errors.New("long services are not rare")
	}
	plan.Boosts = slices.Repeat([]float64{1}, k.nesting())
	// Where the ordinary run never meets the event, the effort belongs to the trials that do.
	if k.filling > 0 && math.Pow(k.filling/s.Arrival.Mean()*s.Service.Survival(k.filling), float64(k.needed)) < rareShare {
		for level := range k.nesting() - 1 {
			plan.Boosts[level] = nestedBoost
		}
		if plan.Boosts[0] = min(firstBoost, 0.5/floats.Sum(plan.Rates)); k.needed > 1 && k.nesting() < mostNesting {
			plan.Boosts = append(plan.Boosts, spareBoost)
		}
	}
	return plan, nil
}

// surgesMatter reports whether fewer stuck servers and a surge could add to the event, and the surge is too rare for a trial to meet.
func (s *subject) surgesMatter(k stuckness) bool {
	const met, margin, mostTried = 12, 4, 6
	q := s.aim()
	within, _ := dist.Expect(s.Service, func(x float64) float64 { return min(x, k.filling) }, k.filling)
	logStuck := math.Log(max(s.Service.Mean()-within, k.filling*s.Service.Survival(k.filling)/100) / s.Arrival.Mean())
	for stuck := range min(k.needed, mostTried) {
		surge := balance(newTilter(s.Arrival, false), cappedTilter(s.Service, k.filling/4), s.Servers-stuck, s.Service.Mean())
		logSurge := float64(q.Capacity-q.Servers+1) * surge.Gap.LogMean
		if logSurge < -met && float64(stuck)*logStuck+logSurge > float64(k.needed)*logStuck-margin {
			return true
		}
	}
	return false
}

// stratify gives each octave of lengths a share of the effort by Neyman's allocation: its part in the count times the root of its
// cost. Where several trials must nest, each takes a root of that. Trials cost about as much as the run that they start from.
func (p *LongServices) stratify(s *subject, t tail, k stuckness, load float64) {
	const octaves, longest, leastCost = 24, 1e200, 8
	gap, nested := s.Arrival.Mean(), float64(k.nesting()-1)
	// An episode outlasts its service only if that leaves a backlog.
	stretch := 1.0
	if k.needed == 1 {
		stretch = 1 / (1 - load)
	}
	var chances, costs, own, plain []float64
	p.Depths = []float64{shallowest}
	for x, step := t.time(shallowest), 2.0; x < longest*gap && p.Depths[len(p.Depths)-1] < min(t.deepest, 700); x *= step {
		if len(p.Depths) > octaves && x > 16*k.filling {
			step = math.Pow(step, 1.25)
		}
		from, to := p.Depths[len(p.Depths)-1], min(t.depth(x*step), t.deepest, 700)
		chance, middle := t.density(from)*math.Exp(-from)*-math.Expm1(from-to), t.time((from+to)/2)
		if step > 2 {
			chance = t.density(from) * math.Exp(-(from+to)/2) * (to - from)
		}
		arrivals, cost := middle/gap, leastCost+min(middle, k.costliest)/gap*stretch
		count := math.Pow(min(chance*arrivals, 1), nested) * math.Pow(min(middle, k.piles), k.more)
		p.Depths, chances, costs = append(p.Depths, to), append(chances, chance), append(costs, cost)
		own, plain = append(own, math.Pow(count*math.Sqrt(cost), 1/nested)), append(plain, chance*arrivals*math.Sqrt(cost))
	}
	// Services too short to bring the event about alone still help it along. Where several servers must be stuck, more of them for shorter times do as well.
	ramp := math.Pow(2, -1.5)
	if k.needed > 1 {
		ramp = 1
	}
	for i := len(own) - 2; i >= 0; i-- {
		if t.time(p.Depths[i+1]) < k.filling {
			own[i] = own[i+1] * ramp
		}
	}
	for ; len(own) > 0; own, plain, chances, costs, p.Depths = own[1:], plain[1:], chances[1:], costs[1:], p.Depths[1:] {
		p.Rates = floats.ScaleTo(make([]float64, len(own)), 0.75/floats.Sum(own), own)
		floats.AddScaled(p.Rates, 0.25/floats.Sum(plain), plain)
		if floats.Div(p.Rates, costs); p.Rates[0] > chances[0] {
			// The strata that no run would ever draw are left to the natural law.
			const never = 1e-30
			if end := slices.IndexFunc(p.Rates, func(rate float64) bool { return !(rate > never) }); end >= 0 {
				p.Rates, p.Depths = p.Rates[:end], p.Depths[:end+1]
			}
			return
		}
	}
	p.Rates = nil
}

// skipsAfter is how long a queue is full before the rest of that time may be passed over in whole mean gaps, or +Inf. For Poisson
// arrivals that is exact. Other gaps of finite variance have forgotten their phase by then.
func (s *subject) skipsAfter() float64 {
	const forgotten = 1 << 12
	if _, poisson := s.Arrival.(dist.Exponential); poisson {
		return 0
	} else if s.Arrival.TailIndex() > 2 {
		return forgotten * control.Moment(s.Arrival.Mean())
	}
	return math.Inf(1)
}
