package plan

import (
	"cmp"
	"slices"

	"github.com/tailsim/tailsim/coordinator/internal/diagnose"
	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	mostReplications = 10_000_000
	mostBatchBlocks  = 256
)

// handDesign is a layout of replications and batches that the user fixed.
type handDesign struct {
	replications, batchSize, batchGap uint64
	batches                           uint32
	// firstField names a field that was given, for messages.
	firstField string
}

// readHandDesign returns nil if the run fixes no design.
func readHandDesign(run *pb.Run) (*handDesign, error) {
	first := slices.Index([]bool{run.Replications != nil, run.Batches != nil, run.BatchSize != nil, run.BatchGap != nil}, true)
	if first < 0 {
		return nil, nil
	}
	d := &handDesign{
		replications: uint64(given(run.Replications, 1)), batches: given(run.Batches, 1),
		batchSize: given(run.BatchSize, 20_000), batchGap: run.GetBatchGap(),
		firstField: []string{"replications", "batches", "batch_size", "batch_gap"}[first],
	}
	if d.replications == 1 {
		d.batches = given(run.Batches, 20)
	}
	err := cmp.Or(
		inRange("replications", run.Replications, 1, mostReplications, "or set arrivals"),
		inRange("batches", run.Batches, 1, mostTallies, "with longer batches if need be"),
		inRange("batch_size", run.BatchSize, 1, mostArrivals, "such as 20000"),
		inRange("batch_gap", run.BatchGap, 0, mostArrivals, "or leave it out"))
	switch batches := float64(d.replications) * float64(d.batches); {
	case err != nil:
		return d, err
	case batches < 2:
		return d, invalid.Fieldf("batches", "one batch gives no interval; give 2 or more, 20 being usual")
	case batches*(float64(d.batchSize)+float64(d.batchGap)) > mostArrivals:
		return d, invalid.Fieldf("batch_size", "the design is over the limit of %g arrivals; shorten the batches or their gaps", float64(mostArrivals))
	}
	return d, nil
}

func (p *Point) checkHandDesign() error {
	if most := p.tallyLimit(p.measure); p.hand != nil && p.hand.batches > most {
		return invalid.Fieldf("batches", "at most %d are allowed with this model and these measures; use longer batches, or replications", most)
	}
	return nil
}

func (p *Point) handRound(f *statev1.Findings) *statev1.Round {
	d := p.hand
	unit := p.measuringUnit(f, 0, given(p.warmup, f.GetWarmup()), d.batchSize)
	unit.Batches, unit.BatchGap = d.batches, d.batchGap
	round := p.newRound(unit, d.replications)
	round.Blocks = uint32(min(d.replications, estimate.BlockCount))
	if d.replications < diagnose.AmpleReplications {
		round.Blocks, round.Contiguous = uint32(min(d.replications*uint64(d.batches), mostBatchBlocks)), true
	}
	return round
}

// joinsBatches reports whether the blocks are batches that follow one another.
func (d *handDesign) joinsBatches() bool {
	return d != nil && d.batches > 1 && d.replications < diagnose.AmpleReplications
}
