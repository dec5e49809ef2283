package solver

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/model"
)

// Solution is analytic.Solution, which the solvers cannot import. So are Value and Bound.
type Solution struct {
	Exact               map[model.Metric]Value
	Bounds              map[model.Metric]Bound
	Approximations      map[model.Metric][]Value
	OverTime, OnArrival []float64
	Unsolved            string
}

// Bound is a range that holds a metric.
type Bound struct {
	Lower, Upper float64
	Solver       string
}

// add takes from part whatever s lacks, and the tighter of two bounds.
func (s *Solution) add(part Solution, name string) {
	for metric, v := range part.Exact {
		if _, known := s.Exact[metric]; !known {
			v.Solver = name
			s.Exact[metric] = v
		}
	}
	for metric, b := range part.Bounds {
		if old, known := s.Bounds[metric]; !known || b.Upper-b.Lower < old.Upper-old.Lower {
			b.Solver = name
			s.Bounds[metric] = b
		}
	}
	for metric, values := range part.Approximations {
		for _, v := range values {
			v.Solver = name
			s.Approximations[metric] = append(s.Approximations[metric], v)
		}
	}
	if s.OverTime == nil {
		s.OverTime = part.OverTime
	}
	if s.OnArrival == nil {
		s.OnArrival = part.OnArrival
	}
}

// Lacks reports whether any of the metrics has no exact value.
func (s *Solution) Lacks(metrics ...model.Metric) bool {
	return slices.ContainsFunc(metrics, func(m model.Metric) bool { _, known := s.Exact[m]; return !known })
}
