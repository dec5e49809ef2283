package event

// bursty sends batches of customers, at the instants of a renewal or a Markovian process. Each phase
// change, empty batch and member of a batch is an event, so a run can stop between any two of them.
type bursty struct {
	open
	// chain is nil with renewal instants, and sizes with single customers.
	chain *chain
	sizes lottery
	phase int
	// pending customers of the latest batch have yet to be offered.
	pending int
}

func (b *bursty) start(d *draws) float64 {
	if b.chain != nil {
		b.phase = b.chain.afterArrival.pick(d.choices.next())
	}
	return b.gap(d)
}

func (b *bursty) fire(s *system) float64 {
	arrives, gap := b.next(&s.draws)
	if arrives {
		s.offer()
	}
	return s.now + gap
}

// next reports whether the event that is due brings a customer, and returns the time until the next.
func (b *bursty) next(d *draws) (arrives bool, gap float64) {
	if b.pending == 0 {
		b.pending = b.nextBatch(d)
	}
	if arrives = b.pending > 0; arrives {
		b.pending--
	}
	if b.pending > 0 {
		return true, 0
	}
	return arrives, b.gap(d)
}

// nextBatch is the number of customers that come at the end of a gap.
func (b *bursty) nextBatch(d *draws) int {
	if b.chain != nil {
		var arrives bool
		if b.phase, arrives = b.chain.move(b.phase, d.choices.next()); !arrives {
			return 0
		}
	}
	if b.sizes == nil {
		return 1
	}
	return b.sizes.pick(d.batches.next())
}

func (b *bursty) gap(d *draws) float64 {
	if b.chain == nil {
		return d.gaps.next()
	}
	return min(d.gaps.next()/b.chain.moves[b.phase].total(), longest)
}

func (b *bursty) copyFrom(other source) { *b = *other.(*bursty) }

func (b *bursty) redraw(s *system) float64 {
	if b.pending > 0 {
		return s.due
	}
	return s.now + b.gap(&s.draws)
}
