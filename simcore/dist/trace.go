package dist

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/simcore/stream"
)

// Trace is the values of a Series times a Scale. As a law it is Empirical, but rescaling it or asking about it is quick
// however long the series is.
type Trace struct {
	Series *Series
	Scale  float64
	// Replay makes a kernel take the values in their order, from a random row on and round and round. The methods
	// of Distribution, Sampler among them, still describe one value chosen at random.
	Replay bool
	// Source says in String where the values come from. It may be empty.
	Source string
}

// Validate checks the parameters.
func (d Trace) Validate() error {
	if d.Series == nil {
		return problem("samples", "missing; give at least one value")
	}
	return cmp.Or(checkScale("scale", d.Scale), checkTime("scale", d.Scale*d.Series.greatest), checkNotAllZero("samples", d))
}

// Mean is E[X].
func (d Trace) Mean() float64 { return d.Scale * d.Series.mean }

// Moment is E[X^k].
func (d Trace) Moment(k int) float64 {
	if k == 1 {
		return d.Mean()
	}
	moment, _ := d.expect(func(x float64) float64 { return math.Pow(x, float64(k)) })
	return moment
}

// TailIndex is the order from which moments are infinite.
func (d Trace) TailIndex() float64 { return lightTail }

// Survival is P(X > x).
func (d Trace) Survival(x float64) float64 {
	return float64(d.rows()-d.countUpTo(x)) / float64(d.rows())
}

// CDF is P(X <= x).
func (d Trace) CDF(x float64) float64 { return float64(d.countUpTo(x)) / float64(d.rows()) }

// Quantile is the smallest x with CDF(x) >= p.
func (d Trace) Quantile(p float64) float64 {
	return d.ranked(int(math.Ceil(p*(1-sumRounding)*float64(d.rows()))) - 1)
}

// Scaled is the law of factor * X.
func (d Trace) Scaled(factor float64) Distribution {
	d.Scale *= factor
	return d
}

// Sampler returns a source of independent variates.
func (d Trace) Sampler() Sampler {
	return samplerFunc(func(s *stream.Stream, dst []float64) {
		s.Uniform(dst)
		for i, u := range dst {
			dst[i] = d.Scale * d.Series.values[int(u*float64(d.rows()))]
		}
	})
}

// String names the family and its parameters.
func (d Trace) String() string {
	source, order := "", "resampled"
	if d.Source != "" {
		source = " of " + d.Source
	}
	if d.Replay {
		order = "replayed in order"
	}
	return fmt.Sprintf("empirical(%d values%s, %s, mean %.6g)", d.rows(), source, order, d.Mean())
}

func (d Trace) family() string {
	if d.Replay {
		return "Trace"
	}
	return Empirical{}.family()
}

func (d Trace) inverseSurvival(q float64) float64 {
	return d.ranked(d.rows() - 1 - int(q*(1+sumRounding)*float64(d.rows())))
}

func (d Trace) atoms() (values, masses []float64) {
	if IsLong(d) {
		return Empirical{Samples: times(d.Series.sorted().values, d.Scale)}.atoms()
	}
	for _, r := range d.Series.sorted().runs {
		// Scaling can round two values to one.
		if x := d.Scale * r.mean; len(values) == 0 || x > values[len(values)-1] {
			values, masses = append(values, x), append(masses, 0)
		}
		masses[len(masses)-1] += r.share
	}
	return values, masses
}

// expect bounds the error of a run by the change of f across it.
func (d Trace) expect(f func(float64) float64) (value, errorEstimate float64) {
	runs := d.Series.sorted().runs
	terms := make([]float64, len(runs))
	for i, r := range runs {
		if terms[i] = r.share * f(d.Scale*r.mean); r.least < r.greatest {
			errorEstimate += r.share * math.Abs(f(d.Scale*r.greatest)-f(d.Scale*r.least))
		}
	}
	return floats.SumCompensated(terms), errorEstimate + 0x1p-51*floats.Norm(terms, 1)
}

func (d Trace) rows() int { return len(d.Series.values) }

func (d Trace) ranked(rank int) float64 {
	return d.Scale * d.Series.sorted().values[min(max(rank, 0), d.rows()-1)]
}

func (d Trace) countUpTo(x float64) int {
	sorted := d.Series.sorted().values
	return sort.Search(len(sorted), func(i int) bool { return d.Scale*sorted[i] > x })
}

// Replayed returns a law as a Trace, and reports whether it is one that is replayed.
func Replayed(d Distribution) (Trace, bool) {
	trace, _ := d.(Trace)
	if pointer, ok := d.(*Trace); ok && pointer != nil {
		trace = *pointer
	}
	return trace, trace.Replay
}

// IsLong reports whether a law is a Trace of more than 100,000 distinct values, which is too many for what needs each
// of them, such as a solver. Its moments and expectations are taken over runs of close values.
func IsLong(d Distribution) bool {
	trace, ok := d.(Trace)
	return ok && trace.rows() > mostAtoms && trace.Series.sorted().merged
}
