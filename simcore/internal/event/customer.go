package event

import (
	"errors"
	"fmt"

	"github.com/tailsim/tailsim/simcore/model"
)

// customer is what every model keeps of one. Parts that need more add a column.
type customer struct {
	// since is the time at which it came to its node, or to the line at its source.
	since float64
	// service is its service time at the node, negative until that is drawn.
	service float64
	hop     int32
	// member is the one of its flow's population that sent it.
	member int32
	// next and previous are its line's to use. Next also chains the vacant entries of the pool.
	next, previous int32
}

// pool holds the customers, who go by their index in it.
type pool struct {
	customers []customer
	vacant    struct{ first, count int32 }
	// heads counts the entries that are no customers, but the heads of lines.
	heads int
	// columns lengthen, each by one entry, those of the lists below that some part uses.
	columns []func()

	// journeys is used unless the network is one queue, and sizes if any flow has them.
	journeys []journey
	sizes    []float64
	// numbers count the arrivals from the sources, and are used for cohorts.
	numbers []uint64
	// stamps and progress are for the station that holds the customer.
	stamps   []float64
	progress []progress
}

func (r *Replication) buildPool() {
	keepUnwatchedList(r, &r.customers)
	keepUnwatched(r, &r.vacant)
	if !r.single {
		useColumn(r, &r.journeys)
	}
}

// useColumn makes a list of the pool keep an entry for each customer.
func useColumn[T any](r *Replication, column *[]T) {
	if *column == nil {
		*column = make([]T, len(r.customers))
		keepUnwatchedList(r, column)
		r.columns = append(r.columns, func() { *column = append(*column, *new(T)) })
	}
}

func (p *pool) alive() int { return len(p.customers) - p.heads - int(p.vacant.count) }

// extend adds an entry.
func (p *pool) extend() int32 {
	p.customers = append(p.customers, customer{})
	for _, extend := range p.columns {
		extend()
	}
	return int32(len(p.customers) - 1)
}

// newCustomer needs a vacant entry.
func (p *pool) newCustomer() int32 {
	id := p.vacant.first
	p.vacant.first = p.customers[id].next
	p.vacant.count--
	return id
}

func (r *Replication) growPool() {
	if r.alive() == r.kernel.backlogLimit {
		r.fault = BacklogError(r.kernel.backlogLimit, r.mostCrowded())
	}
	r.discard(r.extend())
}

func (p *pool) discard(id int32) {
	p.customers[id].next, p.vacant.first = p.vacant.first, id
	p.vacant.count++
}

// ErrBacklog marks the end of a replication whose customers would have filled the memory.
var ErrBacklog = errors.New("the backlog is too large to simulate")

// BacklogLimit is the most customers present at once. It is lower where each may take many numbers to hold.
func BacklogLimit(n *model.Network) int {
	if at := n.Nodes[0]; !n.Classless() || at.Interrupts() || at.Servers == model.Unlimited {
		return 1 << 21
	}
	return 1 << 24
}

// BacklogError wraps ErrBacklog. It takes a clause on where the customers were, or nothing.
func BacklogError(limit int, where string) error {
	return fmt.Errorf("%w: more than %d customers were present at once%s; set a smaller capacity, or lower the load", ErrBacklog, limit, where)
}

func (r *Replication) mostCrowded() string {
	if r.single {
		return ""
	}
	place, most := "on links", r.comings.count(linkArrival)
	for i := range r.nodes {
		if n := &r.nodes[i]; n.meter.Present > most {
			place, most = "at node "+n.Name, n.meter.Present
		}
	}
	for i := range r.flows {
		if held := r.flows[i].window.held(); held > most {
			place, most = "behind the window of "+r.flows[i].Name, held
		}
	}
	return fmt.Sprintf(", %d of them %s", most, place)
}
