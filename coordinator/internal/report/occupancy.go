package report

import (
	"github.com/tailsim/tailsim/analytic"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/coordinator/internal/plan"
	"github.com/tailsim/tailsim/internal/metric"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/stats"
)

func addOccupancy(result *pb.Point, a *plan.Assessment) {
	result.Occupancy, result.PartOccupancy = occupancy(a, a.Whole()), map[string]*pb.Occupancies{}
	for _, part := range a.Parts[1:] {
		if part.Measured {
			result.PartOccupancy[part.Name] = &pb.Occupancies{Ranges: occupancy(a, part)}
		}
	}
}

func occupancy(a *plan.Assessment, part *metric.Part) (ranges []*pb.Occupancy) {
	// An interval that would need a warning is left out.
	share := func(r estimate.Reading) *pb.Share {
		share := &pb.Share{Estimate: new(r.Estimate)}
		if r.Episodes >= estimate.EpisodesToTrust && r.TailIndex > 2 && len(a.Doubts(r)) == 0 {
			i := r.Interval(stats.Sample.BatchMeans, a.Confidence)
			share.Lower, share.Upper = new(i.Lower), new(i.Upper)
		}
		return share
	}
	for bin, o := range a.Occupancy(part) {
		ranges = append(ranges, occupancyRange(bin, part.Capacity))
		if ranges[bin].OnArrival = share(o.OnArrival); o.OverTime != nil {
			ranges[bin].OverTime = share(*o.OverTime)
		}
	}
	return ranges
}

func occupancyRange(bin, capacity int) *pb.Occupancy {
	return &pb.Occupancy{First: uint64(stats.CountBinStart(bin)), Last: uint64(min(stats.CountBinStart(bin+1)-1, capacity))}
}

// exactOccupancy sums a solver's distributions over the ranges that the kernels count in.
func exactOccupancy(solution analytic.Solution, capacity int) []*pb.Occupancy {
	var ranges []*pb.Occupancy
	add := func(share **pb.Share, probabilities []float64, n int) {
		if n < len(probabilities) {
			*share = &pb.Share{Exact: new((*share).GetExact() + probabilities[n])}
		}
	}
	for n := range max(len(solution.OverTime), len(solution.OnArrival)) {
		bin := stats.CountBin(n)
		if bin == len(ranges) {
			ranges = append(ranges, occupancyRange(bin, capacity))
		}
		// A range that the solver's list stops short in holds only what the list reaches.
		ranges[bin].Last = uint64(n)
		add(&ranges[bin].OverTime, solution.OverTime, n)
		add(&ranges[bin].OnArrival, solution.OnArrival, n)
	}
	return ranges
}
