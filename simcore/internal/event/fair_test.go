package event

import (
	"slices"
	"testing"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

type stamped struct {
	at, service float64
	flow        int
}

// order returns the order in which a scheduler gives out packets that have all come before it is first asked.
func order(node model.Node, packets []stamped) []int32 {
	node.Servers, node.Capacity, node.Service = 1, model.Unlimited, dist.Exponential{Rate: 1}
	flow := model.Flow{Arrival: dist.Exponential{Rate: 0.1}}
	s := New(&model.Network{Single: true, Nodes: []model.Node{node}, Flows: []model.Flow{flow, flow, flow}}, model.Measures{}, Start{}).Start(0, 0)
	queue := s.nodes[0].station.(*nonpreemptive).queue
	for _, p := range packets {
		id := s.extend()
		s.now, s.customers[id] = p.at, customer{since: p.at, service: p.service}
		queue.push(p.flow, id)
	}
	var ids []int32
	for range packets {
		ids = append(ids, queue.pop(s)-int32(s.heads))
	}
	return ids
}

func TestFairQueueingFollowsTheFluidSystem(t *testing.T) {
	// Two flows share the fluid server until the second empties at time 2 and virtual time 1, so the virtual
	// time is 3 at time 4. A packet that comes then goes before the tag of 6 only if it needs less than 3.
	for service, want := range map[float64][]int32{2.9: {1, 2, 0}, 3.1: {1, 0, 2}} {
		if got := order(model.Node{Scheduler: model.WeightedFair}, []stamped{{0, 6, 0}, {0, 1, 1}, {4, service, 2}}); !slices.Equal(got, want) {
			t.Errorf("with a service of %v the order is %v, want %v", service, got, want)
		}
	}
}

func TestDeficitsCarryOver(t *testing.T) {
	// With a quantum of 5: round 1 serves 2 (3 left) and then 5; round 2 has 8 for 7 and 1, and then 5 for 4 but not 2.
	packets := []stamped{{0, 2, 0}, {0, 7, 0}, {0, 1, 0}, {0, 3, 0}, {0, 5, 1}, {0, 4, 1}, {0, 2, 1}}
	if got, want := order(model.Node{Scheduler: model.DeficitRoundRobin, Quantum: 5}, packets), []int32{0, 4, 1, 2, 5, 3, 6}; !slices.Equal(got, want) {
		t.Errorf("the order is %v, want %v", got, want)
	}
}
