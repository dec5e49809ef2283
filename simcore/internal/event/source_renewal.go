package event

// open is embedded in sources that take no notice of departures, and keep no time besides state.due.
type open struct{}

func (open) shift(float64) int { return 0 }

func (open) release(s *system) float64 { return s.due }

// renewal sends single customers after independent gaps.
type renewal struct{ open }

func (renewal) start(d *draws) float64 { return d.gaps.next() }

func (renewal) fire(s *system) float64 {
	s.offer()
	return s.now + s.draws.gaps.next()
}

func (renewal) copyFrom(source) {}

func (renewal) redraw(s *system) float64 { return s.now + s.draws.gaps.next() }
