package event

// population is a fixed number of sources, each idle until it sends its one customer.
type population struct {
	size int
	idle timers
}

func (p *population) start(d *draws) float64 {
	for range p.size {
		p.idle.add(d.gaps.next())
	}
	return p.due()
}

func (p *population) fire(s *system) float64 {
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
	_, at := p.idle.earliest()
	return at
}
