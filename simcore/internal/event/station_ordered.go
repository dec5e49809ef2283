package event

import "github.com/tailsim/tailsim/simcore/model"

// ordered serves each customer without a break, and picks the next by FIFO, LIFO or at random.
type ordered struct {
	// serving holds the times of departure, and waiting those of arrival.
	serving timers
	waiting line
	// brought holds the service times that a source has drawn beforehand, if it does.
	brought line
	// services holds the service time of each slot, in a cloneable kernel.
	services []float64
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
	service := o.begin(s, s.now)
	o.note(s, o.serving.add(s.now+service), service)
}

func (o *ordered) depart(s *system) {
	slot, _ := o.serving.earliest()
	if o.waiting.len() == 0 {
		o.serving.remove(slot)
		return
	}
	service := o.begin(s, o.choose(s))
	o.serving.set(slot, s.now+service)
	o.note(s, slot, service)
}

func (o *ordered) note(s *system, slot int, service float64) {
	if s.cloneable {
		o.services = put(o.services, slot, service)
	}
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

// begin starts a service, and returns its length.
func (o *ordered) begin(s *system, arrival float64) float64 {
	var service float64
	if o.brought.len() > 0 {
		service = o.brought.popFront()
	} else {
		service = s.draws.services.next()
	}
	s.served(s.now-arrival, service)
	return service
}

func (o *ordered) census() (held, unreported int) {
	return o.serving.len() + o.waiting.len(), o.waiting.len()
}

func (o *ordered) shift(by float64) int { return o.serving.shift(by) + o.waiting.shift(by) }

func (o *ordered) copyFrom(other station) {
	from := other.(*ordered)
	o.serving.copyFrom(&from.serving)
	o.waiting.copyFrom(&from.waiting)
	o.brought.copyFrom(&from.brought)
	o.services = append(o.services[:0], from.services...)
}

func (o *ordered) redraw(s *system) {
	if len(s.queue.WorkloadBands) > 0 {
		// The source has already acted on these service times.
		return
	}
	o.serving.reset(func(slot int, end float64) (remaining float64) {
		o.services[slot], remaining = s.redrawn(o.services[slot], end-s.now)
		return s.now + remaining
	})
}
