package network

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// flow is one flow of a replication.
type flow struct {
	number int32
	meter  *meter
	// source is nil in a closed flow without idle times.
	source         *event.Source
	sizes, choices event.Feed
	entry          fork
	// held are the packets that wait for room in the window.
	held line
	// sojourn is that of the latest packet delivered, or negative.
	sojourn float64
	model.Flow
}

func (s *system) buildFlows() {
	for i := range s.flows {
		f := &s.flows[i]
		*f = flow{Flow: s.model.Flows[i], number: int32(i), meter: &s.meters[i], sojourn: -1}
		if f.Size != nil {
			f.sizes = event.LawFeed(f.Size, s.stream(sizeDraws, i, none))
		}
		if f.Window != 0 {
			s.cells = append(s.cells, &f.held)
		}
		if f.Arrival != nil || f.Markovian != nil {
			f.source = event.NewSource(f.Source(), s.phases[i], func(purpose stream.Purpose) *stream.Stream { return s.stream(purpose, i, none) })
			keep(s, &f.source.Phase)
		}
		if s.model.Replays() {
			event.Play(f.source, f.Arrival, &f.sizes, f.Size, s.stream(rowDraws, i, none))
		}
		s.buildHops(f, s.itineraries[i])
		s.startSource(f)
	}
	s.buildPressure()
}

// startSource cuts each first gap at a random point. Periodic sources would otherwise stay in step for ever.
func (s *system) startSource(f *flow) {
	phases := event.UniformFeed(s.stream(phaseDraws, int(f.number), none))
	for range max(f.Population, 1) {
		first := 0.0
		if f.source != nil {
			first = f.source.Start() * phases.Next()
		}
		s.expect(f.number, none, first)
	}
}

// fire handles an event of a source.
func (s *system) fire(f *flow, slot int) {
	if f.Population > 0 {
		s.comings.Remove(slot)
		s.emit(f)
		return
	}
	arrives, gap := f.source.Fire()
	s.comings.Set(slot, s.now+gap)
	s.fresh = slot
	if arrives {
		s.emit(f)
	}
}

// emit sends a new packet on its way.
func (s *system) emit(f *flow) {
	id := s.newPacket()
	if id == none {
		return
	}
	s.books.arrived++
	p := &s.packets[id]
	p.waited, p.served, p.worked, p.size = 0, 0, 0, 1
	p.hop, p.next = f.entry.choose(&f.choices), none
	if f.Size != nil && !f.RedrawSize {
		p.size = f.sizes.Next()
	}
	if s.single {
		s.watchShared(f.meter)
	}
	if f.Window != 0 && f.meter.present >= f.Window {
		p.since = s.now
		f.held.push(id)
	} else if !s.offer(id) {
		s.recordRefusal(f)
		s.retire(f, id)
		return
	}
	s.recordEntry(f)
}

// retire ends the life of a packet that was delivered or lost.
func (s *system) retire(f *flow, id int32) {
	s.spare = append(s.spare, id)
	if f.held.len() > 0 {
		next := f.held.pop()
		s.packets[next].waited = s.now - s.packets[next].since
		s.expect(f.number, next, s.now)
	}
	switch {
	case f.Population == 0:
	case f.source == nil:
		s.expect(f.number, none, s.now)
	default:
		s.expect(f.number, none, s.now+f.source.Redraw())
	}
}

// memoryless reports whether the time until a source's next event may be drawn afresh at any moment.
func (f *flow) memoryless() bool {
	_, exponential := f.Arrival.(dist.Exponential)
	return exponential || f.Markovian != nil
}
