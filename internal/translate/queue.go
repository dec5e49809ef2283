package translate

import (
	"cmp"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// A queue's message has the fields of a node and those of a flow, under the same names.

// splitQueue restates a queue as a network of one node. Without classes, its one flow takes the fields that a node lacks.
func splitQueue(q *pb.Queue) (*pb.Network, error) {
	node, flow := new(pb.Node), new(pb.Flow)
	m := &pb.Network{Nodes: []*pb.Node{node}, Flows: q.GetClasses(), Load: q.Load}
	copyFields(q.ProtoReflect(), node, flow)
	if len(q.GetClasses()) == 0 {
		m.Flows = []*pb.Flow{flow}
	} else if field := firstField(flow.ProtoReflect()); field != "" {
		return nil, invalid.Fieldf(field, "with classes, each class has its own; move it there")
	} else if len(q.GetWorkloadBands()) > 0 {
		return nil, invalid.Fieldf("workload_bands", "replace the queue's one arrival and service, and classes have several; leave out one of the two")
	}
	return m, nil
}

// queueMessage is the inverse of splitQueue, for a queue with no classes.
func queueMessage(n *model.Network) *pb.Queue {
	m, flow := new(pb.Queue), n.Flows[0]
	copyFields(nodeMessage(n.Nodes[0]).ProtoReflect(), m)
	copyFields(flowMessage(flow).ProtoReflect(), m)
	for _, band := range flow.WorkloadBands {
		m.WorkloadBands = append(m.WorkloadBands, &pb.WorkloadBand{Above: band.Above, Arrival: optionalLawMessage(band.Arrival), Service: lawMessage(band.Service)})
	}
	return m
}

// copyFields gives each field of a message to the first of some others that has a field of its name.
func copyFields(from protoreflect.Message, to ...proto.Message) {
	for field, value := range from.Range {
		for _, m := range to {
			if twin := m.ProtoReflect().Descriptor().Fields().ByName(field.Name()); twin != nil {
				m.ProtoReflect().Set(twin, value)
				break
			}
		}
	}
}

// firstField names the first field that is set, or none.
func firstField(m protoreflect.Message) string {
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		if m.Has(fields.Get(i)) {
			return string(fields.Get(i).Name())
		}
	}
	return ""
}

func setBands(bands []*pb.WorkloadBand, f *model.Flow, service dist.Distribution) error {
	if n := len(bands); n > model.MaxBands {
		return invalid.Fieldf("workload_bands", "%d bands are over the limit of %d; merge some", n, model.MaxBands)
	}
	for i, band := range bands {
		arrival, arrivalErr := lawOr(band.GetArrival(), f.Arrival)
		service, serviceErr := lawOr(band.GetService(), service)
		if err := cmp.Or(invalid.Under("arrival", arrivalErr), invalid.Under("service", serviceErr)); err != nil {
			return invalid.Under(element("workload_bands", i), err)
		}
		f.WorkloadBands = append(f.WorkloadBands, model.WorkloadBand{Above: band.GetAbove(), Arrival: arrival, Service: service})
	}
	return nil
}

// Queue is Model for a message that describes no more than a model.Queue can. Paths in errors are relative to the queue.
func Queue(m *pb.Queue) (model.Queue, error) {
	n, err := Model(&pb.StudySpec{Queue: m})
	if fault, ok := invalid.From(err); ok {
		return model.Queue{}, invalid.Fieldf(strings.TrimPrefix(strings.TrimPrefix(fault.Field, "queue"), "."), "%s", fault.Problem)
	}
	q, ok := n.Queue()
	if !ok {
		return q, invalid.Fieldf("", "this takes only a G/G/n/K queue, and %v; leave that out", feature.OfQueue.Supports(feature.Of(n)))
	}
	return q, nil
}
