package study

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/tailsim/tailsim/internal/input/fit"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// resampling is a trace whose order a study throws away.
type resampling struct {
	field      string
	dependence func() fit.Dependence
}

// resamplings are shared by the points of a study, and measured on first use.
func resamplings(spec *pb.StudySpec) (all []resampling) {
	for _, use := range series.Uses(spec) {
		values := use.GetSamples()
		if held := series.Find(use.GetDigest()); held != nil {
			values = held.Values()
		}
		// The order of a few values, or of sorted ones, is not that in which they were measured.
		const leastValues = 100
		if !use.GetReplay() && len(values) >= leastValues && !slices.IsSorted(values) {
			all = append(all, resampling{use.Path, sync.OnceValue(func() fit.Dependence { return fit.MeasureDependence(values) })})
		}
	}
	return all
}

// warnOfResampling takes a result that may be nil.
func (s *Study) warnOfResampling(result *pb.Point) {
	for i := 0; result != nil && i < len(s.resampled); i++ {
		if d := s.resampled[i].dependence(); d.Correlated {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%s: the values are correlated (lag-1 rank correlation %.2f), and resampling them loses that. "+
				"Waits and losses may be far from those of the real traffic. Give `replay: true` to keep their order.",
				s.resampled[i].field, math.Round(100*d.Lags[0].Ranks)/100))
		}
	}
}
