package event

import (
	"github.com/tailsim/tailsim/stats"
)

// runFIFO takes the steps of a renewal source and a FIFO station, up to the given number of arrivals. It stops
// before any event that needs more than arithmetic, such as a new block of variates, more room or a move
// of the origin, and leaves that one to step. It is one long function because a call would empty the registers.
func (s *system) runFIFO(arrivals int) {
	o, sums := s.station.(*ordered), &s.sums
	gaps, services := s.draws.gaps.rest(), s.draws.services.rest()
	gaps, services = gaps[:min(len(gaps), arrivals)], services[:min(len(services), len(s.latest))]
	servers, room := s.queue.Servers, s.room(o)
	now, due, present := s.now, s.due, s.present
	if present > room {
		return
	}
	_, departure := o.serving.earliest()
	arrived, started, departed, found := 0, 0, 0, 0
	for arrived < len(gaps) && started < len(services) {
		if departure <= due {
			if departure > s.horizon || departed == blockLength {
				break
			}
			s.passedWithin(departure-now, present)
			now = departure
			present--
			departed++
			slot, _ := o.serving.earliest()
			end := never
			if present >= servers {
				wait, service := now-o.waiting.popFront(), services[started]
				s.latest[started] = wait
				started++
				s.addService(wait, service)
				end = now + service
			} else {
				o.serving.vacate(slot)
			}
			departure = replay(o.serving.tree, slot, end)
			continue
		}
		if due > s.horizon || present == room && room != s.full {
			break
		}
		s.passedWithin(due-now, present)
		now = due
		found += present
		sums.Overflowed += count(present >= s.overflow)
		if s.measures.Occupancy {
			sums.OccupancyArrivals[stats.CountBin(present)]++
		}
		switch {
		case present < servers:
			if present == 0 {
				now, s.horizon = 0, s.scale.horizon(0)
			}
			service := services[started]
			s.latest[started] = 0
			started++
			s.addService(0, service)
			departure = replay(o.serving.tree, o.serving.occupy(), now+service)
			present++
		case present < room:
			o.waiting.place(now)
			present++
		default:
			sums.Lost++
		}
		due = now + gaps[arrived]
		arrived++
	}
	s.now, s.due, s.present = now, due, present
	sums.Arrivals += uint64(arrived)
	sums.Found += float64(found)
	s.draws.gaps.used += arrived
	s.draws.services.used += started
	s.books.departed += uint64(departed)
	if s.measures.Delays || s.waits != nil {
		for i, service := range services[:started] {
			s.addDelay(s.latest[i], service)
		}
	}
}

// room is the number of customers that can be held and recorded without growing a table.
func (s *system) room(o *ordered) int {
	room := o.serving.slots()
	if room >= s.queue.Servers {
		room = s.queue.Servers + len(o.waiting.ring)
	}
	if s.measures.Occupancy {
		room = min(room, stats.CountBinStart(len(s.sums.OccupancyTime))-1)
	}
	return min(room, s.queue.Capacity, s.backlogLimit)
}
