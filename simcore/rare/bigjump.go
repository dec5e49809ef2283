package rare

import (
	"errors"
	"math"

	"github.com/tailsim/tailsim/simcore"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/vector"
	"github.com/tailsim/tailsim/simcore/model"
)

// BigJump is importance sampling for GI/G/n/K with heavy-tailed service, where the queue overflows during one
// very long service for each server that must be stuck. Each service comes from a mixture of its own law and a jump,
// in the manner of Dupuis, Leder and Wang, "Importance sampling for sums of random variables with regularly varying tails".
//
// A jump is drawn by its depth, about -ln P(S > s). Half the jumps lie an exponential distance beyond Reach. A quarter lie just
// short of it, for overflows that a backlog or a burst helps along, and the rest spread evenly up to it, for those from
// several middling services.
type BigJump struct {
	// Reach is the depth of a service that just lets the queue fill.
	Reach float64
	// Decay is the rate of that exponential distance.
	Decay float64
	// Jumps is the number of servers that must be stuck at once.
	Jumps int
}

const (
	// shallowest is the depth below which services are left alone.
	shallowest = 2
	// spentDepth is how far below the scale a trial's weight falls before it gets no more jumps.
	spentDepth = 4
	// shortDecay is the rate at which jumps thin out below Reach.
	shortDecay = 0.4
	// Trials meet a surge by chance only down to plainDepth. Deeper, it must be rarer than the jumps by surgeMargin.
	plainDepth, surgeMargin = 12, 5
)

// NewBigJump returns the plan for a valid queue that can lose customers, or says why there is none.
func NewBigJump(q model.Queue) (BigJump, error) {
	s, err := newSubject(q.Network(), Event{})
	if err != nil {
		return BigJump{}, err
	}
	plan, err := s.planJumps()
	if err == nil && plan.LogScale() < -plainDepth {
		surge := balance(newTilter(q.Arrival, false), cappedTilter(q.Service, fillingTime(q)/4), q.Servers, q.Service.Mean())
		if float64(q.Capacity-q.Servers+1)*surge.Gap.LogMean > plan.LogScale()-surgeMargin {
			return BigJump{}, errors.New("a surge of shorter services is about as likely to fill the queue")
		}
	}
	return plan, err
}

func (s *subject) planJumps() (BigJump, error) {
	q := s.aim()
	t, _ := tailOf(q.Service)
	erlangs := q.Service.Mean() / q.Arrival.Mean()
	switch {
	case !HeavyTailed(q.Service):
		return BigJump{}, errors.New("the service times have no heavy tail")
	case s.Kind != Loss && s.Kind != Full && q.Service.TailIndex() <= 1.55:
		return BigJump{}, errors.New("the tail is so heavy that no finite cost gives a finite variance")
	case s.admitted != nil:
		return BigJump{}, errors.New("it takes no drop")
	case !q.CanWait():
		return BigJump{}, errors.New("with no waiting room a long service does not cause the losses")
	case erlangs >= float64(q.Servers):
		return BigJump{}, errors.New("at a load of 1 or more losses are not rare")
	case erlangs > 2*oftenEmpty:
		return BigJump{}, errors.New("with so many servers busy the queue is seldom empty")
	}
	plan := BigJump{Reach: min(max(t.depth(fillingTime(q)), 2*shallowest), t.deepest-1), Decay: 0.7, Jumps: q.Servers - int(erlangs)}
	// The losses of a jump grow as exp(depth/index). This decay gives each jump the same weighted loss; where they
	// must be counted one by one, a faster one keeps the mean cost finite.
	if index := q.Service.TailIndex(); !math.IsInf(index, 1) {
		plan.Decay = 1 - 1/index
		if _, poisson := q.Arrival.(dist.Exponential); !poisson || s.ofDelays() || s.Capacity > s.level+1 {
			plan.Decay = 1 - 0.5/index
		}
	}
	return plan, nil
}

// fillingTime is how long the backlog takes to fill the queue while all but floor(erlangs) servers are stuck.
func fillingTime(q model.Queue) float64 {
	room, erlangs := float64(q.Capacity-q.Servers+1), q.Service.Mean()/q.Arrival.Mean()
	if erlangs == 0 {
		return room * q.Arrival.Quantile(0.9)
	}
	return room * q.Service.Mean() / max(erlangs-math.Floor(erlangs), 0.05*erlangs)
}

