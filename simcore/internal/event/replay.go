package event

import (
	"context"

	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// Fate is what became of one customer.
type Fate struct {
	// Found is the number in the system just before it came.
	Found int
	Lost  bool
	Wait  float64
}

// Replay runs a valid FIFO queue with renewal arrivals on given variates, to test other kernels against.
// Customer i comes gaps[i] after the one before, and needs services[i] unless it is lost. The queue's laws
// only set the scale of the clock. The tally covers the time up to the last arrival and every admitted customer.
func Replay(q model.Queue, measures model.Measures, gaps, services []float64) ([]Fate, tally.Tally, error) {
	var given draws
	for _, gap := range gaps {
		given.gaps.block = append(given.gaps.block, min(gap, longest))
	}
	given.gaps.block = append(given.gaps.block, 0)
	given.services.block = make([]float64, len(gaps))
	s := &New(q, measures).start(given).system
	s.waits = make([]float64, 0, len(gaps))

	fates := make([]Fate, len(gaps))
	var admitted []*Fate
	for i := range fates {
		given.services.block[len(admitted)] = min(services[i], longest)
		lost, found := s.sums.Lost, s.sums.Found
		if err := s.run(context.Background(), uint64(i+1)); err != nil {
			return nil, tally.Tally{}, err
		}
		fates[i] = Fate{Found: int(s.sums.Found - found), Lost: s.sums.Lost > lost}
		if !fates[i].Lost {
			admitted = append(admitted, &fates[i])
		}
	}
	total := s.drain()
	for i, fate := range admitted {
		fate.Wait = s.waits[i]
	}
	return fates, total, s.audit()
}

// drain serves all who are present. It returns the sums so far with their waits added, but not the time that took.
func (s *system) drain() tally.Tally {
	var total tally.Tally
	s.flush(&total)
	s.full, s.measures.Occupancy, s.measures.Processes = model.Unlimited, false, false
	for s.due = never; s.present > 0; {
		s.step()
	}
	s.flush(&total)
	return total
}
