package event

// banded feeds one FIFO server, and draws from the laws of the band in which the last arrival left the workload.
type banded struct {
	open
	// band is the number of levels that the workload exceeded.
	band int
	// workload is what the next arrival will find.
	workload float64
	// brought holds the service times of those who wait, which must be known on arrival.
	brought *line
}

func (*banded) start(d *draws) float64 { return d.gaps.next() }

func (b *banded) fire(s *system) float64 {
	if s.present == 0 {
		b.workload = 0
	}
	if s.present < s.queue.Capacity {
		_, services := b.feeds(&s.draws)
		service := services.next()
		b.brought.push(service)
		b.workload += service
	}
	s.offer()
	levels := s.queue.WorkloadBands
	for b.band = 0; b.band < len(levels) && b.workload > levels[b.band].Above+s.scale.tie; {
		b.band++
	}
	gaps, _ := b.feeds(&s.draws)
	gap := gaps.next()
	s.sums.Elapsed += gap
	b.workload = max(b.workload-gap, 0)
	return s.now + gap
}

func (b *banded) feeds(d *draws) (gaps, services *feed) {
	if b.band == 0 {
		return &d.gaps, &d.services
	}
	return &d.bands[b.band-1].gaps, &d.bands[b.band-1].services
}

func (b *banded) copyFrom(other source) {
	b.band, b.workload = other.(*banded).band, other.(*banded).workload
}

// redraw keeps the gap, which the workload already allows for.
func (*banded) redraw(s *system) float64 { return s.due }