// TailIndex is the order from which a trial's weighted losses have infinite moments, given the service times' own.
func (b BigJump) TailIndex(service float64) float64 {
	if growth := b.Decay - 1 + 1/service; growth > 1e-9 {
		return b.Decay / growth
	}
	return math.Inf(1)
}

// LogScale is the logarithm of about the chance of the jumps that fill the queue.
func (b BigJump) LogScale() float64 { return float64(-float64(b.Jumps) * b.Reach) }

func (b BigJump) prepare(job simcore.Job, e Event) (starter, error) {
	return prepareExcursions(job, e, 1, b, b.proposals)
}

func (b BigJump) proposals(s *subject) (proposals, error) {
	q := s.aim()
	t, heavy := tailOf(q.Service)
	if !heavy || !(b.Reach > shallowest && b.Reach < t.deepest && b.Decay > 0 && b.Decay <= 1) || b.Jumps < 1 {
		return nil, errors.New("the service times have no heavy tail that it reaches")
	}
	return func(_ streams, n *natural) proposal {
		return &jumping{
			natural: n, BigJump: b, tail: t, shortest: t.time(shallowest), beyond: -vector.ScalarExpm1(b.Decay * (b.Reach - t.deepest)),
			short: -vector.ScalarExpm1(shortDecay * (shallowest - b.Reach)), patience: 1 + float64(q.Capacity/8),
		}
	}, nil
}

// jumping is the proposal of a BigJump.
type jumping struct {
	*natural
	BigJump
	tail     tail
	shortest float64
	// beyond and short are the parts of the exponential distances from Reach that stay in range.
	beyond, short float64
	// calm counts the services since the last jump; it takes patience of them to halve the chance of the next.
	calm, patience float64
	// The likelihood ratio is factor * exp(log), which spares most services a logarithm.
	log, factor float64
}

func (j *jumping) restart()          { j.calm, j.log, j.factor = 0, 0, 1 }
func (j *jumping) logRatio() float64 { return j.log + vector.ScalarLog(j.factor) }

func (j *jumping) service() float64 {
	var service float64
	if j.jumps() && j.choices.next() < j.chance() {
		service = j.tail.time(j.drawDepth())
	} else {
		service = j.natural.service()
	}
	j.weighService(service)
	return service
}

func (j *jumping) jumps() bool { return j.log >= j.LogScale()-spentDepth }

// chance is that of a jump at the next service. A jump costs about a step for each place, so jumps can be that sparse for free,
// which keeps the weights even. That the chance falls as 1/calm lets a long calm raise the weight only by a small power of its length.
func (j *jumping) chance() float64 { return 0.5 / (j.calm + 1 + j.patience) }

func (*jumping) weighGap(int, float64) {}

func (j *jumping) weighService(service float64) {
	if !j.jumps() {
		return
	}
	chance := j.chance()
	if j.calm++; service <= j.shortest {
		j.factor /= 1 - chance
		return
	}
	// The ratio is f / ((1 - chance) f + chance g), with f = density * e^-depth kept in logarithms.
	depth := j.tail.depth(service)
	logJump := vector.ScalarLog(chance/j.tail.density(depth)) + j.logJumpDensity(depth) + depth
	if logJump > 0 {
		// It is more likely a jump than not.
		j.calm = 0
	}
	if logJump > 40 {
		j.log -= logJump
	} else {
		j.log -= vector.ScalarLog(1 - chance + vector.ScalarExp(logJump))
	}
}

func (j *jumping) drawDepth() float64 {
	kind, u := j.choices.next(), j.choices.next()
	switch {
	case kind < 0.25:
		return shallowest + float64(u*(j.Reach-shallowest))
	case kind < 0.5:
		return j.Reach + vector.ScalarLog(1-j.short+float64(j.short*u))/shortDecay
	}
	return j.Reach - vector.ScalarLog(1-j.beyond+float64(j.beyond*u))/j.Decay
}

func (j *jumping) logJumpDensity(depth float64) float64 {
	if depth < j.Reach {
		return vector.ScalarLog(0.25/(j.Reach-shallowest) + 0.25*shortDecay*vector.ScalarExp(shortDecay*(depth-j.Reach))/j.short)
	}
	return vector.ScalarLog(0.5*j.Decay/j.beyond) - float64(j.Decay*(depth-j.Reach))
}
