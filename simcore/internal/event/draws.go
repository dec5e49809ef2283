package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

const (
	blockLength = 16 * stream.Width
	// longest stands for every longer variate, +Inf included, so that times can be added and subtracted.
	longest = 0x1p960
)

// feed hands out variates one by one from blocks.
type feed struct {
	block []float64
	used  int
	fill  func([]float64)
}

func (f *feed) next() float64 {
	if f.used == len(f.block) {
		f.refill()
	}
	f.used++
	return f.block[f.used-1]
}

// rest is what is left of the block.
func (f *feed) rest() []float64 { return f.block[f.used:] }

func (f *feed) refill() {
	block := f.block
	f.fill(block)
	for i, x := range block {
		if x > longest {
			block[i] = longest
		}
	}
	f.used = 0
}

func newFeed(length int, fill func([]float64)) feed {
	return feed{block: make([]float64, length), used: length, fill: fill}
}

func lawFeed(law dist.Distribution, s *stream.Stream) feed {
	length, sampler := blockLength, law.Sampler()
	if _, slow := law.(dist.PhaseType); slow {
		// One variate can take a millisecond, and a run cannot be cancelled within a block.
		length = stream.Width
	}
	return newFeed(length, func(block []float64) { sampler.Fill(s, block) })
}

// draws are the random inputs of a replication. A service time is drawn when the service first starts,
// so a state holds no more of the future than it must.
type draws struct {
	// gaps have a mean of one with Markovian arrivals.
	gaps, services feed
	// choices and batches are uniform on (0, 1).
	choices, batches feed
	bands            []bandDraws
}

// bandDraws are the feeds of one workload band.
type bandDraws struct{ gaps, services feed }

func newDraws(q *model.Queue, seed, replication uint64) draws {
	arrivals := stream.New(seed, replication, stream.Arrivals)
	services := stream.New(seed, replication, stream.Services)
	d := draws{services: lawFeed(q.Service, services)}
	if q.Markovian != nil {
		d.gaps = lawFeed(dist.Exponential{Rate: 1}, arrivals)
	} else {
		d.gaps = lawFeed(q.Arrival, arrivals)
	}
	if q.Markovian != nil || q.Discipline == model.RandomOrder {
		d.choices = newFeed(blockLength, stream.New(seed, replication, stream.Choices).Uniform)
	}
	if q.BatchSizes != nil {
		d.batches = newFeed(blockLength, stream.New(seed, replication, stream.Batches).Uniform)
	}
	for _, band := range q.WorkloadBands {
		d.bands = append(d.bands, bandDraws{lawFeed(band.Arrival, arrivals), lawFeed(band.Service, services)})
	}
	return d
}

// lottery holds the running sums of some weights.
type lottery []float64

func newLottery(weights []float64) lottery {
	l := make(lottery, len(weights))
	sum := 0.0
	for i, weight := range weights {
		sum += weight
		l[i] = sum
	}
	return l
}

func (l lottery) total() float64 { return l[len(l)-1] }

// pick turns a uniform variate into an index, with a chance in proportion to its weight.
func (l lottery) pick(uniform float64) int {
	index, _ := slices.BinarySearch(l, uniform*l.total())
	return index
}
