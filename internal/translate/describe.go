package translate

import (
	"fmt"
	"slices"
	"strings"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Describe returns a valid queue as it was understood, for showing to the user.
func Describe(q model.Queue) *pb.Model {
	m := &pb.Model{
		Kendall:  q.Kendall(),
		Arrival:  describeArrivals(q),
		Service:  q.Service.String(),
		Servers:  countMessage(q.Servers),
		Capacity: countMessage(q.Capacity),
		Features: features(q),
	}
	if q.Bounded() {
		m.WaitingRoom = new(uint32(q.Capacity - q.Servers))
	}
	if load, known := q.Load(); known {
		m.Load = &load
	}
	if rate, known := q.ArrivalRate(); known {
		m.ArrivalRate = &rate
	}
	return m
}

func describeArrivals(q model.Queue) string {
	process := q.Markovian
	if process == nil {
		return q.Arrival.String()
	}
	const mostListed = 6
	phases, symbol := len(process.Silent), process.Symbol()
	switch {
	case symbol == "MAP":
		return fmt.Sprintf("markovian(%d phases, mean rate %.6g)", phases, process.Rate())
	case symbol == "IPP":
		on := slices.IndexFunc(process.Arriving, func(row []float64) bool { return slices.Max(row) > 0 })
		return fmt.Sprintf("ipp(rate %.6g, mean_on %.6g, mean_off %.6g)", process.Arriving[on][on], 1/process.Silent[on][1-on], 1/process.Silent[1-on][on])
	case phases > mostListed:
		return fmt.Sprintf("mmpp(%d phases, mean rate %.6g)", phases, process.Rate())
	}
	var rates []string
	for i, row := range process.Arriving {
		rates = append(rates, fmt.Sprintf("%.6g", row[i]))
	}
	return fmt.Sprintf("mmpp(rates [%s], mean rate %.6g)", strings.Join(rates, ", "), process.Rate())
}

var disciplineWords = [...]string{
	model.LIFO:             "last in, first out",
	model.RandomOrder:      "service in random order",
	model.ProcessorSharing: "processor sharing",
	model.PreemptiveLIFO:   "preemptive-resume last in, first out",
}

func features(q model.Queue) []string {
	var words phrases
	words.add(q.Discipline != model.FIFO, "%s", disciplineWords[q.Discipline])
	words.add(q.SharingLimit != 0, "at most %d served together", q.SharingLimit)
	words.add(q.Population != 0, "population of %d sources", q.Population)
	words.add(q.BlockSource, "a full queue pauses the source")
	words.add(q.BatchSizes != nil, "batches of %.6g customers on average", q.MeanBatch())
	for _, band := range q.WorkloadBands {
		words.add(true, "above workload %.6g: arrival %v, service %v", band.Above, band.Arrival, band.Service)
	}
	words.add(q.OverflowLevel != 0, "overflow at %d customers", q.OverflowLevel)
	return words
}
