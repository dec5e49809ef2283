package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// randomStudy is a valid study with the default run. Its model may use any feature, and is nearly always stable.
func randomStudy(seed uint64) (*pb.StudySpec, *Study) {
	for d := (dice{rand.New(rand.NewPCG(seed, 0))}); ; {
		m := &modeller{dice: d, unit: d.between(1e-6, 1e3)}
		spec := &pb.StudySpec{Run: &pb.Run{Seed: &seed}}
		switch seed % 3 {
		case 0:
			spec.Queue = m.classlessQueue()
		case 1:
			spec.Queue = m.queueWithClasses()
		default:
			spec.Network = m.network(2+d.IntN(3), 1+d.IntN(3))
		}
		if d.chance(0.25) {
			spec.Run.Measure = []pb.Measure{oneOf(d, pb.Measure_MEASURE_QUANTILES, pb.Measure_MEASURE_OCCUPANCY, pb.Measure_MEASURE_PROCESSES)}
		}
		if study, err := New(spec); err == nil {
			return spec, study
		}
	}
}

// modeller chooses the flows' rates first, and then fits each node to what passes through it.
type modeller struct {
	dice
	// unit is about the mean gap.
	unit  float64
	flows []*pb.Flow
	// rates are by flow and node, in customers per time.
	rates [][]float64
}

func nodeName(i int) string { return fmt.Sprint("n", i) }

func (m *modeller) network(nodes, flows int) *pb.Network {
	n := &pb.Network{}
	for range flows {
		m.addFlow(nodes)
	}
	for i := range nodes {
		n.Nodes = append(n.Nodes, m.node(i, nodes > 1))
	}
	if n.Flows = m.flows; m.chance(0.1) && !slices.ContainsFunc(n.GetNodes(), func(at *pb.Node) bool { return at.WaitingRoom != nil || at.Averaging != nil }) {
		n.Load = new(m.between(0.6, 0.85))
	}
	return n
}

func (m *modeller) queueWithClasses() *pb.Queue {
	n, q := m.network(1, 1+m.IntN(3)), &pb.Queue{}
	copyFields(q, n.GetNodes()[0])
	q.Classes, q.Load = n.GetFlows(), n.Load
	return q
}

func (m *modeller) classlessQueue() *pb.Queue {
	n, q := m.network(1, 1), &pb.Queue{}
	copyFields(q, n.GetFlows()[0])
	copyFields(q, n.GetNodes()[0])
	gap := 1 / m.rates[0][0]
	switch q.Load = n.Load; {
	case m.chance(0.06):
		q.WorkloadBands = []*pb.WorkloadBand{{Above: gap * m.between(1, 100), Arrival: m.law(gap*m.between(1, 2), 5), Service: m.time(gap * m.between(0.3, 0.8))}}
	case m.chance(0.03):
		q.Arrival = m.meanlessGaps(gap)
	}
	return q
}

// copyFields copies those that both messages have.
func copyFields(to, from proto.Message) {
	fields := to.ProtoReflect().Descriptor().Fields()
	for field, value := range from.ProtoReflect().Range {
		if own := fields.ByName(field.Name()); own != nil && own.Kind() == field.Kind() {
			to.ProtoReflect().Set(own, value)
		}
	}
}

func (m *modeller) addFlow(nodes int) {
	f, rate := &pb.Flow{Name: fmt.Sprint("f", len(m.flows))}, m.between(0.3, 1)/m.unit
	if len(m.flows) > 0 && m.chance(0.15) {
		rate /= m.between(1, 300)
	}
	gap := 1 / rate
	if m.chance(0.12) {
		var size float64
		f.Batch, size = m.batch()
		gap *= size
	}
	switch f.Arrival = m.gaps(gap); {
	case m.chance(0.15):
		f.Population = new(uint32(2 + m.span()))
		f.Arrival = m.gaps(gap * float64(f.GetPopulation()))
	case nodes > 1 && m.chance(0.12):
		f.Population, f.Arrival = new(m.whole(2, 20)), nil
	case nodes > 1 && m.chance(0.05):
		f.Window = new(m.whole(50, 500))
	case m.chance(0.04):
		// Periods that are alike keep their phases for ever.
		f.Arrival, f.Batch, rate = constant(2*m.unit), nil, 0.5/m.unit
	}
	f.BlockSource = nodes == 1 && m.chance(0.05)
	if m.chance(0.1) {
		f.Police = m.bucket(rate, 0.8)
	} else if m.chance(0.1) {
		f.Size, f.RedrawSize = m.time(1), nodes > 1 && m.chance(0.3)
	}
	rates := []float64{rate}
	if nodes > 1 {
		rates = m.route(f, rate, nodes)
	}
	m.flows, m.rates = append(m.flows, f), append(m.rates, rates)
}

