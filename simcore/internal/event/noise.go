package event

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/control"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/stream"
)

// noise is the part of some variates that their mean does not tell. Whatever work says, it has mean zero; only the gain depends on that.
type noise struct {
	// read returns its sum since the last call.
	read func() float64
	// work is what one unit of it adds to the backlogs.
	work   backlogs
	ofGaps bool
}

type noiseKey struct {
	purpose    stream.Purpose
	flow, node int32
}

// weightBits are ample for a weight.
const weightBits = 12

func roughMean(law dist.Distribution) float64 {
	return control.Round(min(law.Mean(), feed.Longest), weightBits)
}

func (b backlogs) times(x float64) backlogs {
	return backlogs{float64(b[0] * x), float64(b[1] * x), float64(b[2] * x)}
}

func (b backlogs) plus(c backlogs) backlogs { return backlogs{b[0] + c[0], b[1] + c[1], b[2] + c[2]} }

// newControls needs feeds that have not been used.
func newControls(r *Replication) *controls {
	c, longest := new(controls), slices.Max(r.kernel.start.Controls)
	// own is what a unit of time at each node adds to the backlogs, each of which counts in its node's mean wait.
	own := make([]backlogs, len(r.nodes))
	for i, wait := range r.kernel.start.Controls {
		if wait > 0 && c.nodes < MaxControlledNodes {
			own[i][c.nodes] = 1 / (wait * float64(r.nodes[i].Servers))
			c.nodes++
		}
	}
	ahead := r.workAhead(own)
	for i := range r.flows {
		c.addFlow(r, &r.flows[i], own, ahead, longest)
	}
	for i, h := range r.hops {
		c.addFork(&r.hops[i].next, ahead)
		// A flow that passes a node twice counts there as on its first pass.
		v := h.visit
		if ahead[i] == (backlogs{}) || slices.ContainsFunc(r.hops[v.flow.firstHop:i], func(h hop) bool { return h.visit == v }) {
			continue
		}
		c.holders = append(c.holders, holder{&v.present, ahead[i]})
		if work := own[v.node.number]; v.services != nil && work != (backlogs{}) {
			unit := roughMean(v.law)
			c.add(v.services, r.kernel.noise(noiseKey{stream.Services, v.flow.number, v.node.number}, func() []control.Noise { return control.OfServices(v.law, 1/unit) }), unit, work, false)
		}
	}
	c.epoch = uint64(2 + (len(c.holders)+len(c.noises))/8)
	return c
}

func (k *Kernel) noise(key noiseKey, find func() []control.Noise) []control.Noise {
	if _, known := k.noises[key]; !known {
		if k.noises == nil {
			k.noises = map[noiseKey][]control.Noise{}
		}
		k.noises[key] = find()
	}
	return k.noises[key]
}

// add takes the noise of a feed, in the given unit, if there is any.
func (c *controls) add(f *feed.Feed, noises []control.Noise, unit float64, work backlogs, ofGaps bool) {
	for _, n := range noises {
		scale := 1 / unit
		c.noises = append(c.noises, noise{f.Summed(func(x float64) float64 { return float64(min(x, n.Limit)*scale) - n.Mean }), work.times(unit), ofGaps})
	}
}

// workAhead returns what a customer at each hop is expected to add to the backlogs before its journey ends.
func (r *Replication) workAhead(own []backlogs) []backlogs {
	const sweeps = 200
	ahead, here := make([]backlogs, len(r.hops)), make([]backlogs, len(r.hops))
	for i, h := range r.hops {
		if work := own[h.visit.node.number]; work != (backlogs{}) {
			here[i] = work.times(roughMean(h.visit.law))
		}
	}
	for sweep, changed := 0, true; changed && sweep < sweeps; sweep++ {
		changed = false
		for i := range slices.Backward(r.hops) {
			work := here[i].plus(r.hops[i].next.mean(ahead))
			ahead[i], changed = work, changed || work != ahead[i]
		}
	}
	return ahead
}

func (f *fork) mean(ahead []backlogs) (work backlogs) {
	for i, hop := range f.hops {
		if hop != none {
			work = work.plus(ahead[hop].times(f.chances.Chance(i)))
		}
	}
	return work
}

// addFork has a noise for each branch, whose weights have mean zero.
func (c *controls) addFork(f *fork, ahead []backlogs) {
	mean := f.mean(ahead)
	if len(f.hops) == 1 || mean == (backlogs{}) {
		return
	}
	f.taken = make([]float64, len(f.hops))
	for i, hop := range f.hops {
		work := mean.times(-1)
		if hop != none {
			work = work.plus(ahead[hop])
		}
		c.noises = append(c.noises, noise{work: work, read: func() (count float64) {
			count, f.taken[i] = f.taken[i], 0
			return count
		}})
	}
}

// addFlow takes the noise of a flow's entry and sizes, and of an open source's gaps and batches.
func (c *controls) addFlow(r *Replication, f *flow, own, ahead []backlogs, wait float64) {
	c.addFork(&f.entry, ahead)
	work, it := f.entry.mean(ahead), r.kernel.itineraries[f.number]
	if work == (backlogs{}) {
		return
	}
	if f.Size != nil {
		var perSize backlogs
		for hop, visits := range it.Visits() {
			if v := r.hops[int(f.firstHop)+hop].visit; v.services == nil {
				perSize = perSize.plus(own[v.node.number].times(control.Round(visits, weightBits) / v.node.LinkRate))
			}
		}
		unit := roughMean(f.Size)
		c.add(&f.sizes, r.kernel.noise(noiseKey{sizeDraws, f.number, 0}, func() []control.Noise { return control.OfServices(f.Size, 1/unit) }), unit, perSize, false)
	}
	var gaps *feed.Feed
	switch s := f.source.(type) {
	case *renewal:
		gaps = &s.gaps
	case *compound:
		batch := 1.0
		if s.sizes != nil {
			batch = 0
			for size := range s.sizes {
				batch += float64(float64(size) * s.sizes.Chance(size))
			}
			c.noises = append(c.noises, noise{s.batches.Summed(func(u float64) float64 { return float64(s.sizes.Pick(u)) - batch }), work, false})
		}
		if s.closed || !s.independent {
			return
		}
		gaps, work = s.gaps, work.times(batch)
	}
	unit := roughMean(f.Arrival)
	noises := r.kernel.noise(noiseKey{stream.Arrivals, f.number, 0}, func() []control.Noise { return control.OfGaps(f.Arrival, wait, 1/unit, 0) })
	c.add(gaps, noises, unit, work.times(-1/unit), true)
}
