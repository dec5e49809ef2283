package rare

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"slices"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// subject is an event in a model that importance sampling can take for a GI/G/n/K queue.
type subject struct {
	Event
	model.Queue
	// level is the least number present at which an arrival can count. For a delay, it is about the number that takes that long.
	level int
	// admitted and counted give, by the number found, an arrival's chances to get in and to count as lost. The last entry holds
	// from there on. They are nil if only the room refuses.
	admitted, counted []float64
}

// orderFeatures leave the number present, the ends of services and the sum of the waits as they are in order of arrival.
var orderFeatures = feature.Set{feature.LIFO, feature.RandomOrder, feature.OverflowLevel}

// With exponential service, sharing or interrupting it changes neither of the first two.
var memorylessFeatures = feature.Set{feature.ProcessorSharing, feature.SharingLimit, feature.PreemptiveLIFO, feature.PreemptivePriority}

// poolFeatures are those under which Poisson classes with one law of service are a single stream, thinned by the number present.
var poolFeatures = feature.Set{
	feature.Classes, feature.Drop, feature.Priority, feature.RoundRobin, feature.WeightedRoundRobin,
	feature.WeightedRandom, feature.WeightedRandomBacklog, feature.LongestQueue, feature.ShortestQueue,
}

var errNoLosses = errors.New("this queue loses nobody")

func newSubject(n *model.Network, e Event) (s subject, err error) {
	if err := e.check(); err != nil {
		return s, err
	}
	if !n.Single {
		return s, errors.New("it takes only a single queue")
	}
	service, supported := n.Treatment(0, 0).Service, orderFeatures
	_, memoryless := service.(dist.Exponential)
	switch {
	case e.ofSojourns():
		return s, errors.New("it weighs waits, from which sojourns follow only if the gaps or the services have a density")
	case e.Kind == WaitAbove:
		supported = feature.Set{feature.OverflowLevel}
	case e.Kind != Wait && memoryless:
		supported = supported.With(slices.Concat(memorylessFeatures, poolFeatures)...)
	case e.Kind != Wait:
		supported = supported.With(poolFeatures...)
	}
	if err := supported.Supports(feature.Of(n)); err != nil {
		return s, err
	}
	at := n.Nodes[0]
	s = subject{Event: e, Queue: model.Queue{Arrival: n.Flows[0].Arrival, Service: service, Servers: at.Servers, Capacity: at.Capacity, OverflowLevel: at.OverflowLevel}}
	if dist.IsLong(s.Arrival) || dist.IsLong(service) {
		return s, errors.New("the trace has too many distinct values to weigh")
	}
	if len(n.Flows) > 1 || feature.Of(n).Has(feature.Drop) {
		err = s.pool(n)
	}
	return s, cmp.Or(err, s.findLevel())
}

func (s *subject) pool(n *model.Network) error {
	const mostLevels = 1 << 16
	rate, levels, rates := 0.0, 0, make([]float64, len(n.Flows))
	for i, f := range n.Flows {
		poisson, ok := f.Arrival.(dist.Exponential)
		if !ok || !reflect.DeepEqual(n.Treatment(i, 0).Service, s.Service) || s.Class > len(n.Flows) {
			return errors.New("with classes or a drop it needs Poisson arrivals, and one law of service")
		}
		if rate, rates[i] = rate+poisson.Rate, poisson.Rate; n.Treatment(i, 0).Drop != nil {
			levels = max(levels, int(min(math.Ceil(n.Treatment(i, 0).Drop.To), float64(s.Capacity), mostLevels))+1)
		}
	}
	if s.Arrival = (dist.Exponential{Rate: rate}); levels > mostLevels {
		return errors.New("a drop reaches too high")
	}
	offers := n.Traffic().Nodes[0].Flows
	for found := range levels {
		admitted, counted := 0.0, 0.0
		for i, offer := range offers {
			dropped := 0.0
			if offer.Drop != nil {
				dropped = offer.Drop.Chance(float64(found))
			}
			if admitted += float64((1 - dropped) * (rates[i] / rate)); s.Class == 0 {
				counted += float64(dropped * (rates[i] / rate))
			} else if s.Class == i+1 {
				counted = dropped
			}
		}
		if s.admitted, s.counted = append(s.admitted, admitted), append(s.counted, counted); admitted == 0 && found < s.Capacity && s.Kind == Full {
			return errors.New("the drops keep it from filling")
		} else if admitted == 0 {
			s.Capacity = min(s.Capacity, found)
		}
	}
	return nil
}

