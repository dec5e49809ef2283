package model

import (
	"strconv"
	"strings"
)

// Metric names a steady-state quantity.
type Metric string

// Averages over customers. Waits and sojourns are those of admitted customers.
const (
	// LossProbability is lost over offered customers.
	LossProbability Metric = "loss_probability"
	// OverflowProbability is the chance that an arrival finds Queue.OverflowLevel customers or more.
	OverflowProbability Metric = "overflow_probability"
	MeanWait            Metric = "mean_wait"
	MeanSojourn         Metric = "mean_sojourn"
	// WaitProbability is the chance that an admitted customer's wait is above zero.
	WaitProbability Metric = "wait_probability"
)

// Jitter is the mean absolute difference between the sojourns of a flow's successive delivered customers.
// It is the long-run mean of the interarrival jitter of RFC 3550.
const Jitter Metric = "jitter"

// Of returns the key of a class's, flow's or node's metric, NAME/METRIC. The total has no name, and no prefix.
func (m Metric) Of(name string) Metric {
	if name == "" {
		return m
	}
	return Metric(name) + "/" + m
}

// Split is the inverse of Of.
func (m Metric) Split() (name string, metric Metric) {
	if name, rest, found := strings.Cut(string(m), "/"); found {
		return name, Metric(rest)
	}
	return "", m
}

// Averages over time. They do not exist when the gaps have no mean.
const (
	MeanNumber Metric = "mean_number"
	// MeanQueue is MeanNumber less the mean number of busy servers.
	MeanQueue Metric = "mean_queue"
	// Utilization is the share of time that a server is busy.
	Utilization Metric = "utilization"
	// Throughput is admitted customers per time unit.
	Throughput Metric = "throughput"
	// BlockedFraction is the share of time with every place taken.
	BlockedFraction Metric = "blocked_fraction"
)

// Means and coefficients of variation of the times between departures, between losses, and of
// the periods in which the system is empty (idle) and not empty (busy).
const (
	MeanInterdeparture Metric = "mean_interdeparture"
	CVInterdeparture   Metric = "cv_interdeparture"
	MeanInterloss      Metric = "mean_interloss"
	CVInterloss        Metric = "cv_interloss"
	MeanIdlePeriod     Metric = "mean_idle_period"
	CVIdlePeriod       Metric = "cv_idle_period"
	MeanBusyPeriod     Metric = "mean_busy_period"
	CVBusyPeriod       Metric = "cv_busy_period"
)

// WaitQuantile names the p-quantile of the wait, such as wait_quantile_0.99.
func WaitQuantile(p float64) Metric { return numbered("wait_quantile_", p) }

// SojournQuantile names the p-quantile of the sojourn.
func SojournQuantile(p float64) Metric { return numbered("sojourn_quantile_", p) }

// WaitAbove names the chance that the wait exceeds t, such as wait_above_10.
func WaitAbove(t float64) Metric { return numbered("wait_above_", t) }

// SojournAbove names the chance that the sojourn exceeds t.
func SojournAbove(t float64) Metric { return numbered("sojourn_above_", t) }

func numbered(prefix string, x float64) Metric {
	return Metric(prefix + strconv.FormatFloat(x, 'g', -1, 64))
}

// Measures selects the costlier outputs.
type Measures struct {
	// Occupancy asks for the distribution of the number in the system.
	Occupancy bool
	// Delays asks for the distributions of the wait and the sojourn.
	Delays bool
	// Quantiles, with Delays, are the probabilities of WaitQuantile and SojournQuantile.
	Quantiles []float64
	// TailTimes, with Delays, are the times of WaitAbove and SojournAbove.
	TailTimes []float64
	// Origins, with Delays, are constant parts of sojourns, in rising order. A kernel bins each sojourn by how far it lies above the
	// last origin that it reaches, so that a long link does not blur the queueing. Solvers have no use for them.
	Origins []float64
	// Processes asks for the departure, loss, idle and busy processes.
	Processes bool
}
