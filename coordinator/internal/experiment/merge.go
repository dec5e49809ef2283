package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// Begin makes a round the track's current one.
func Begin(t *statev1.Track, round *statev1.Round) {
	t.Round = round
	if !round.GetFresh() {
		return
	}
	blocks := make([]*pb.Tally, round.GetBlocks())
	for i := range blocks {
		blocks[i] = &pb.Tally{}
	}
	if round.GetFirstUnit().GetSampler() != nil {
		t.RareBlocks = blocks
	} else {
		t.Blocks, t.RareBlocks, t.Replications = blocks, nil, 0
	}
}

// Merge adds a verified summary of the current round to the track. Floating-point sums depend on their
// order, so units must be merged in the order of their indexes. Blocks are replaced, never changed in place.
func Merge(t *statev1.Track, index uint64, summary *pb.Summary) {
	round := t.GetRound()
	unit := Unit(round, index)
	sums := t.GetRareBlocks()
	if unit.GetSampler() == nil {
		sums = t.GetBlocks()
		t.Replications += uint64(unit.GetReplications())
	}
	batches, blocks := uint64(unit.GetBatches()), uint64(len(sums))
	before := index * uint64(round.GetFirstUnit().GetReplications()) * batches
	for i, message := range summary.GetTallies() {
		position := before + uint64(i)
		block := position / batches % blocks
		if round.GetContiguous() {
			block = position * blocks / (round.GetReplications() * batches)
		}
		sum, term := translate.Tally(sums[block]), translate.Tally(message)
		sum.Merge(&term)
		sums[block] = translate.TallyMessage(&sum)
	}
	t.Simulated += Work(unit)
}

// filledBlocks returns the blocks that some unit has reached.
func filledBlocks(messages []*pb.Tally) []tally.Tally {
	var blocks []tally.Tally
	for _, message := range messages {
		if message.GetArrivals() > 0 {
			blocks = append(blocks, translate.Tally(message))
		}
	}
	return blocks
}

// Verify rejects a summary that cannot have come from its unit.
func Verify(unit *pb.Unit, summary *pb.Summary) error {
	if got, want := len(summary.GetTallies()), int(unit.GetReplications()*unit.GetBatches()); got != want {
		return fmt.Errorf("the summary has %d tallies for %d batches", got, want)
	}
	parts := len(unit.GetNetwork().GetFlows()) + len(unit.GetNetwork().GetNodes())
	if unit.GetWholeOnly() || unit.GetSampler() != nil {
		parts = partsWeighed(unit.GetSampler())
	}
	for i, message := range summary.GetTallies() {
		t := translate.Tally(message)
		err := verifySums(unit, &t)
		for part := range t.Parts {
			err = cmp.Or(err, verifySums(unit, &t.Parts[part]))
		}
		switch {
		case t.Arrivals != unit.GetBatchSize():
			err = fmt.Errorf("%d arrivals in a batch of %d", t.Arrivals, unit.GetBatchSize())
		case len(t.Parts) != parts:
			err = fmt.Errorf("%d parts for %d flows and nodes", len(t.Parts), parts)
		case unit.GetSampler() != nil && t.Effort == 0:
			err = errors.New("a sampler spent no effort")
		// In a network, those who arrived before a batch can be lost during it.
		case t.Lost > t.Arrivals && unit.GetNetwork() == nil, max(t.Lost, t.Served, t.Overflowed) > replicationLength(unit):
			err = errors.New("more customers were counted than arrived")
		}
		if err != nil {
			return fmt.Errorf("tally %d: %w", i, err)
		}
	}
	return nil
}

func verifySums(unit *pb.Unit, t *tally.Tally) error {
	sums := append([]float64{t.Wait, t.Service, t.FullTime, t.Elapsed, t.Found, t.Area, t.Work, t.LostTime, t.Jitter}, t.OccupancyTime...)
	for _, moments := range []stats.Moments{t.Interdeparture, t.Interloss, t.Idle, t.Busy, t.WeightedLosses} {
		sums = append(sums, moments.Sum, moments.SumSquares)
	}
	switch {
	case t.Delayed > t.Served:
		return errors.New("more customers waited than were served")
	case slices.ContainsFunc(sums, func(sum float64) bool { return !(sum >= 0) }):
		return errors.New("a sum of times is negative or not a number")
	case max(len(t.OccupancyArrivals), len(t.OccupancyTime)) > stats.CountBin(model.Unlimited)+1,
		max(len(t.WaitsAbove), len(t.SojournsAbove)) > len(unit.GetTailTimes()),
		!t.Waits.Valid() || !t.Sojourns.Valid():
		return errors.New("a histogram has bins that no kernel uses")
	}
	return nil
}