func (s *subject) findLevel() error {
	switch s.level = s.Capacity; s.Kind {
	case Loss:
		if first := slices.IndexFunc(s.counted, func(chance float64) bool { return chance > 0 }); first >= 0 {
			s.level = min(s.level, first)
		}
	case Overflow:
		s.level = cmp.Or(s.OverflowLevel, model.Unlimited)
	case Full:
		s.level--
	case Wait, WaitAbove, SojournAbove, Sojourn:
		if !s.CanWait() {
			return errors.New("nobody waits")
		}
		s.level = s.Servers + int(min(control.Round(s.Time/s.Arrival.Mean(), 12), model.MaxCapacity))
		return nil
	}
	if s.level >= model.Unlimited-1 || s.level > s.Capacity {
		return errNoLosses
	}
	return nil
}

// aim is the queue whose losses come about as the event does, so that a plan for them serves.
func (s *subject) aim() model.Queue {
	q := s.Queue
	q.Capacity, q.OverflowLevel = max(s.level, 1), 0
	q.Servers = min(q.Servers, q.Capacity)
	return q
}

func (s *subject) admits(found int) float64 {
	if found >= s.Capacity {
		return 0
	} else if s.admitted == nil {
		return 1
	}
	return s.admitted[min(found, len(s.admitted)-1)]
}

// weighArrival returns what an arrival adds to the Sum, before it is admitted.
func (s *subject) weighArrival(q state, weight float64, t *tally.Tally) float64 {
	switch found := q.found(); {
	case s.ofDelays() && found < s.Capacity:
		return s.weighDelay(q.wait(), weight, q.tie(), t)
	case s.Kind == Overflow && found >= s.level, s.Kind == Loss && found >= s.Capacity:
		return weight
	case s.Kind == Loss && s.counted != nil:
		return float64(weight * s.counted[min(found, len(s.counted)-1)])
	}
	return 0
}

// weighAdmission returns what it adds once it has been.
func (s *subject) weighAdmission(q state, weight float64) float64 {
	if s.Kind != Full || q.found() < s.Capacity {
		return 0
	}
	return float64(weight * q.fullFor())
}

// Importance returns the importance samplers for an event in a valid model, likeliest to do well first, or why there is none.
// Tilting and big jumps never stand alone under a heavy tail: the one that misses a way to overflow would look the better.
func Importance(n *model.Network, e Event) (plans []Plan, err error) {
	s, err := newSubject(n, e)
	if err != nil {
		return nil, err
	}
	if plan, err := s.planCrowd(); err == nil {
		plans = append(plans, plan)
	}
	long, longErr := s.planLongServices()
	if e.Kind == Wait && longErr == nil {
		return append([]Plan{long}, plans...), nil
	}
	var climb Plan
	climb, err = s.planMixture()
	if _, heavy := tailOf(s.Service); err != nil && !(heavy && e.ofDelays() && e.Time > 0) {
		climb, err = s.planTilting()
	}
	if err == nil {
		plans = append(plans, climb)
	}
	switch mixture, mixed := climb.(Mixture); {
	case longErr != nil:
	case err == nil && mixed && mixture.BigJump.Jumps == 1 && long.Followed == 0 && s.Service.TailIndex() >= slowTail:
	default:
		plans = append([]Plan{long}, plans...)
	}
	if len(plans) == 0 {
		return nil, err
	}
	return plans, nil
}
