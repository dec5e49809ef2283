package translate

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

type finishedFit struct {
	request *pb.PhaseFit
	law     dist.Distribution
}

// recentFits spares a sweep from repeating, at every point, a fit that takes tens of milliseconds.
var recentFits struct {
	slots  [8]atomic.Pointer[finishedFit]
	stored atomic.Uint32
}

func rememberedFit(f *pb.PhaseFit) (dist.Distribution, error) {
	slots := recentFits.slots[:]
	for i := range slots {
		if fit := slots[i].Load(); fit != nil && proto.Equal(fit.request, f) {
			return fit.law, nil
		}
	}
	d, err := phaseFit(f)
	if err == nil {
		slots[recentFits.stored.Add(1)%uint32(len(slots))].Store(&finishedFit{request: proto.CloneOf(f), law: d})
	}
	return d, err
}

func phaseFit(f *pb.PhaseFit) (dist.Distribution, error) {
	moments := f.GetMoments()
	var target dist.Distribution
	switch {
	case (f.GetLaw() == nil) == (len(moments) == 0):
		return nil, invalid.Fieldf("", "give either moments or law")
	case f.GetLaw().GetPhaseFit() != nil:
		return nil, invalid.Fieldf("law.phase_fit", "is already of phase type; give the law that it imitates")
	case f.GetLaw().GetEmpirical().GetReplay():
		return nil, invalid.Fieldf("law.empirical.replay", "a fitted law has no order; leave it out")
	case f.GetLaw() != nil:
		var err error
		if target, err = law(f.GetLaw()); err != nil {
			return nil, invalid.Under("law", err)
		}
		for k := 1; k <= 3 && !math.IsInf(target.Moment(k), 1); k++ {
			moments = append(slices.Clip(moments), target.Moment(k))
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
		defaultPhases = 20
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
