package model

import (
	"strconv"
	"strings"

	"github.com/tailsim/tailsim/simcore/dist"
)

// ArrivalRate returns the offered customers per time unit, which is 0 if the gaps have no mean. It reports
// false where the rate depends on the queue: with a population, a blocked source or workload bands.
func (q Queue) ArrivalRate() (float64, bool) {
	if q.Population != 0 || q.BlockSource || len(q.WorkloadBands) > 0 {
		return 0, false
	}
	return q.freeRate(), true
}

// freeRate is the arrival rate of one source that never pauses, below every band.
func (q Queue) freeRate() float64 {
	if q.Markovian != nil {
		return q.Markovian.Rate() * q.MeanBatch()
	}
	return q.MeanBatch() / q.Arrival.Mean()
}

// inBand returns the queue with the gaps of one of its bands.
func (q Queue) inBand(band int) Queue {
	if gaps := q.WorkloadBands[band].Arrival; gaps != nil {
		q.Arrival, q.Markovian = gaps, nil
	}
	return q
}

// Load returns the offered erlangs per server. It reports false where ArrivalRate does, and with unlimited servers.
func (q Queue) Load() (float64, bool) {
	rate, known := q.ArrivalRate()
	if !known || q.Servers == Unlimited {
		return 0, false
	}
	return rate * q.Service.Mean() / float64(q.Servers), true
}

// MeanBatch returns the mean number of customers per arrival instant.
func (q Queue) MeanBatch() float64 {
	if q.BatchSizes == nil {
		return 1
	}
	mean := 0.0
	for size, chance := range q.BatchSizes {
		mean += float64(float64(size) * chance)
	}
	return mean
}

// Kendall returns the queue's Kendall notation, arrivals/service/servers/capacity/population-discipline,
// without the trailing parts that have their defaults: Pareto/D/1/31, M^X/M/inf, M/M/2/inf/9-PS.
func (q Queue) Kendall() string {
	var arrivals string
	if q.Markovian != nil {
		arrivals = q.Markovian.Symbol()
	} else {
		arrivals = dist.Symbol(q.Arrival)
	}
	if q.BatchSizes != nil {
		arrivals += "^X"
	}
	parts := []string{arrivals, dist.Symbol(q.Service), count(q.Servers)}
	if q.Bounded() || q.Population != 0 {
		parts = append(parts, count(q.Capacity))
	}
	if q.Population != 0 {
		parts = append(parts, count(q.Population))
	}
	return strings.Join(parts, "/") + disciplines[q.Discipline].kendall
}

func count(n int) string {
	if n == Unlimited {
		return "inf"
	}
	return strconv.Itoa(n)
}
