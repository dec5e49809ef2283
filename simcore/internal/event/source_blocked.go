package event

// blocked is a renewal source that pauses while the queue is full.
type blocked struct{ renewal }

func (blocked) fire(s *system) float64 {
	s.offer()
	if s.present == s.queue.Capacity {
		return never
	}
	return s.now + s.draws.gaps.next()
}

func (blocked) release(s *system) float64 {
	if s.due == never {
		return s.now + s.draws.gaps.next()
	}
	return s.due
}

func (blocked) redraw(s *system) float64 { return s.due }
