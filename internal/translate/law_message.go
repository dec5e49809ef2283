package translate

import (
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

// lawMessage returns a law in canonical form: no mean or fit is left to work out, so law gives it back bit for bit on any CPU.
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

func optionalLawMessage(law dist.Distribution) *pb.Distribution {
	if law == nil {
		return nil
	}
	return lawMessage(law)
}

func lawOr(m *pb.Distribution, fallback dist.Distribution) (dist.Distribution, error) {
	if m == nil {
		return fallback, nil
	}
	return law(m)
}
