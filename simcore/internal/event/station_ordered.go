package event

import "github.com/tailsim/tailsim/simcore/model"

// ordered serves each customer without a break, and picks the next by FIFO, LIFO or at random.
type ordered struct {
	// serving holds the times of departure, and waiting those of arrival.
	serving timers
	waiting line
	// brought holds the service times that a source has drawn beforehand, if it does.
	brought line
}

func (o *ordered) nextDeparture(float64) float64 {
	_, at := o.serving.earliest()
	return at
}

func (*ordered) pass(float64) {}

func (o *ordered) admit(s *system) {
	if s.present > s.queue.Servers {
		o.waiting.push(s.now)
		return
	}
	o.serving.add(o.begin(s, s.now))
}

func (o *ordered) depart(s *system) {
	slot, _ := o.serving.earliest()
	if o.waiting.len() == 0 {
		o.serving.remove(slot)
		return
	}
	o.serving.set(slot, o.begin(s, o.choose(s)))
}

// choose takes the next customer out of the line, and returns its time of arrival.
func (o *ordered) choose(s *system) float64 {
	switch s.queue.Discipline {
	case model.LIFO:
		return o.waiting.popBack()
	case model.RandomOrder:
		return o.waiting.popAny(int(s.draws.choices.next() * float64(o.waiting.len())))
	default:
		return o.waiting.popFront()
	}
}

// begin starts a service, and returns the time of its end.
func (o *ordered) begin(s *system, arrival float64) float64 {
	var service float64
	if o.brought.len() > 0 {
		service = o.brought.popFront()
	} else {
		service = s.draws.services.next()
	}
	s.served(s.now-arrival, service)
	return s.now + service
}

func (o *ordered) census() (held, unreported int) {
	return o.serving.len() + o.waiting.len(), o.waiting.len()
}

func (o *ordered) shift(by float64) int { return o.serving.shift(by) + o.waiting.shift(by) }
