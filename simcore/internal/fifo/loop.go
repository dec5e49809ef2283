package fifo

import (
	"github.com/tailsim/tailsim/simcore/internal/meter"
	"github.com/tailsim/tailsim/simcore/internal/timers"
	"github.com/tailsim/tailsim/stats"
)

// loop takes events up to the given number of arrivals. It stops before any that needs more than arithmetic, such as
// a new block of variates, more room or a move of the origin. It is one long function because a call would empty the registers.
func (r *Replication) loop(arrivals int) {
	m, sums := &r.meter, &r.meter.Sums
	gaps, services := r.gaps.Peek(), r.services.Peek()
	gaps, services = gaps[:min(len(gaps), arrivals)], services[:min(len(services), len(r.waits))]
	servers, room := r.queue.Servers, r.room()
	now, due, present := r.now, r.due, m.Present
	_, departure := r.serving.Earliest()
	arrived, started, found := 0, 0, 0
	for arrived < len(gaps) && started < len(services) {
		if departure <= due {
			if departure > r.horizon {
				break
			}
			r.pass(departure-now, present)
			now = departure
			present--
			slot, _ := r.serving.Earliest()
			end := timers.Never
			if present >= servers {
				wait, service := now-r.waiting.pop(), services[started]
				r.waits[started] = wait
				started++
				m.Serve(wait, service)
				end = now + service
			} else {
				r.serving.Vacate(slot)
			}
			departure = r.serving.Set(slot, end)
			continue
		}
		if due > r.horizon || present == room && room != m.Capacity {
			break
		}
		r.pass(due-now, present)
		now = due
		found += present
		sums.Overflowed += meter.Count(present >= m.OverflowLevel)
		if m.Occupancy {
			sums.OccupancyArrivals[stats.CountBin(present)]++
		}
		switch {
		case present < servers:
			if present == 0 {
				now, r.horizon = 0, r.horizonFor(0)
			}
			service := services[started]
			r.waits[started] = 0
			started++
			m.Serve(0, service)
			departure = r.serving.Set(r.serving.Occupy(), now+service)
			present++
		case present < room:
			r.waiting.push(now)
			present++
		default:
			sums.Lost++
		}
		due = now + gaps[arrived]
		arrived++
	}
	r.now, r.due, m.Present = now, due, present
	sums.Arrivals += uint64(arrived)
	sums.Found += float64(found)
	r.gaps.Skip(arrived)
	r.services.Skip(started)
	for i := 0; m.Delays && i < started; i++ {
		m.Delay(r.waits[i], services[i])
	}
}

// pass records a time without events, for a number present that the occupancy tables cover.
func (r *Replication) pass(duration float64, present int) {
	if present == r.meter.Capacity {
		r.meter.Sums.FullTime += duration
	}
	if r.meter.Occupancy {
		r.meter.Sums.OccupancyTime[stats.CountBin(present)] += duration
	}
}

// room is the number of customers that can be held and recorded without growing a table.
func (r *Replication) room() int {
	room := r.serving.Slots()
	if room >= r.queue.Servers {
		room = r.queue.Servers + len(r.waiting.ring)
	}
	if r.meter.Occupancy {
		room = min(room, stats.CountBinStart(len(r.meter.Sums.OccupancyTime))-1)
	}
	return min(room, r.queue.Capacity, r.backlogLimit)
}
