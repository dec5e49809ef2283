package translate

import (
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

// phaseLaw translates the families that are built from exponential phases.
func phaseLaw(m *pb.Distribution) (dist.Distribution, error) {
	switch family := m.GetFamily().(type) {
	case *pb.Distribution_Erlang:
		f := family.Erlang
		return finish(dist.Erlang{Phases: int(f.GetPhases()), Rate: valueOr(f.Rate, 1)}, f.Mean,
			required("phases", f.Phases, "3"), exclusive("mean", f.Mean, "rate", f.Rate))
	case *pb.Distribution_Hyperexponential:
		f := family.Hyperexponential
		return finish(dist.Hyperexponential{Probabilities: chances(f.GetProbabilities(), len(f.GetRates())), Rates: f.GetRates()}, f.Mean)
	case *pb.Distribution_Coxian:
		return coxian(family.Coxian)
	case *pb.Distribution_PhaseType:
		return phaseType(family.PhaseType)
	case *pb.Distribution_TruncatedPowerTail:
		return truncatedPowerTail(family.TruncatedPowerTail)
	case *pb.Distribution_PhaseFit:
		return rememberedFit(family.PhaseFit)
	default:
		return nil, invalid.Fieldf("", "is an arrival process, which can stand only as the queue's own arrival; give a distribution here")
	}
}

func coxian(f *pb.Coxian) (dist.Distribution, error) {
	onward := f.GetProbabilities()
	// Tables often list the last phase's chance of going on, which is 0.
	if n := len(onward); n > 0 && n == len(f.GetRates()) && onward[n-1] == 0 {
		onward = onward[:n-1]
	}
	return finish(dist.Coxian{Probabilities: onward, Rates: f.GetRates()}, f.Mean)
}

func phaseType(f *pb.PhaseType) (dist.Distribution, error) {
	d := dist.PhaseType{Start: normalised(f.GetStart()), Generator: matrix(f.GetGenerator())}
	balanceChain(d)
	return finish(d, f.Mean)
}

func balanceChain(d dist.PhaseType) {
	for i, row := range d.Generator {
		d.Generator[i] = balanced(row, i, nil, true)
	}
}

func truncatedPowerTail(f *pb.TruncatedPowerTail) (dist.Distribution, error) {
	mean := f.Mean
	if f.Scale == nil {
		mean = new(valueOr(f.Mean, 1))
	}
	d := dist.TruncatedPowerTail{Shape: f.GetShape(), Theta: valueOr(f.Theta, 0.5), Phases: int(f.GetPhases()), Scale: valueOr(f.Scale, 1)}
	return finish(d, mean, shapeAndScale(f.Shape, f.Scale, f.Mean), required("phases", f.Phases, "16"))
}
