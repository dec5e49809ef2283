package translate

import (
	"cmp"
	"math"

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
		return phaseFit(family.PhaseFit)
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
	generator := matrix(f.GetGenerator())
	for i, row := range generator {
		generator[i] = balanced(row, i, nil, true)
	}
	return finish(dist.PhaseType{Start: normalised(f.GetStart()), Generator: generator}, f.Mean)
}

func truncatedPowerTail(f *pb.TruncatedPowerTail) (dist.Distribution, error) {
	mean := f.Mean
	if f.Scale == nil {
		mean = new(valueOr(f.Mean, 1))
	}
	d := dist.TruncatedPowerTail{Shape: f.GetShape(), Theta: valueOr(f.Theta, 0.5), Phases: int(f.GetPhases()), Scale: valueOr(f.Scale, 1)}
	return finish(d, mean, shapeAndScale(f.Shape, f.Scale, f.Mean), required("phases", f.Phases, "16"))
}

func phaseFit(f *pb.PhaseFit) (dist.Distribution, error) {
	moments := f.GetMoments()
	var target dist.Distribution
	switch {
	case (f.GetLaw() == nil) == (len(moments) == 0):
		return nil, invalid.Fieldf("", "give either moments or law")
	case f.GetLaw().GetPhaseFit() != nil:
		return nil, invalid.Fieldf("law.phase_fit", "is already of phase type; give the law that it imitates")
	case f.GetLaw() != nil:
		var err error
		if target, err = law(f.GetLaw()); err != nil {
			return nil, invalid.Under("law", err)
		}
		for k := 1; k <= 3 && !math.IsInf(target.Moment(k), 1); k++ {
			moments = append(moments[:len(moments):len(moments)], target.Moment(k))
		}
	case len(moments) < 2 || len(moments) > 3:
		return nil, invalid.Fieldf("moments", "%d given; give two or three: E[X], E[X^2], E[X^3]", len(moments))
	}
	method := cmp.Or(f.GetMethod(), defaultFit(f, len(moments)))
	if method == pb.FitMethod_FIT_METHOD_LONG_TAIL {
		return longTailFit(f, target)
	}
	if f.Phases != nil || f.Horizon != nil {
		return nil, invalid.Fieldf("method", "moment matching takes neither phases nor horizon; leave them out, or use long_tail")
	}
	d, err := momentFit(method, moments)
	if fault, ok := invalid.From(err); ok && target != nil && fault.Field != "method" {
		return nil, invalid.Fieldf("law", "its moments cannot be matched: %s", fault.Problem)
	}
	return d, err
}

func defaultFit(f *pb.PhaseFit, finiteMoments int) pb.FitMethod {
	switch {
	case f.GetLaw() != nil && (finiteMoments < 3 || f.Phases != nil || f.Horizon != nil):
		return pb.FitMethod_FIT_METHOD_LONG_TAIL
	case finiteMoments == 3:
		return pb.FitMethod_FIT_METHOD_THREE_MOMENTS
	default:
		return pb.FitMethod_FIT_METHOD_TWO_MOMENTS
	}
}

func momentFit(method pb.FitMethod, moments []float64) (d dist.Distribution, err error) {
	for i, moment := range moments {
		if err := finite(element("moments", i), moment); err != nil {
			return nil, err
		}
	}
	switch {
	case method == pb.FitMethod_FIT_METHOD_TWO_MOMENTS && len(moments) >= 2:
		d, err = dist.MatchTwoMoments(moments[0], moments[1])
	case method == pb.FitMethod_FIT_METHOD_THREE_MOMENTS && len(moments) == 3:
		d, err = dist.MatchThreeMoments(moments[0], moments[1], moments[2])
	default:
		return nil, invalid.Fieldf("method", "cannot work from %d finite moments; leave it out to get a method that can", len(moments))
	}
	return d, fromParameter(err)
}

func longTailFit(f *pb.PhaseFit, target dist.Distribution) (dist.Distribution, error) {
	const (
		defaultPhases = 12
		beyondHorizon = 1e-9
	)
	if target == nil {
		return nil, invalid.Fieldf("method", "long_tail needs a whole law; give law in place of moments")
	}
	phases := defaultPhases
	if f.Phases != nil {
		phases = int(f.GetPhases())
	}
	fit, err := dist.FitLongTail(target, phases, valueOr(f.Horizon, dist.InverseSurvival(target, beyondHorizon)))
	if err != nil {
		return nil, fromParameter(err)
	}
	return fit, nil
}
