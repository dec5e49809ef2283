package translate

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// disciplines lists the messages' value for each model.Discipline.
var disciplines = [...]pb.Discipline{
	model.FIFO:             pb.Discipline_DISCIPLINE_FIFO,
	model.LIFO:             pb.Discipline_DISCIPLINE_LIFO,
	model.RandomOrder:      pb.Discipline_DISCIPLINE_RANDOM,
	model.ProcessorSharing: pb.Discipline_DISCIPLINE_PROCESSOR_SHARING,
	model.PreemptiveLIFO:   pb.Discipline_DISCIPLINE_PREEMPTIVE_LIFO,
}

// Queue returns the valid queue that a message describes, with defaults filled in and times rescaled to the
// means and load asked for. Errors are *invalid.Error, with paths relative to the queue. The queue shares the
// message's lists of numbers.
func Queue(m *pb.Queue) (model.Queue, error) {
	if m == nil {
		return model.Queue{}, invalid.Fieldf("", "missing; describe a queue with at least arrival and service")
	}
	q := model.Queue{
		BlockSource: m.GetBlockSource(),
		// An unknown value becomes -1, which validation refuses.
		Discipline: model.Discipline(slices.Index(disciplines[:], cmp.Or(m.GetDiscipline(), pb.Discipline_DISCIPLINE_FIFO))),
	}
	if err := checkFinite(m.ProtoReflect()); err != nil {
		return model.Queue{}, err
	}
	for _, step := range []func(*pb.Queue, *model.Queue) error{refuseClassRules, setLaws, setCounts, setRoom, setBands, setLoad} {
		if err := step(m, &q); err != nil {
			return model.Queue{}, err
		}
	}
	if err := q.Validate(); err != nil {
		return model.Queue{}, fromParameter(err)
	}
	return q, nil
}

func setLaws(m *pb.Queue, q *model.Queue) error {
	var arrivalErr, serviceErr, batchErr error
	q.Arrival, q.Markovian, arrivalErr = arrivals(m.GetArrival())
	q.Service, serviceErr = law(m.GetService())
	q.BatchSizes, batchErr = batchSizes(m.GetBatch())
	return cmp.Or(invalid.Under("arrival", arrivalErr), invalid.Under("service", serviceErr), invalid.Under("batch", batchErr))
}

// setCounts refuses an explicit zero and huge values, which the model would read as "none" and "unlimited".
func setCounts(m *pb.Queue, q *model.Queue) error {
	q.Servers, q.Capacity = 1, model.Unlimited
	for _, count := range []struct {
		field   string
		given   *uint32
		limit   uint32
		into    *int
		without string
	}{
		{"servers", m.Servers, model.MaxServers, &q.Servers, "use infinite_servers"},
		{"capacity", m.Capacity, model.MaxCapacity, &q.Capacity, "leave it out for an unbounded queue; it counts those in service too"},
		{"population", m.Population, model.MaxPopulation, &q.Population, "leave it out for an infinite population"},
		{"sharing_limit", m.SharingLimit, model.MaxCapacity, &q.SharingLimit, "leave it out for no limit"},
		{"overflow_level", m.OverflowLevel, model.MaxCapacity, &q.OverflowLevel, "leave it out"},
	} {
		if count.given == nil {
			continue
		}
		if *count.given < 1 || *count.given > count.limit {
			return invalid.Fieldf(count.field, "%d is out of range; give from 1 to %d, or %s", *count.given, count.limit, count.without)
		}
		*count.into = int(*count.given)
	}
	return nil
}

func setRoom(m *pb.Queue, q *model.Queue) error {
	if m.GetInfiniteServers() {
		if m.Servers != nil {
			return invalid.Fieldf("servers", "both servers and infinite_servers are given; keep one")
		}
		q.Servers = model.Unlimited
	}
	switch {
	case m.WaitingRoom == nil:
		return nil
	case m.Capacity != nil:
		return invalid.Fieldf("waiting_room", "both capacity and waiting_room are given; keep one (capacity is waiting_room plus servers)")
	case m.GetInfiniteServers():
		return invalid.Fieldf("waiting_room", "with infinite_servers nobody waits; leave it out")
	case m.GetWaitingRoom() > uint32(model.MaxCapacity-q.Servers):
		return invalid.Fieldf("waiting_room", "%d and the servers are over the limit of %d places; leave it out for an unbounded queue",
			m.GetWaitingRoom(), model.MaxCapacity)
	}
	q.Capacity = q.Servers + int(m.GetWaitingRoom())
	return nil
}

func setBands(m *pb.Queue, q *model.Queue) error {
	if n := len(m.GetWorkloadBands()); n > model.MaxBands {
		return invalid.Fieldf("workload_bands", "%d bands are over the limit of %d; merge some", n, model.MaxBands)
	}
	for i, band := range m.GetWorkloadBands() {
		arrival, arrivalErr := lawOr(band.GetArrival(), q.Arrival)
		service, serviceErr := lawOr(band.GetService(), q.Service)
		if err := cmp.Or(invalid.Under("arrival", arrivalErr), invalid.Under("service", serviceErr)); err != nil {
			return invalid.Under(element("workload_bands", i), err)
		}
		q.WorkloadBands = append(q.WorkloadBands, model.WorkloadBand{Above: band.GetAbove(), Arrival: arrival, Service: service})
	}
	return nil
}

func lawOr(m *pb.Distribution, fallback dist.Distribution) (dist.Distribution, error) {
	if m == nil {
		return fallback, nil
	}
	return law(m)
}

// setLoad rescales every law of gaps by one factor, so that the load is as asked while the source is not
// blocked and the workload is below every band.
func setLoad(m *pb.Queue, q *model.Queue) error {
	switch {
	case m.Load == nil:
		return nil
	case m.GetLoad() <= 0:
		return positive("load", m.Load)
	case q.Population != 0:
		return invalid.Fieldf("load", "with a population the offered load depends on the queue; leave it out and give arrival, a source's idle time, its mean")
	case q.Servers == model.Unlimited:
		return invalid.Fieldf("load", "it is per server, and there are infinitely many; leave it out and give arrival its mean")
	case q.Arrival != nil && math.IsInf(q.Arrival.Mean(), 1):
		return invalid.Fieldf("load", "the gaps, %v, have no mean, so no scale gives this load; leave it out and set the arrival's scale", q.Arrival)
	}
	unchecked := *q
	unchecked.BlockSource, unchecked.WorkloadBands = false, nil
	load, _ := unchecked.Load()
	if load == 0 || math.IsInf(load, 1) {
		// Empty batches, or a service with no mean: validation names the cause.
		return nil
	}
	return stretchGaps(q, load/m.GetLoad())
}

func stretchGaps(q *model.Queue, factor float64) (err error) {
	if q.Markovian != nil {
		q.Markovian = q.Markovian.Scaled(factor)
		if finishProcess(q.Markovian) != nil {
			return invalid.Fieldf("load", "it makes the arrival process's rates too large or too small; give a value nearer to 1")
		}
		return nil
	}
	q.Arrival, err = rescaled("load", q.Arrival, factor)
	for i := 0; i < len(q.WorkloadBands) && err == nil; i++ {
		q.WorkloadBands[i].Arrival, err = rescaled("load", q.WorkloadBands[i].Arrival, factor)
	}
	return err
}
