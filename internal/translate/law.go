package translate

import (
	"cmp"
	"math"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

// law returns the valid distribution that a message describes. The law shares the message's lists.
func law(m *pb.Distribution) (dist.Distribution, error) {
	if m.GetFamily() == nil {
		return nil, invalid.Fieldf("", "missing; give a distribution, such as {exponential: {mean: 1}}")
	}
	d, err := familyLaw(m)
	return d, invalid.Under(familyName(m), err)
}

func familyName(m *pb.Distribution) string {
	message := m.ProtoReflect()
	return string(message.WhichOneof(message.Descriptor().Oneofs().ByName("family")).Name())
}

func familyLaw(m *pb.Distribution) (dist.Distribution, error) {
	switch family := m.GetFamily().(type) {
	case *pb.Distribution_Exponential:
		f := family.Exponential
		return finish(dist.Exponential{Rate: valueOr(f.Rate, 1)}, f.Mean, exclusive("mean", f.Mean, "rate", f.Rate))
	case *pb.Distribution_Deterministic:
		f := family.Deterministic
		return finish(dist.Deterministic{Value: valueOr(f.Value, 1)}, f.Mean, exclusive("mean", f.Mean, "value", f.Value))
	case *pb.Distribution_Lomax:
		return lomax(family.Lomax)
	case *pb.Distribution_Pareto:
		f := family.Pareto
		return finish(dist.Pareto{Shape: f.GetShape(), Scale: valueOr(f.Scale, 1)}, f.Mean, shapeAndScale(f.Shape, f.Scale, f.Mean))
	case *pb.Distribution_GeneralizedPareto:
		return generalizedPareto(family.GeneralizedPareto)
	case *pb.Distribution_BoundedPareto:
		f := family.BoundedPareto
		return finish(dist.BoundedPareto{Shape: f.GetShape(), Min: valueOr(f.Min, 1), Max: f.GetMax()}, f.Mean,
			required("shape", f.Shape, "1.5"), required("max", f.Max, "1e6"))
	case *pb.Distribution_HalfCauchy:
		return finish(dist.HalfCauchy{Scale: valueOr(family.HalfCauchy.Scale, 1)}, nil)
	case *pb.Distribution_InverseLog:
		return finish(dist.InverseLog{Scale: valueOr(family.InverseLog.Scale, 1)}, nil)
	case *pb.Distribution_Weibull:
		f := family.Weibull
		return finish(dist.Weibull{Shape: f.GetShape(), Scale: valueOr(f.Scale, 1)}, f.Mean, shapeAndScale(f.Shape, f.Scale, f.Mean))
	case *pb.Distribution_Gamma:
		return gamma(family.Gamma)
	case *pb.Distribution_Lognormal:
		return lognormal(family.Lognormal)
	case *pb.Distribution_Uniform:
		f := family.Uniform
		high, err := upperEnd(f.GetMin(), f.Max, f.Mean, 0.5)
		return finish(dist.Uniform{Min: f.GetMin(), Max: high}, nil, err)
	case *pb.Distribution_Beta:
		return beta(family.Beta)
	case *pb.Distribution_Discrete:
		f := family.Discrete
		return finish(dist.Discrete{Values: f.GetValues(), Probabilities: chances(f.GetProbabilities(), len(f.GetValues()))}, f.Mean)
	case *pb.Distribution_Empirical:
		return empirical(family.Empirical)
	default:
		return phaseLaw(m)
	}
}

// finish validates a law, unless its fields already have a fault, and rescales it to the mean if one is given.
func finish(d dist.Distribution, mean *float64, faults ...error) (dist.Distribution, error) {
	if err := cmp.Or(cmp.Or(faults...), positive("mean", mean), fromParameter(d.Validate())); err != nil {
		return nil, err
	}
	if mean == nil {
		return d, nil
	}
	if math.IsInf(d.Mean(), 1) {
		return nil, invalid.Fieldf("mean", "with a shape of %v the law has no mean; give scale instead, or a shape above 1", d.TailIndex())
	}
	return rescaled("mean", d, *mean/d.Mean())
}

// rescaled blames the field if the factor takes the law out of range.
func rescaled(field string, d dist.Distribution, factor float64) (dist.Distribution, error) {
	d = d.Scaled(factor)
	if chain, ok := d.(dist.PhaseType); ok {
		balanceChain(chain)
	}
	if err := d.Validate(); err != nil {
		return nil, invalid.Fieldf(field, "it makes the times too large or too small (%v); give a value nearer to 1", err)
	}
	return d, nil
}

func shapeAndScale(shape, scale, mean *float64) error {
	return cmp.Or(required("shape", shape, "2.5"), exclusive("mean", mean, "scale", scale))
}

// shapeFromVariance returns a law's shape parameter: as given, or from the squared coefficient of variation.
func shapeFromVariance(field string, shape, mean, variance *float64, fromVariation func(c2 float64) float64) (float64, error) {
	if variance == nil {
		return valueOr(shape, 0), required(field, shape, "2.5; or give mean and variance")
	}
	if mean == nil {
		return 0, invalid.Fieldf("variance", "needs mean beside it; give both, or %s instead", field)
	}
	return fromVariation(*variance / *mean / *mean),
		cmp.Or(exclusive("variance", variance, field, shape), positive("mean", mean), positive("variance", variance))
}

// blameVariance moves a fault in a shape parameter to the variance, if that is where it came from.
func blameVariance(field string, variance *float64, err error) error {
	if fault, ok := invalid.From(err); ok && variance != nil && fault.Field == field {
		return invalid.Fieldf("variance", "with this mean it gives a %s out of range (%s)", field, fault.Problem)
	}
	return err
}

func lomax(f *pb.Lomax) (dist.Distribution, error) {
	shape, err := shapeFromVariance("shape", f.Shape, f.Mean, f.Variance, func(c2 float64) float64 { return 2 * c2 / (c2 - 1) })
	if square := f.GetMean() * f.GetMean(); err == nil && f.Variance != nil && f.GetVariance() <= square {
		return nil, invalid.Fieldf("variance", "a Lomax law's variance exceeds its mean squared; give more than %v, or use gamma", square)
	}
	d, err := finish(dist.Lomax{Shape: shape, Scale: valueOr(f.Scale, 1)}, f.Mean, err, exclusive("mean", f.Mean, "scale", f.Scale))
	return d, blameVariance("shape", f.Variance, err)
}

func gamma(f *pb.Gamma) (dist.Distribution, error) {
	shape, err := shapeFromVariance("shape", f.Shape, f.Mean, f.Variance, func(c2 float64) float64 { return 1 / c2 })
	d, err := finish(dist.Gamma{Shape: shape, Scale: valueOr(f.Scale, 1)}, f.Mean, err, exclusive("mean", f.Mean, "scale", f.Scale))
	return d, blameVariance("shape", f.Variance, err)
}

func lognormal(f *pb.Lognormal) (dist.Distribution, error) {
	sigma, err := shapeFromVariance("sigma", f.Sigma, f.Mean, f.Variance, func(c2 float64) float64 { return math.Sqrt(math.Log1p(c2)) })
	d, err := finish(dist.Lognormal{Mu: f.GetMu(), Sigma: sigma}, f.Mean, err, exclusive("mean", f.Mean, "mu", f.Mu))
	return d, blameVariance("sigma", f.Variance, err)
}

func generalizedPareto(f *pb.GeneralizedPareto) (dist.Distribution, error) {
	var excessMean *float64
	if f.Mean != nil {
		excessMean = new(f.GetMean() - f.GetLocation())
	}
	excess, err := finish(dist.Lomax{Shape: f.GetShape(), Scale: valueOr(f.Scale, 1)}, excessMean,
		shapeAndScale(f.Shape, f.Scale, f.Mean), meanAbove("location", f.GetLocation(), f.Mean))
	tail, _ := excess.(dist.Lomax)
	return finish(dist.GeneralizedPareto{Shape: tail.Shape, Scale: tail.Scale, Location: f.GetLocation()}, nil, err)
}

func beta(f *pb.Beta) (dist.Distribution, error) {
	high, err := upperEnd(f.GetMin(), f.Max, f.Mean, f.GetAlpha()/(f.GetAlpha()+f.GetBeta()))
	return finish(dist.Beta{Alpha: f.GetAlpha(), Beta: f.GetBeta(), Min: f.GetMin(), Max: high}, nil,
		required("alpha", f.Alpha, "2"), required("beta", f.Beta, "3"), err)
}

// upperEnd returns the end of a range: as given, or such that the mean lies the given share of the way along it.
func upperEnd(low float64, high, mean *float64, share float64) (float64, error) {
	if mean == nil {
		return valueOr(high, 1), nil
	}
	return low + (*mean-low)/share, cmp.Or(exclusive("mean", mean, "max", high), meanAbove("min", low, mean))
}

func meanAbove(field string, least float64, mean *float64) error {
	if mean != nil && *mean <= least {
		return invalid.Fieldf("mean", "%v is not above %s, %v; raise it", *mean, field, least)
	}
	return nil
}
