package translate

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// defaultAveraging is the weight that Floyd and Jacobson use.
const defaultAveraging = 0.002

// reading gathers the first fault among the fields of a message.
type reading struct{ err error }

func (r *reading) note(field string, err error) { r.err = cmp.Or(r.err, invalid.Under(field, err)) }

func (r *reading) law(field string, m *pb.Distribution) dist.Distribution {
	d, err := lawOr(m, nil)
	r.note(field, err)
	return d
}

// count refuses an explicit zero, which the model would read as "none".
func (r *reading) count(field string, given *uint32, fallback int) int {
	if given == nil {
		return fallback
	}
	if *given == 0 {
		r.note(field, invalid.Fieldf("", "0 is out of range; give at least 1, or leave it out"))
	}
	return int(*given)
}

func (r *reading) positive(field string, given *float64, fallback float64) float64 {
	r.note(field, positive("", given))
	return valueOr(given, fallback)
}

func (r *reading) ramp(m *pb.Ramp, fallback *model.Ramp) *model.Ramp {
	if m == nil {
		return fallback
	}
	r.note("drop", required("to", m.To, "9"))
	return &model.Ramp{From: valueOr(m.From, m.GetTo()), To: m.GetTo(), Max: valueOr(m.Max, 1)}
}

func bucket(m *pb.Bucket) *model.Bucket {
	if m == nil {
		return nil
	}
	return &model.Bucket{Rate: m.GetRate(), Burst: m.GetBurst()}
}

// nodeOf leaves 1 for the times whose defaults depend on the flows.
func nodeOf(m *pb.Node) (model.Node, error) {
	var room model.Queue
	counts := &pb.Queue{
		Servers: m.Servers, Capacity: m.Capacity, WaitingRoom: m.WaitingRoom, InfiniteServers: m.GetInfiniteServers(),
		SharingLimit: m.SharingLimit, OverflowLevel: m.OverflowLevel,
	}
	if err := cmp.Or(checkFinite(m.ProtoReflect()), setCounts(counts, &room), setRoom(counts, &room)); err != nil {
		return model.Node{}, err
	}
	var r reading
	n := model.Node{
		Name: m.GetName(), Service: r.law("service", m.GetService()), Vacation: r.law("vacation", m.GetVacation()),
		LinkRate: r.positive("link_rate", m.LinkRate, 0), LinkDelay: m.GetLinkDelay(), Quantum: r.positive("quantum", m.Quantum, 0),
		Servers: room.Servers, Capacity: room.Capacity, SharingLimit: room.SharingLimit, OverflowLevel: room.OverflowLevel,
		// The schedulers are listed in the same order, after the unspecified one.
		Scheduler:  model.Scheduler(cmp.Or(m.GetScheduler(), pb.Scheduler_SCHEDULER_ARRIVAL_ORDER) - 1),
		Discipline: model.Discipline(slices.Index(disciplines[:], cmp.Or(m.GetDiscipline(), pb.Discipline_DISCIPLINE_FIFO))),
		Drop:       r.ramp(m.GetDrop(), nil), Shaper: bucket(m.GetShaper()), BackPressure: m.GetBackPressure(),
	}
	if n.Scheduler == model.DeficitRoundRobin {
		n.Quantum = cmp.Or(n.Quantum, 1)
	}
	if p := m.GetPolling(); p != nil {
		n.Polling = &model.Polling{Switchover: r.law("polling.switchover", p.GetSwitchover()), Gated: p.GetGated(), Limit: r.count("polling.limit", p.Limit, 0)}
	}
	if a := m.GetAveraging(); a != nil {
		n.Averaging = &model.Averaging{Weight: valueOr(a.Weight, defaultAveraging), IdleTime: valueOr(a.IdleTime, 1)}
	}
	if b := m.GetTokenBucket(); b != nil {
		n.TokenBucket = &model.TokenBucket{Gap: r.law("token_bucket.gap", b.GetGap()), Depth: int(b.GetDepth())}
	}
	if w := m.GetWindow(); w != nil {
		n.Window = &model.Window{Limit: int(w.GetLimit()), Period: w.GetPeriod()}
	}
	return n, r.err
}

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
		Size: r.law("size", m.GetSize()), RedrawSize: m.GetRedrawSize(), Path: m.GetPath(),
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
