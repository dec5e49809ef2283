package translate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

func flowOf(m *pb.Flow) (model.Flow, error) {
	if err := checkFinite(m.ProtoReflect()); err != nil {
		return model.Flow{}, err
	}
	var (
		r   reading
		err error
	)
	f := model.Flow{
		Name: m.GetName(), Population: r.count("population", m.Population, 0), Window: r.count("window", m.Window, 0),
		Size: r.law("size", m.GetSize()), RedrawSize: m.GetRedrawSize(), BlockSource: m.GetBlockSource(), Path: m.GetPath(),
		Treatment: r.treatment(&pb.Override{
			Service: m.GetService(), Priority: new(m.GetPriority()), Weight: m.Weight, Capacity: m.Capacity, Drop: m.GetDrop(), Police: m.GetPolice(),
		}, model.Treatment{Weight: 1}),
		Routes: each(m.GetRoutes(), func(route *pb.Route) model.Route {
			return model.Route{From: route.GetFrom(), To: route.GetTo(), Probability: valueOr(route.Probability, 1)}
		}),
	}
	if m.GetArrival() != nil {
		f.Arrival, f.Markovian, err = arrivals(m.GetArrival())
		r.note("arrival", err)
	}
	f.BatchSizes, err = batchSizes(m.GetBatch())
	r.note("batch", err)
	for i, override := range m.GetAt() {
		var inner reading
		f.At = append(f.At, model.Override{Node: override.GetNode(), Treatment: inner.treatment(override, f.Treatment)})
		r.note(element("at", i), inner.err)
	}
	return f, r.err
}

func (r *reading) treatment(m *pb.Override, inherited model.Treatment) model.Treatment {
	t := model.Treatment{
		Service: r.law("service", m.GetService()), Priority: inherited.Priority, Weight: r.positive("weight", m.Weight, inherited.Weight),
		Capacity: r.count("capacity", m.Capacity, inherited.Capacity), Drop: r.ramp(m.GetDrop(), inherited.Drop),
		Police: cmp.Or(bucket(m.GetPolice()), inherited.Police),
	}
	if m.Priority != nil {
		t.Priority = int(m.GetPriority())
	}
	return t
}

func flowMessage(f model.Flow) *pb.Flow {
	own := overrideMessage(model.Override{Treatment: f.Treatment})
	m := &pb.Flow{
		Name: f.Name, Arrival: optionalLawMessage(f.Arrival), Batch: batchMessage(f.BatchSizes), Population: countMessage(f.Population), Window: countMessage(f.Window),
		Size: optionalLawMessage(f.Size), RedrawSize: f.RedrawSize, BlockSource: f.BlockSource, Path: f.Path, At: each(f.At, overrideMessage),
		Service: own.GetService(), Priority: own.GetPriority(), Weight: own.Weight, Capacity: own.Capacity, Drop: own.GetDrop(), Police: own.GetPolice(),
		Routes: each(f.Routes, func(r model.Route) *pb.Route { return &pb.Route{From: r.From, To: r.To, Probability: &r.Probability} }),
	}
	if process := f.Markovian; process != nil {
		m.Arrival = &pb.Distribution{Family: &pb.Distribution_Markovian{Markovian: &pb.Markovian{Silent: rateRows(process.Silent), Arriving: rateRows(process.Arriving)}}}
	}
	return m
}

func overrideMessage(o model.Override) *pb.Override {
	return &pb.Override{
		Node: o.Node, Service: optionalLawMessage(o.Service), Priority: new(int32(o.Priority)), Weight: numberMessage(o.Weight),
		Capacity: countMessage(o.Capacity), Drop: rampMessage(o.Drop), Police: bucketMessage(o.Police),
	}
}

func describeFlow(n *model.Network, flow int) *pb.Model {
	f := n.Flows[flow]
	m := &pb.Model{Name: f.Name, Capacity: countMessage(f.Capacity)}
	if f.Arrival != nil || f.Markovian != nil {
		m.Arrival = describeArrivals(f.Source())
	}
	service := f.Service
	if n.Single {
		service = n.Treatment(flow, 0).Service
	}
	if service != nil {
		m.Service = service.String()
	}
	if rate, known := f.ArrivalRate(); known {
		m.ArrivalRate = &rate
		if servers := n.Nodes[0].Servers; n.Single && servers != model.Unlimited {
			m.Load = new(rate * service.Mean() / float64(servers))
		}
	}
	var words phrases
	words.add(f.Population != 0, "population of %d sources", f.Population)
	words.add(f.BlockSource, "a full queue pauses the source")
	words.add(f.BatchSizes != nil, "batches of %.6g customers on average", f.Source().MeanBatch())
	for _, band := range f.WorkloadBands {
		words.add(band.Arrival != nil, "above workload %.6g: arrival %v, service %v", band.Above, band.Arrival, band.Service)
		words.add(band.Arrival == nil, "above workload %.6g: service %v", band.Above, band.Service)
	}
	words.add(len(f.Path) > 0, "path %s", abridged(f.Path, " > "))
	words.add(len(f.Routes) > 0, "routes %s", abridged(each(f.Routes, func(r model.Route) string {
		return fmt.Sprintf("%s > %s %.6g", cmp.Or(r.From, "(source)"), r.To, r.Probability)
	}), ", "))
	words.add(f.Size != nil, "sizes %v", f.Size)
	words.add(f.RedrawSize, "sizes drawn afresh at each node")
	words.add(f.Window != 0, "window of %d", f.Window)
	if !n.Classless() {
		words = append(words, treatmentFeatures(n, f.Treatment)...)
	}
	for _, o := range f.At {
		there := treatmentFeatures(n, o.Treatment)
		there.add(o.Service != nil, "service %v", o.Service)
		there.add(o.Capacity != 0, "%d places", o.Capacity)
		words.add(len(there) > 0, "at %s: %s", o.Node, strings.Join(there, ", "))
	}
	m.Features = words
	return m
}

// treatmentFeatures leaves out a priority or weight that no node heeds.
func treatmentFeatures(n *model.Network, t model.Treatment) phrases {
	var words phrases
	words.add(slices.ContainsFunc(n.Nodes, model.Node.Prioritized), "priority %d", t.Priority)
	words.add(slices.ContainsFunc(n.Nodes, model.Node.Weighted), "weight %.6g", cmp.Or(t.Weight, 1))
	words.addRamp(t.Drop)
	if t.Police != nil {
		words.add(true, "policed to rate %.6g, burst %.6g", t.Police.Rate, t.Police.Burst)
	}
	return words
}

func abridged(steps []string, separator string) string {
	const mostListed = 12
	if len(steps) > mostListed {
		steps = append(slices.Clone(steps[:mostListed-2]), fmt.Sprintf("(%d more)", len(steps)-mostListed+1), steps[len(steps)-1])
	}
	return strings.Join(steps, separator)
}
