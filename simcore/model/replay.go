package model

import (
	"slices"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Replays reports whether the gaps or the service times are a trace taken in order. Traces of equal length are then
// read at the same row, so that each customer has the gap before it and the service that were measured for it.
func (q Queue) Replays() bool { return isReplayed(q.Arrival) || isReplayed(q.Service) }

// Replays reports whether any flow's gaps or sizes are a trace taken in order. Each flow starts at a row of its own.
func (n *Network) Replays() bool {
	return slices.ContainsFunc(n.Flows, func(f Flow) bool { return isReplayed(f.Arrival) || isReplayed(f.Size) })
}

func isReplayed(law dist.Distribution) bool {
	_, replayed := dist.Replayed(law)
	return replayed
}

// resampled returns a law without its order, for the checks of a field that may be replayed.
func resampled(law dist.Distribution) dist.Distribution {
	if trace, replayed := dist.Replayed(law); replayed {
		trace.Replay = false
		return trace
	}
	return law
}

const bySize = "replay the trace as a class's size, with a link_rate"

// refuseReplay is for the fields whose times belong to no one customer as it arrives.
func refuseReplay(field string, law dist.Distribution) error {
	if isReplayed(law) {
		return problem(field+".empirical.replay", "only an arrival, a size and a single queue's service can be replayed; leave it out, or "+bySize)
	}
	return nil
}

func (q Queue) checkReplayedGaps() error {
	if isReplayed(q.Arrival) && (q.Population != 0 || q.BlockSource || len(q.WorkloadBands) > 0) {
		return problem("arrival.empirical.replay", "with a population, a blocked source or workload bands, the queue decides when customers come; leave it out")
	}
	return nil
}

func (q Queue) checkReplayedService() error {
	const field = "service.empirical.replay"
	switch {
	case !isReplayed(q.Service):
	case !q.Singly():
		return problem(field, "needs customers who come one at a time after gaps of one law; leave it out, or "+bySize)
	case q.Discipline == LIFO || q.Discipline == RandomOrder || q.SharingLimit != 0:
		return problem(field, "does not go with lifo, random or a sharing_limit; leave it out, or "+bySize)
	}
	return nil
}

func (f Flow) checkReplayedSize() error {
	if isReplayed(f.Size) && f.RedrawSize {
		return problem("size.empirical.replay", "a replayed size belongs to its packet; leave out replay or redraw_size")
	}
	return nil
}
