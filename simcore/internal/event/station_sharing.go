package event

// sharing is processor sharing in virtual time: all who share gain service at one rate, so each
// one's end is a fixed reading of a common meter, and only the earliest reading matters.
type sharing struct {
	servers, limit int
	// attained is the meter, and lag is how far it has fallen behind the clock. A wait is a difference
	// of lags, so it is exactly zero for a customer who was never slowed.
	attained, lag float64
	// ends holds readings of the meter, and sharers the rest of each slot.
	ends    timers
	sharers []sharer
	// waiting holds the times of arrival of those beyond the limit.
	waiting line
}

type sharer struct {
	service float64
	// lag is that of the station when the service began, less the wait until then.
	lag float64
}

// stretch is the time that one unit of service takes.
func (p *sharing) stretch() float64 {
	if p.ends.len() <= p.servers {
		return 1
	}
	return float64(p.ends.len()) / float64(p.servers)
}

func (p *sharing) nextDeparture(now float64) float64 {
	_, end := p.ends.earliest()
	return now + float64((end-p.attained)*p.stretch())
}

func (p *sharing) pass(duration float64) {
	if p.ends.len() == 0 {
		p.attained, p.lag = 0, 0
		return
	}
	gained := duration / p.stretch()
	p.attained += gained
	p.lag += duration - gained
}

func (p *sharing) admit(s *system) {
	if p.ends.len() == p.limit {
		p.waiting.push(s.now)
		return
	}
	p.begin(s, 0)
}

func (p *sharing) depart(s *system) {
	slot, end := p.ends.earliest()
	p.attained = end
	p.ends.remove(slot)
	s.served(p.lag-p.sharers[slot].lag, p.sharers[slot].service)
	if p.waiting.len() > 0 {
		p.begin(s, s.now-p.waiting.popFront())
	}
}

func (p *sharing) begin(s *system, waited float64) {
	service := s.draws.services.next()
	p.sharers = put(p.sharers, p.ends.add(p.attained+service), sharer{service, p.lag - waited})
}

func (p *sharing) census() (held, unreported int) {
	held = p.ends.len() + p.waiting.len()
	return held, held
}

func (p *sharing) shift(by float64) int {
	if p.ends.len() > 0 {
		for i := range p.sharers {
			p.sharers[i].lag -= p.lag
		}
	}
	rewritten := p.ends.shift(p.attained) + p.waiting.shift(by)
	p.attained, p.lag = 0, 0
	return rewritten
}

func (p *sharing) copyFrom(other station) {
	from := other.(*sharing)
	p.attained, p.lag, p.sharers = from.attained, from.lag, append(p.sharers[:0], from.sharers...)
	p.ends.copyFrom(&from.ends)
	p.waiting.copyFrom(&from.waiting)
}

func (p *sharing) redraw(s *system) {
	p.ends.reset(func(slot int, end float64) (remaining float64) {
		p.sharers[slot].service, remaining = s.redrawn(p.sharers[slot].service, end-p.attained)
		return p.attained + remaining
	})
}
