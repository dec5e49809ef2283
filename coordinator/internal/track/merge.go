// Package track cuts a round into units, checks their summaries, and adds them to a point's blocks. All of it is
// deterministic, for the replicated state machine.
package track

import (
	"slices"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Begin makes a round the track's current one.
func Begin(t *statev1.Track, round *statev1.Round) {
	t.Round = round
	// Blocks may share a message, since each is replaced and never changed in place.
	empty := func() []*pb.Tally { return slices.Repeat([]*pb.Tally{{}}, int(round.GetBlocks())) }
	switch {
	case round.GetFirstUnit().GetSampler() != nil:
		for len(t.RareBlocks) <= int(round.GetRareTarget()*round.GetBlocks()) {
			t.RareBlocks = append(t.RareBlocks, empty()...)
		}
		if round.GetFresh() {
			copy(blocksOf(t, round), empty())
		}
	case round.GetAppends():
		t.Blocks = append(t.Blocks, empty()...)
	case round.GetFresh():
		t.Blocks, t.EarlyBlocks, t.RareBlocks, t.Replications = empty(), nil, nil, 0
	}
	if round.GetHalves() && t.EarlyBlocks == nil {
		t.EarlyBlocks = empty()
	}
}

// blocksOf returns the blocks that a round adds to.
func blocksOf(t *statev1.Track, round *statev1.Round) []*pb.Tally {
	if round.GetFirstUnit().GetSampler() != nil {
		return t.GetRareBlocks()[round.GetRareTarget()*round.GetBlocks():][:round.GetBlocks()]
	}
	return t.GetBlocks()[len(t.GetBlocks())-int(round.GetBlocks()):]
}

// Merge adds a verified summary of the current round to the track. Floating-point sums depend on their
// order, so units must be merged in the order of their indexes. Blocks are replaced, never changed in place.
func Merge(t *statev1.Track, index uint64, summary *pb.Summary) {
	round := t.GetRound()
	unit, sums := Unit(round, index), blocksOf(t, round)
	if unit.GetSampler() == nil {
		t.Replications += uint64(unit.GetReplications()) * (1 + unit.GetRestarts())
	}
	batches, blocks := uint64(unit.GetBatches()), uint64(len(sums))
	before := index * uint64(round.GetFirstUnit().GetReplications()) * batches
	var sum, term tally.Tally
	add := func(block **pb.Tally) {
		translate.ReadTally(&sum, *block)
		sum.Merge(&term)
		*block = translate.TallyMessage(&sum)
	}
	for i, message := range summary.GetTallies() {
		position := before + uint64(i)
		block := position / batches % blocks
		if round.GetContiguous() {
			block = position * blocks / (round.GetReplications() * batches)
		}
		if round.GetContiguous() && blocks == round.GetReplications()*batches && sums[block].GetArrivals() == 0 && !round.GetHalves() {
			// Each batch is a block of its own.
			sums[block] = message
			continue
		}
		translate.ReadTally(&term, message)
		add(&sums[block])
		if round.GetHalves() && position%batches == 0 {
			dropDistributions(&term)
			add(&t.EarlyBlocks[block])
		}
	}
	t.Simulated += Work(unit)
}

// dropDistributions leaves the early blocks small.
func dropDistributions(t *tally.Tally) {
	t.OccupancyArrivals, t.OccupancyTime, t.Waits, t.Sojourns, t.SojournsFrom = nil, nil, stats.Histogram{}, stats.Histogram{}, nil
	for i := range t.Parts {
		dropDistributions(&t.Parts[i])
	}
}

// Filled returns the sums of the blocks that some unit has reached.
func Filled(messages []*pb.Tally) []tally.Tally {
	blocks, filled := make([]tally.Tally, len(messages)), 0
	for _, message := range messages {
		if message.GetArrivals() > 0 {
			translate.ReadTally(&blocks[filled], message)
			filled++
		}
	}
	return blocks[:filled]
}