// route gives a flow its way, and returns its rate at each node.
func (m *modeller) route(f *pb.Flow, rate float64, nodes int) []float64 {
	rates, path, back := make([]float64, nodes), m.Perm(nodes)[:1+m.IntN(nodes)], 0.0
	if len(m.flows) == 0 {
		path = m.Perm(nodes)
	}
	if m.chance(0.6) {
		slices.Sort(path)
	}
	if m.chance(0.2) {
		back = m.between(0.05, 0.6)
	}
	from := ""
	for _, node := range path {
		if rates[node] = rate / (1 - back); back == 0 {
			f.Path = append(f.Path, nodeName(node))
		} else {
			f.Routes, from = append(f.Routes, &pb.Route{From: from, To: nodeName(node)}), nodeName(node)
		}
	}
	if back > 0 {
		f.Routes = append(f.Routes, &pb.Route{From: from, To: nodeName(path[0]), Probability: &back})
	}
	return rates
}

func (m *modeller) bucket(rate, leastShare float64) *pb.Bucket {
	bucket := &pb.Bucket{Rate: rate * m.between(leastShare, 1.3*leastShare), Burst: 2 + m.span()}
	// One that carries its traffic would otherwise hardly ever be empty.
	if surplus := bucket.GetRate()/rate - 1; surplus > 0 && m.chance(0.8) {
		bucket.Burst = min(bucket.GetBurst(), 2+m.between(0.1, 3)/surplus)
	}
	return bucket
}

func (m *modeller) ramp(top float64) *pb.Ramp {
	return &pb.Ramp{From: new(top * m.between(0.2, 0.7)), To: &top, Max: new(m.between(0.05, 1))}
}

func (m *modeller) node(index int, linked bool) *pb.Node {
	at, rate, servers := &pb.Node{Name: nodeName(index)}, 0.0, 1.0
	for _, rates := range m.rates {
		rate += rates[index]
	}
	if m.chance(0.25) {
		at.Servers = new(m.whole(2, 12))
		servers = float64(at.GetServers())
	}
	// Mostly a room with losses that a plain run can count.
	load, room := m.between(0.4, 0.85), 0.0
	places := servers + math.Ceil(oneOf(m.dice, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 14)/-math.Log(load))
	switch u := m.Float64(); {
	case u < 0.35:
		room, at.Capacity = places, new(uint32(places))
	case u < 0.45:
		room, load = places, m.between(1, 1.4)
		at.WaitingRoom = new(m.whole(1, 200) - 1)
	case u < 0.55:
		room, at.Drop = places, m.ramp(places)
		if m.chance(0.6) {
			load, at.Averaging = m.between(0.9, 1.1), &pb.Averaging{Weight: new(1 / (1 + m.span()))}
			if m.chance(0.3) {
				at.Averaging.IdleTime = new(1 / rate)
			}
		}
	case u < 0.6 || linked && u < 0.68:
		at.InfiniteServers, at.Servers, servers = true, nil, m.span()
	}
	service := load * servers / rate
	at.Service, at.BackPressure = m.time(service), linked && at.Capacity != nil && m.chance(0.15)
	if linked && m.chance(0.25) {
		at.LinkDelay = m.span() / rate
	}
	if m.chance(0.1) {
		at.OverflowLevel = new(uint32(max(places/2, 1)))
	}
	m.order(at, service)
	m.hinder(at, rate, service, room > 0)
	for i, f := range m.flows {
		if m.rates[i][index] > 0 {
			m.treat(f, at, service, places, linked)
		}
	}
	return at
}

func (m *modeller) order(at *pb.Node, service float64) {
	if m.chance(0.25) {
		at.Discipline = pb.Discipline(m.IntN(len(pb.Discipline_name)))
	}
	if at.GetDiscipline() == pb.Discipline_DISCIPLINE_PROCESSOR_SHARING && m.chance(0.4) {
		at.SharingLimit = new(at.GetServers() + m.whole(2, 8))
	}
	if len(m.flows) > 1 && m.chance(0.7) {
		at.Scheduler = pb.Scheduler(m.IntN(len(pb.Scheduler_name)))
	}
	switch at.GetScheduler() { //nolint:exhaustive // The others have no settings.
	case pb.Scheduler_SCHEDULER_DEFICIT_ROUND_ROBIN:
		at.Quantum = new(service * m.between(0.3, 30))
	case pb.Scheduler_SCHEDULER_POLLING:
		if at.Polling = (&pb.Polling{Switchover: m.time(service * m.between(0.01, 10)), Gated: m.chance(0.4)}); m.chance(0.3) {
			at.Polling.Switchover, at.Polling.Limit = m.time(service/50), new(m.whole(2, 10))
		}
	}
}

