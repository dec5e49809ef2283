package model

import (
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/dist"
)

// Replays reports whether the gaps or the service times are a trace taken in order. Traces of equal length are then
// read at the same row, so that each customer has the gap before it and the service that were measured for it.
func (q Queue) Replays() bool { return isReplayed(q.Arrival) || isReplayed(q.Service) }

// Replays reports whether any flow's gaps, sizes or service times are a trace taken in order. Each flow starts at a row of its own.
func (n *Network) Replays() bool {
	return feature.Of(n).Has(feature.Replay)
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

// refuseReplay is for the fields whose times belong to no one customer as it arrives.
func refuseReplay(field string, law dist.Distribution) error {
	if isReplayed(law) {
		return problem(field+".empirical.replay", "only an arrival, a size and a queue's service can be replayed; leave it out, or replay the trace as a flow's size, with a link_rate")
	}
	return nil
}

func (q Queue) checkReplayedGaps() error {
	if isReplayed(q.Arrival) && (q.Population != 0 || q.BlockSource || len(q.WorkloadBands) > 0) {
		return problem("arrival.empirical.replay", "with a population, a blocked source or workload bands, the queue decides when customers come; leave it out")
	}
	return nil
}

// checkOwnService checks the service of a node or a flow. Only in a queue does each customer have exactly one, to be replayed.
func checkOwnService(law dist.Distribution, single bool) error {
	if single {
		law = resampled(law)
	}
	return checkOptionalTimes("service", law)
}

func (f Flow) checkReplayedSize() error {
	if isReplayed(f.Size) && f.RedrawSize {
		return problem("size.empirical.replay", "a replayed size belongs to its packet; leave out replay or redraw_size")
	}
	return nil
}
