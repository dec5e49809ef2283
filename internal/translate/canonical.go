package translate

import (
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// QueueMessage returns a valid queue in canonical form: no load, mean or fit is left to work out, so Queue
// gives it back bit for bit on any CPU. The message shares the queue's lists of numbers.
func QueueMessage(q model.Queue) *pb.Queue {
	m := &pb.Queue{
		Arrival:         lawMessage(q.Arrival),
		Service:         lawMessage(q.Service),
		Servers:         countMessage(q.Servers),
		InfiniteServers: q.Servers == model.Unlimited,
		Capacity:        countMessage(q.Capacity),
		Discipline:      disciplines[q.Discipline],
		Population:      countMessage(q.Population),
		BlockSource:     q.BlockSource,
		SharingLimit:    countMessage(q.SharingLimit),
		Batch:           batchMessage(q.BatchSizes),
		OverflowLevel:   countMessage(q.OverflowLevel),
	}
	if process := q.Markovian; process != nil {
		m.Arrival.Family = &pb.Distribution_Markovian{Markovian: &pb.Markovian{Silent: rateRows(process.Silent), Arriving: rateRows(process.Arriving)}}
	}
	for _, band := range q.WorkloadBands {
		m.WorkloadBands = append(m.WorkloadBands, &pb.WorkloadBand{Above: band.Above, Arrival: lawMessage(band.Arrival), Service: lawMessage(band.Service)})
	}
	return m
}

// countMessage leaves out a count that stands for "none" or "unlimited".
func countMessage(n int) *uint32 {
	if n == 0 || n == model.Unlimited {
		return nil
	}
	return new(uint32(n))
}

func batchMessage(sizes []float64) *pb.Batch {
	if sizes == nil {
		return nil
	}
	table := new(pb.BatchTable)
	for size, chance := range sizes {
		if chance > 0 {
			table.Sizes, table.Probabilities = append(table.Sizes, uint32(size)), append(table.Probabilities, chance)
		}
	}
	return &pb.Batch{Law: &pb.Batch_Table{Table: table}}
}

func lawMessage(law dist.Distribution) *pb.Distribution {
	m := new(pb.Distribution)
	switch d := law.(type) {
	case dist.Exponential:
		m.Family = &pb.Distribution_Exponential{Exponential: &pb.Exponential{Rate: &d.Rate}}
	case dist.Deterministic:
		m.Family = &pb.Distribution_Deterministic{Deterministic: &pb.Deterministic{Value: &d.Value}}
	case dist.Lomax:
		m.Family = &pb.Distribution_Lomax{Lomax: &pb.Lomax{Shape: &d.Shape, Scale: &d.Scale}}
	case dist.Pareto:
		m.Family = &pb.Distribution_Pareto{Pareto: &pb.Pareto{Shape: &d.Shape, Scale: &d.Scale}}
	case dist.Weibull:
		m.Family = &pb.Distribution_Weibull{Weibull: &pb.Weibull{Shape: &d.Shape, Scale: &d.Scale}}
	case dist.Gamma:
		m.Family = &pb.Distribution_Gamma{Gamma: &pb.Gamma{Shape: &d.Shape, Scale: &d.Scale}}
	case dist.GeneralizedPareto:
		m.Family = &pb.Distribution_GeneralizedPareto{GeneralizedPareto: &pb.GeneralizedPareto{Shape: &d.Shape, Scale: &d.Scale, Location: d.Location}}
	case dist.BoundedPareto:
		m.Family = &pb.Distribution_BoundedPareto{BoundedPareto: &pb.BoundedPareto{Shape: &d.Shape, Min: &d.Min, Max: &d.Max}}
	case dist.HalfCauchy:
		m.Family = &pb.Distribution_HalfCauchy{HalfCauchy: &pb.HalfCauchy{Scale: &d.Scale}}
	case dist.InverseLog:
		m.Family = &pb.Distribution_InverseLog{InverseLog: &pb.InverseLog{Scale: &d.Scale}}
	case dist.Lognormal:
		m.Family = &pb.Distribution_Lognormal{Lognormal: &pb.Lognormal{Mu: &d.Mu, Sigma: &d.Sigma}}
	case dist.Uniform:
		m.Family = &pb.Distribution_Uniform{Uniform: &pb.Uniform{Min: d.Min, Max: &d.Max}}
	case dist.Beta:
		m.Family = &pb.Distribution_Beta{Beta: &pb.Beta{Alpha: &d.Alpha, Beta: &d.Beta, Min: d.Min, Max: &d.Max}}
	case dist.Erlang:
		m.Family = &pb.Distribution_Erlang{Erlang: &pb.Erlang{Phases: new(uint32(d.Phases)), Rate: &d.Rate}}
	case dist.Hyperexponential:
		m.Family = &pb.Distribution_Hyperexponential{Hyperexponential: &pb.Hyperexponential{Probabilities: d.Probabilities, Rates: d.Rates}}
	case dist.Coxian:
		m.Family = &pb.Distribution_Coxian{Coxian: &pb.Coxian{Probabilities: d.Probabilities, Rates: d.Rates}}
	case dist.PhaseType:
		m.Family = &pb.Distribution_PhaseType{PhaseType: &pb.PhaseType{Start: d.Start, Generator: rateRows(d.Generator)}}
	case dist.TruncatedPowerTail:
		m.Family = &pb.Distribution_TruncatedPowerTail{TruncatedPowerTail: &pb.TruncatedPowerTail{
			Shape: &d.Shape, Theta: &d.Theta, Phases: new(uint32(d.Phases)), Scale: &d.Scale,
		}}
	case dist.Discrete:
		m.Family = &pb.Distribution_Discrete{Discrete: &pb.Discrete{Values: d.Values, Probabilities: d.Probabilities}}
	case dist.Trace:
		m.Family = &pb.Distribution_Empirical{Empirical: traceMessage(d)}
	case dist.Empirical:
		m.Family = &pb.Distribution_Empirical{Empirical: &pb.Empirical{Samples: d.Samples}}
	}
	return m
}
