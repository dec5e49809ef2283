package event

import "github.com/tailsim/tailsim/simcore/dist"

// population is a fixed number of sources, each idle until it sends its one customer.
type population struct {
	// unborn sources have yet to draw their first idle time. Each does so in an event at time zero,
	// so that a run can be cancelled while a large population starts.
	unborn int
	idle   timers
}

func (*population) start(*draws) float64 { return 0 }

func (p *population) fire(s *system) float64 {
	if p.unborn > 0 {
		p.unborn--
		return p.release(s)
	}
	slot, _ := p.idle.earliest()
	if s.offer() {
		p.idle.remove(slot)
	} else {
		p.idle.set(slot, s.now+s.draws.gaps.next())
	}
	return p.due()
}

func (p *population) release(s *system) float64 {
	p.idle.add(s.now + s.draws.gaps.next())
	return p.due()
}

func (p *population) shift(by float64) int { return p.idle.shift(by) }

func (p *population) due() float64 {
	if p.unborn > 0 {
		return 0
	}
	_, at := p.idle.earliest()
	return at
}

func (p *population) copyFrom(other source) {
	p.unborn = other.(*population).unborn
	p.idle.copyFrom(&other.(*population).idle)
}

func (p *population) redraw(s *system) float64 {
	if _, memoryless := s.queue.Arrival.(dist.Exponential); memoryless {
		p.idle.reset(func(int, float64) float64 { return s.now + s.draws.gaps.next() })
	}
	return p.due()
}