// hinder lets a gate fall short of the traffic only where the room is limited.
func (m *modeller) hinder(at *pb.Node, rate, service float64, limited bool) {
	share := 1.2
	if limited {
		share = 0.85
	}
	switch u := m.Float64(); {
	case u < 0.05:
		at.Vacation = m.time(min(service, 1/rate) * m.between(0.01, 1000))
	case u < 0.1:
		at.TokenBucket = &pb.TokenBucket{Gap: m.time(1 / (rate * m.between(share, 1.3*share))), Depth: uint32(5 + m.span())}
	case u < 0.17:
		at.Shaper = m.bucket(rate, share)
	case u < 0.22:
		limit := uint32(1 + m.span())
		at.Window = &pb.Window{Limit: limit, Period: float64(limit) / (rate * m.between(share, 1.3*share))}
	}
}

// treat gives a flow settings of its own, in a network at this node alone.
func (m *modeller) treat(f *pb.Flow, at *pb.Node, service, places float64, linked bool) {
	own := &pb.Override{Node: at.GetName()}
	if f.GetSize() != nil {
		at.LinkRate = new(1 / service)
	} else if m.chance(0.3) {
		own.Service = m.time(service * m.between(0.6, 1.1))
	}
	if slices.Contains([]pb.Scheduler{pb.Scheduler_SCHEDULER_PRIORITY, pb.Scheduler_SCHEDULER_PREEMPTIVE_PRIORITY}, at.GetScheduler()) {
		own.Priority = new(m.Int32N(3))
	} else if at.GetScheduler() != 0 && m.chance(0.6) {
		own.Weight = new(float64(m.whole(1, 5)))
	}
	switch u := m.Float64(); {
	case len(m.flows) == 1:
	case u < 0.08:
		own.Capacity = new(uint32(1 + places/3))
	case u < 0.14:
		own.Drop = m.ramp(places * 0.7)
	case u < 0.17:
		own.Police = m.bucket(slices.Max(m.rates[slices.Index(m.flows, f)]), 0.8)
	}
	if !linked {
		copyFields(f, own)
	} else if proto.Size(own) > proto.Size(&pb.Override{Node: at.GetName()}) {
		f.At = append(f.At, own)
	}
}

// settings lists the fields and enum values under a message. Of a law only the family counts, since the rest are ways to write it.
func settings(message protoreflect.MessageDescriptor, all map[protoreflect.FullName]bool) {
	for i := range message.Fields().Len() {
		field := message.Fields().Get(i)
		all[field.FullName()] = true
		if field.Message() != nil && message.Name() != "Distribution" {
			settings(field.Message(), all)
		}
		for value := 1; field.Enum() != nil && value < field.Enum().Values().Len(); value++ {
			all[field.Enum().Values().Get(value).FullName()] = true
		}
	}
}

func strikeOff(message protoreflect.Message, unused map[protoreflect.FullName]bool) {
	for field, value := range message.Range {
		switch delete(unused, field.FullName()); {
		case field.Enum() != nil && !field.IsList():
			delete(unused, field.Enum().Values().ByNumber(value.Enum()).FullName())
		case field.Message() == nil:
		case field.IsList():
			for i := range value.List().Len() {
				strikeOff(value.List().Get(i).Message(), unused)
			}
		default:
			strikeOff(value.Message(), unused)
		}
	}
}

func TestRandomModelsUseEveryField(t *testing.T) {
	unused := map[protoreflect.FullName]bool{}
	settings((&pb.Queue{}).ProtoReflect().Descriptor(), unused)
	settings((&pb.Network{}).ProtoReflect().Descriptor(), unused)
	for seed := uint64(1); seed <= 1000 && len(unused) > 0; seed++ {
		spec, _ := randomStudy(seed)
		strikeOff(spec.ProtoReflect(), unused)
	}
	for name := range unused {
		t.Errorf("no random model has %s; add it to the modeller", name)
	}
}
