package translate

import (
	"slices"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

// SetModel puts a model that came from Model in a unit, in canonical form: nothing is left to work out, so Job
// gives it back bit for bit on any CPU. The unit shares the model's lists.
func SetModel(unit *pb.Unit, n *model.Network) {
	if n.Classless() {
		unit.Queue = queueMessage(n)
	} else {
		unit.Network = &pb.Network{Nodes: each(n.Nodes, nodeMessage), Flows: each(n.Flows, flowMessage)}
	}
}

func modelOf(unit *pb.Unit) (*model.Network, error) {
	if m := unit.GetNetwork(); len(m.GetNodes()) == 1 && m.GetNodes()[0].GetName() == "" && len(m.GetFlows()) > 0 {
		return networkOf(m, &pb.Queue{Classes: m.GetFlows()})
	}
	return Model(&pb.StudySpec{Queue: unit.GetQueue(), Network: unit.GetNetwork()})
}

// Job returns the simulation that a unit describes.
func Job(unit *pb.Unit) (simcore.Job, error) {
	network, err := modelOf(unit)
	if err != nil {
		return simcore.Job{}, err
	}
	measures := Measures(unit.GetMeasure(), unit.GetTailTimes())
	measures.Origins = unit.GetOrigins()
	return simcore.Job{
		Network:          network,
		Seed:             unit.GetSeed(),
		FirstReplication: unit.GetFirstReplication(),
		Replications:     int(unit.GetReplications()),
		Warmup:           unit.GetWarmup(),
		Batches:          int(unit.GetBatches()),
		BatchSize:        unit.GetBatchSize(),
		BatchGap:         unit.GetBatchGap(),
		Measures:         measures,
		Backlog:          int(unit.GetBacklog()),
		Watch:            unit.GetWatch(),
		Restarts:         int(unit.GetRestarts()),
		Stays:            unit.GetStays(),
		Controls:         unit.GetControls(),
		Alternate:        unit.GetAlternate(),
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
