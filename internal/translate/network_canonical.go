package translate

import (
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// NetworkMessage returns a network that came from Network in canonical form, for a unit: nothing is left to
// work out, so Job gives it back bit for bit on any CPU. The message shares the network's lists.
func NetworkMessage(n *model.Network) *pb.Network {
	return &pb.Network{Nodes: each(n.Nodes, nodeMessage), Flows: each(n.Flows, flowMessage)}
}

func nodeMessage(n model.Node) *pb.Node {
	m := &pb.Node{
		Name: n.Name, Service: optionalLawMessage(n.Service), Vacation: optionalLawMessage(n.Vacation),
		LinkRate: numberMessage(n.LinkRate), LinkDelay: n.LinkDelay, Quantum: numberMessage(n.Quantum),
		Servers: countMessage(n.Servers), InfiniteServers: n.Servers == model.Unlimited, Capacity: countMessage(n.Capacity),
		SharingLimit: countMessage(n.SharingLimit), OverflowLevel: countMessage(n.OverflowLevel),
		Scheduler: pb.Scheduler(n.Scheduler + 1), Discipline: disciplines[n.Discipline],
		Drop: rampMessage(n.Drop), Shaper: bucketMessage(n.Shaper), BackPressure: n.BackPressure,
	}
	if p := n.Polling; p != nil {
		m.Polling = &pb.Polling{Switchover: lawMessage(p.Switchover), Gated: p.Gated, Limit: countMessage(p.Limit)}
	}
	if a := n.Averaging; a != nil {
		m.Averaging = &pb.Averaging{Weight: new(a.Weight), IdleTime: new(a.IdleTime)}
	}
	if b := n.TokenBucket; b != nil {
		m.TokenBucket = &pb.TokenBucket{Gap: lawMessage(b.Gap), Depth: uint32(b.Depth)}
	}
	if w := n.Window; w != nil {
		m.Window = &pb.Window{Limit: uint32(w.Limit), Period: w.Period}
	}
	return m
}

func flowMessage(f model.Flow) *pb.Flow {
	own := overrideMessage(model.Override{Treatment: f.Treatment})
	m := &pb.Flow{
		Name: f.Name, Batch: batchMessage(f.BatchSizes), Population: countMessage(f.Population), Window: countMessage(f.Window),
		Size: optionalLawMessage(f.Size), RedrawSize: f.RedrawSize, Path: f.Path, At: each(f.At, overrideMessage),
		Service: own.GetService(), Priority: own.GetPriority(), Weight: own.Weight, Capacity: own.Capacity, Drop: own.GetDrop(), Police: own.GetPolice(),
		Routes: each(f.Routes, func(r model.Route) *pb.Route { return &pb.Route{From: r.From, To: r.To, Probability: &r.Probability} }),
	}
	if f.Arrival != nil || f.Markovian != nil {
		m.Arrival = QueueMessage(f.Source()).GetArrival()
	}
	return m
}

func overrideMessage(o model.Override) *pb.Override {
	return &pb.Override{
		Node: o.Node, Service: optionalLawMessage(o.Service), Priority: new(int32(o.Priority)), Weight: numberMessage(o.Weight),
		Capacity: countMessage(o.Capacity), Drop: rampMessage(o.Drop), Police: bucketMessage(o.Police),
	}
}

func optionalLawMessage(law dist.Distribution) *pb.Distribution {
	if law == nil {
		return nil
	}
	return lawMessage(law)
}

// numberMessage leaves out a zero, which stands for "none".
func numberMessage(x float64) *float64 {
	if x == 0 {
		return nil
	}
	return &x
}

func rampMessage(r *model.Ramp) *pb.Ramp {
	if r == nil {
		return nil
	}
	return &pb.Ramp{From: new(r.From), To: new(r.To), Max: new(r.Max)}
}

func bucketMessage(b *model.Bucket) *pb.Bucket {
	if b == nil {
		return nil
	}
	return &pb.Bucket{Rate: b.Rate, Burst: b.Burst}
}
