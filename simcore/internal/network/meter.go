package network

import (
	"math"

	"github.com/tailsim/tailsim/simcore/internal/event"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
)

// meter records one node, one flow, or the total.
type meter struct {
	present int
	// timed says that something is summed over time, up to since.
	timed bool
	since float64
	// shared is, for a class, the meter of the bounded room that it shares, and seen that meter's FullTime at since.
	shared   *meter
	seen     float64
	capacity int
	event.Recorder
}

func (s *system) buildMeters() {
	flows, parts := len(s.model.Flows), s.model.Parts()
	s.meters = make([]meter, parts+1)
	s.total = &s.meters[parts]
	if s.single {
		s.meters = s.meters[:parts]
		s.total = &s.meters[flows]
	}
	buries := s.buries()
	for part := range s.meters {
		m, room, measures := &s.meters[part], model.Queue{Capacity: model.Unlimited}, s.measures
		switch {
		case part >= flows && part < parts:
			room.Capacity, room.OverflowLevel = s.model.Nodes[part-flows].Capacity, s.model.Nodes[part-flows].OverflowLevel
		case s.single:
			room.Capacity = s.offers[0].Flows[part].Capacity
			if s.model.Nodes[0].Bounded() {
				m.shared = s.total
			}
		}
		if part >= model.MaxMeasuredParts && m != s.total {
			measures = model.Measures{}
		}
		m.Recorder, m.capacity = event.NewRecorder(room, measures, s.tie), room.Capacity
		keep(s, &m.present)
		if buries {
			m.KeepArea()
		}
		if m.timed = buries || room.Bounded() || m.shared != nil || measures.Occupancy || measures.Processes; m.timed {
			s.times = append(s.times, &m.since)
		}
	}
}

// buries reports whether newcomers can keep overtaking a customer at a node that its load need not let empty.
func (s *system) buries() bool {
	for i, node := range s.model.Nodes {
		overtakes := node.Discipline == model.LIFO || node.Discipline == model.PreemptiveLIFO || node.Prioritized() || node.Scheduler == model.ShortestQueue
		if overtakes && (s.offers[i].CanLose || !s.offers[i].Known) {
			return true
		}
	}
	return false
}

func (m *meter) advance(now float64) {
	if m.timed {
		m.pass(now)
	}
}

func (m *meter) pass(now float64) {
	m.Passed(now-m.since, m.present)
	m.since = now
	if m.shared == nil {
		return
	}
	m.shared.pass(now)
	full := m.shared.Sums().FullTime
	if m.present != m.capacity {
		m.Sums().FullTime += full - m.seen
	}
	m.seen = full
}

func (m *meter) admitted(now float64) {
	m.advance(now)
	m.Admitted(m.present)
	m.present++
}

func (m *meter) refused(now float64) {
	m.advance(now)
	m.Refused(m.present)
}

func (m *meter) dropped(now, age float64) {
	m.advance(now)
	m.present--
	m.Dropped(m.present)
	m.Sums().LostTime += age
}

func (m *meter) departed(now, wait, service, work float64) {
	m.advance(now)
	m.present--
	m.Departed(m.present, wait, service)
	m.Sums().Work += work
}

// watchShared counts a class's overflow, which goes by the number of all classes.
func (s *system) watchShared(m *meter) {
	if level := s.nodes[0].OverflowLevel; level != 0 && s.total.present >= level {
		m.Sums().Overflowed++
	}
}

func (s *system) recordEntry(f *flow) {
	f.meter.admitted(s.now)
	if !s.single {
		s.total.admitted(s.now)
	}
}

func (s *system) recordRefusal(f *flow) {
	s.books.lost++
	f.meter.refused(s.now)
	if !s.single {
		s.total.refused(s.now)
	}
}

func (s *system) recordDrop(f *flow, p *packet) {
	s.books.lost++
	f.meter.dropped(s.now, p.waited+p.served)
	s.total.dropped(s.now, p.waited+p.served)
}

func (s *system) recordDelivery(f *flow, p *packet) {
	s.books.delivered++
	f.meter.departed(s.now, p.waited, p.served, p.worked)
	if !s.single {
		s.total.departed(s.now, p.waited, p.served, p.worked)
	}
	sojourn := p.waited + p.served
	if f.sojourn >= 0 {
		change := math.Abs(sojourn - f.sojourn)
		if change <= s.tie {
			change = 0
		}
		f.meter.Sums().Jitter += change
		s.total.Sums().Jitter += change
	}
	f.sojourn = sojourn
}

// flush moves every meter's sums into total, or discards them if that is nil.
func (s *system) flush(total *tally.Tally) error {
	for i := range s.meters {
		s.meters[i].advance(s.now)
	}
	s.total.Sums().Elapsed, s.flushed = s.now-s.flushed, s.now
	if total != nil && total.Parts == nil {
		total.Parts = make([]tally.Tally, s.model.Parts())
	}
	for part := range s.meters {
		m := &s.meters[part]
		var sums tally.Tally
		if shown := m.Flush(&sums); shown != m.present {
			return unbalanced("the sums of part %d leave %d present, not %d", part, shown, m.present)
		}
		m.seen = 0
		if total != nil && m == s.total {
			total.Merge(&sums)
		}
		if total != nil && part < len(total.Parts) {
			total.Parts[part].Merge(&sums)
		}
	}
	return nil
}
