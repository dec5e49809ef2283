package translate

import (
	"slices"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Tally returns the sums in a message. The two share no memory.
func Tally(m *pb.Tally) tally.Tally {
	return tally.Tally{
		Arrivals: m.GetArrivals(), Lost: m.GetLost(), Served: m.GetServed(), Delayed: m.GetDelayed(), Overflowed: m.GetOverflowed(),
		Wait: m.GetWait(), Service: m.GetService(), FullTime: m.GetFullTime(), Elapsed: m.GetElapsed(), Found: m.GetFound(),
		OccupancyArrivals: slices.Clone(m.GetOccupancyArrivals()),
		OccupancyTime:     slices.Clone(m.GetOccupancyTime()),
		Waits:             histogram(m.GetWaits()),
		Sojourns:          histogram(m.GetSojourns()),
		WaitsAbove:        slices.Clone(m.GetWaitsAbove()),
		SojournsAbove:     slices.Clone(m.GetSojournsAbove()),
		Interdeparture:    powerSums(m.GetInterdeparture()),
		Interloss:         powerSums(m.GetInterloss()),
		Idle:              powerSums(m.GetIdle()),
		Busy:              powerSums(m.GetBusy()),
		WeightedLosses:    powerSums(m.GetWeightedLosses()),
		Effort:            m.GetEffort(), Abandoned: m.GetAbandoned(),
		Area: m.GetArea(), Work: m.GetWork(), LostTime: m.GetLostTime(), Jitter: m.GetJitter(),
		Parts: each(m.GetParts(), Tally),
	}
}

// TallyMessage is the inverse of Tally. The message shares t's slices.
func TallyMessage(t *tally.Tally) *pb.Tally {
	return &pb.Tally{
		Arrivals: t.Arrivals, Lost: t.Lost, Served: t.Served, Delayed: t.Delayed, Overflowed: t.Overflowed,
		Wait: t.Wait, Service: t.Service, FullTime: t.FullTime, Elapsed: t.Elapsed, Found: t.Found,
		OccupancyArrivals: t.OccupancyArrivals,
		OccupancyTime:     t.OccupancyTime,
		Waits:             histogramMessage(t.Waits),
		Sojourns:          histogramMessage(t.Sojourns),
		WaitsAbove:        t.WaitsAbove,
		SojournsAbove:     t.SojournsAbove,
		Interdeparture:    powerSumsMessage(t.Interdeparture),
		Interloss:         powerSumsMessage(t.Interloss),
		Idle:              powerSumsMessage(t.Idle),
		Busy:              powerSumsMessage(t.Busy),
		WeightedLosses:    powerSumsMessage(t.WeightedLosses),
		Effort:            t.Effort, Abandoned: t.Abandoned,
		Area: t.Area, Work: t.Work, LostTime: t.LostTime, Jitter: t.Jitter,
		Parts: each(t.Parts, func(part tally.Tally) *pb.Tally { return TallyMessage(&part) }),
	}
}

func histogram(m *pb.Histogram) stats.Histogram {
	return stats.Histogram{Zeros: m.GetZeros(), First: int(m.GetFirstBin()), Counts: slices.Clone(m.GetCounts())}
}

func histogramMessage(h stats.Histogram) *pb.Histogram {
	if h.Zeros == 0 && len(h.Counts) == 0 {
		return nil
	}
	return &pb.Histogram{Zeros: h.Zeros, FirstBin: uint32(h.First), Counts: h.Counts}
}

func powerSums(m *pb.Moments) stats.Moments {
	return stats.Moments{Count: m.GetCount(), Sum: m.GetSum(), SumSquares: m.GetSumSquares()}
}

func powerSumsMessage(m stats.Moments) *pb.Moments {
	if m.Count == 0 {
		return nil
	}
	return &pb.Moments{Count: m.Count, Sum: m.Sum, SumSquares: m.SumSquares}
}

// each converts the elements of a list, and leaves an empty one nil.
func each[From, To any](list []From, convert func(From) To) []To {
	var converted []To
	for _, element := range list {
		converted = append(converted, convert(element))
	}
	return converted
}
