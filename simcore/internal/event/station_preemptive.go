package event

// preemptive serves the newest customers. A newcomer interrupts the oldest in service, and so
// the interrupted form a stack with the newest on top.
type preemptive struct {
	// ends holds the times of departure of those in service. The same slots of ranks hold their places
	// in the order of arrival, which a float64 counts exactly, and those of jobs the rest.
	ends, ranks timers
	jobs        []job
	interrupted []interruption
	admitted    float64
}

type job struct{ service, waited float64 }

type interruption struct {
	job
	rank, since, remaining float64
}

func (p *preemptive) nextDeparture(float64) float64 {
	_, at := p.ends.earliest()
	return at
}

func (*preemptive) pass(float64) {}

func (p *preemptive) admit(s *system) {
	if s.present > s.queue.Servers {
		slot, rank := p.ranks.earliest()
		p.interrupted = append(p.interrupted, interruption{p.jobs[slot], rank, s.now, p.ends.at(slot) - s.now})
		p.vacate(slot)
	}
	p.admitted++
	service := s.draws.services.next()
	p.serve(job{service: service}, p.admitted, s.now+service)
}

func (p *preemptive) depart(s *system) {
	slot, _ := p.ends.earliest()
	s.served(p.jobs[slot].waited, p.jobs[slot].service)
	p.vacate(slot)
	if top := len(p.interrupted) - 1; top >= 0 {
		resumed := p.interrupted[top]
		p.interrupted = p.interrupted[:top]
		resumed.waited += s.now - resumed.since
		p.serve(resumed.job, resumed.rank, s.now+resumed.remaining)
	}
}

func (p *preemptive) serve(j job, rank, end float64) {
	p.ranks.add(rank)
	p.jobs = put(p.jobs, p.ends.add(end), j)
}

func (p *preemptive) vacate(slot int) {
	p.ranks.remove(slot)
	p.ends.remove(slot)
}

func (p *preemptive) census() (held, unreported int) {
	held = p.ends.len() + len(p.interrupted)
	return held, held
}

func (p *preemptive) shift(by float64) int {
	for i := range p.interrupted {
		p.interrupted[i].since -= by
	}
	return p.ends.shift(by) + len(p.interrupted)
}

func (p *preemptive) copyFrom(other station) {
	from := other.(*preemptive)
	p.jobs, p.interrupted, p.admitted = append(p.jobs[:0], from.jobs...), append(p.interrupted[:0], from.interrupted...), from.admitted
	p.ends.copyFrom(&from.ends)
	p.ranks.copyFrom(&from.ranks)
}

func (p *preemptive) redraw(s *system) {
	p.ends.reset(func(slot int, end float64) (remaining float64) {
		p.jobs[slot].service, remaining = s.redrawn(p.jobs[slot].service, end-s.now)
		return s.now + remaining
	})
	for i := range p.interrupted {
		held := &p.interrupted[i]
		held.service, held.remaining = s.redrawn(held.service, held.remaining)
	}
}
