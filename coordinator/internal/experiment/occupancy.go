package experiment

import (
	"gonum.org/v1/gonum/floats"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// occupancy returns the distributions of the number in the system, up to the largest number seen.
func (e *evidence) occupancy(p *part) []*pb.Occupancy {
	seen := func(t *tally.Tally) []uint64 { return t.OccupancyArrivals }
	spent := func(t *tally.Tally) []float64 { return t.OccupancyTime }
	bins := 0
	for i := range e.blocks {
		block := p.own(&e.blocks[i])
		for bin := bins; bin < max(len(block.OccupancyArrivals), len(block.OccupancyTime)); bin++ {
			if entry(seen, bin)(block) > 0 || entry(spent, bin)(block) > 0 {
				bins = bin + 1
			}
		}
	}
	ranges := make([]*pb.Occupancy, bins)
	for bin := range ranges {
		ranges[bin] = occupancyRange(bin, p.capacity)
		ranges[bin].OnArrival = e.share(p, entry(seen, bin), arrivals)
		if p.elapsed == nil {
			continue
		}
		time := entry(spent, bin)
		if bin == 0 {
			time = func(t *tally.Tally) float64 { return p.elapsed(t) - floats.Sum(t.OccupancyTime) }
		}
		ranges[bin].OverTime = e.share(p, time, p.elapsed)
	}
	return ranges
}

func occupancyRange(bin, capacity int) *pb.Occupancy {
	return &pb.Occupancy{First: uint64(stats.CountBinStart(bin)), Last: uint64(min(stats.CountBinStart(bin+1)-1, capacity))}
}

// share leaves out an interval that would need a warning.
func (e *evidence) share(p *part, count, whole sum) *pb.Share {
	m := chance("", count, whole, p.tails.length)
	m.part = p
	r := e.read(m)
	share := &pb.Share{Estimate: new(r.estimate)}
	if r.episodes >= episodesToTrust && r.tailIndex > 2 && e.independent && !e.findings.GetUnsettled() {
		i := r.interval(stats.Sample.BatchMeans, e.confidence)
		share.Lower, share.Upper = new(i.Lower), new(i.Upper)
	}
	return share
}
