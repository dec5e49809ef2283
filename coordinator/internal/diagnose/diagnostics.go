package diagnose

import (
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/internal/metric"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/stats"
)

// Diagnostics judges the readings of one point's evidence.
type Diagnostics struct {
	*estimate.Evidence
	*Hazards
	Run
	// Early is the evidence of the replications' first halves, or nil.
	Early *estimate.Evidence

	excesses map[excessKey]excess
	biases   []Bias
}

// Run says how the evidence came about.
type Run struct {
	// Warmup is what the replications discarded, and NeededWarmup what the pilot asked for.
	Warmup, NeededWarmup, Replications uint64
	WarmupGiven                        bool
	Precision                          float64
	// Doubt is the pilot's, and Doubted what gave rise to it.
	Doubt   Doubt
	Doubted string
	// Unchecked says that a shorter warm-up failed, and that too few replications have ended to check this one.
	Unchecked bool
	// Alternate says that the odd blocks started in another way than the even ones.
	Alternate bool
	// Spent counts against Budget, in arrivals.
	Spent, Budget uint64
	// Limit is what ended the run, or fixed its length.
	Limit   Limit
	Targets []model.Metric
	// RareEventsUnused says that only the method plain, or a fixed length, keeps the rare-event methods out.
	RareEventsUnused bool
	// Sounder, if not nil, reports whether a rare-event method that has not been tried would cure a metric's heavy tail.
	Sounder func(*metric.Metric) bool
	// BatchSize, if not zero, is what would make the dependent batches of a design by hand independent.
	BatchSize uint64
	// Thorough allows the checks that take quadrature.
	Thorough bool
}

// Doubt is a reason why a start is not known to be forgotten.
type Doubt int

// The doubts.
const (
	NoDoubt Doubt = iota
	StillChanging
	TwoStates
	Unstable
)

// Final reports whether a longer run would tell no more.
func (d Doubt) Final() bool { return d == TwoStates || d == Unstable }

// Limit is a setting that decides a run's length.
type Limit int

// The limits.
const (
	ByPrecision Limit = iota
	ByBudget
	ByTime
	ByUser
	ByArrivals
	ByHand
)

// New returns diagnostics for one goroutine.
func New(e *estimate.Evidence, h *Hazards, run Run) *Diagnostics {
	d := &Diagnostics{Evidence: e, Hazards: h, Run: run, excesses: map[excessKey]excess{}}
	if run.Thorough {
		e.LeastError = d.leastError
	}
	return d
}

// Growths lists the factors by which a reading's run would have to grow to meet each thing that the model shows it to lack.
func (d *Diagnostics) Growths(r estimate.Reading) []float64 {
	growths := []float64{d.lapGrowth(), d.phaseGrowth(r)}
	if d.weighsRareValues(r) {
		growths = append(growths, d.rareValueGrowth(r))
	}
	return growths
}

func (d *Diagnostics) weighsRareValues(r estimate.Reading) bool {
	return d.Thorough && r.TailIndex >= metric.SlowTailIndex && (r.Episodes >= estimate.EpisodesToTrust || r.Unseen)
}

// Contradicted reports whether the plain runs, which go on anyway, saw more than a rare-event estimate allows. A sampler that misses
// a way to the event errs low and looks precise.
func (d *Diagnostics) Contradicted(r estimate.Reading) bool {
	const chance = 1e-4
	if r.Rare == nil {
		return false
	}
	plain := d.ReadPlain(d.Metric(r.Name))
	if plain.Estimate == 0 || r.Quantile != nil && plain.Episodes < estimate.EpisodesToTrust {
		return false
	}
	// Markov's inequality needs no episodes.
	upper := r.Interval(stats.Sample.SkewGuarded, 1-chance).Upper
	return upper < chance*plain.Estimate || plain.Interval(stats.Sample.Jackknife, 1-chance).Lower > upper
}
