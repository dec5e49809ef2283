package translate

import (
	"slices"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

// Job returns the simulation that a unit describes.
func Job(unit *pb.Unit) (simcore.Job, error) {
	var (
		queue   model.Queue
		network *model.Network
		err     error
	)
	if m := unit.GetNetwork(); m != nil {
		network, err = networkOf(m, len(m.GetNodes()) == 1 && m.GetNodes()[0].GetName() == "")
	} else {
		queue, err = Queue(unit.GetQueue())
		err = invalid.Under("queue", err)
	}
	if err != nil {
		return simcore.Job{}, err
	}
	return simcore.Job{
		Queue:            queue,
		Network:          network,
		Seed:             unit.GetSeed(),
		FirstReplication: unit.GetFirstReplication(),
		Replications:     int(unit.GetReplications()),
		Warmup:           unit.GetWarmup(),
		Batches:          int(unit.GetBatches()),
		BatchSize:        unit.GetBatchSize(),
		BatchGap:         unit.GetBatchGap(),
		Measures:         Measures(unit.GetMeasure(), unit.GetTailTimes()),
	}, nil
}

// Measures returns the outputs that a list of measures selects.
func Measures(list []pb.Measure, tailTimes []float64) model.Measures {
	return model.Measures{
		Occupancy: slices.Contains(list, pb.Measure_MEASURE_OCCUPANCY),
		Delays:    slices.Contains(list, pb.Measure_MEASURE_QUANTILES),
		Processes: slices.Contains(list, pb.Measure_MEASURE_PROCESSES),
		TailTimes: tailTimes,
	}
}
