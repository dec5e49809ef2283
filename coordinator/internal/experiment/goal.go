package experiment

import (
	"fmt"
	"math"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// goal is what a size study searches for: the smallest size at which a metric is no more than a limit.
type goal struct {
	metric model.Metric
	limit  float64
	// servers says that they are varied. Otherwise the capacity is, or for an overflow the level.
	servers bool
	// room is the waiting room that goes with any number of servers, or negative if the capacity is fixed.
	room int
	// pattern is the queue that candidates are made from.
	pattern model.Queue
	// smallest and largest are the sizes that make a valid queue.
	smallest, largest uint32

	// The search by solvers is shared by Solve and Advance.
	solving sync.Mutex
	solved  *pb.Point
}

func (p *point) readGoal(spec *pb.StudySpec) error {
	g, err := newGoal(spec.GetSize())
	if err != nil {
		return invalid.Under("size", err)
	}
	if p.fixedArrivals() != 0 {
		return invalid.Fieldf("size", "a search decides the length of its own runs; leave out run.arrivals and any design by hand")
	}
	switch {
	case translate.IsNetwork(spec):
		return invalid.Fieldf("size", "takes a single queue with one class; sweep the capacity that you want to size, and read off the loss")
	case spec.GetQueue() == nil:
		return errNoQueue
	}
	if g.pattern, err = g.readPattern(spec.GetQueue()); err != nil {
		return invalid.Under("queue", err)
	}
	if err := p.checkMethod(singleQueue{g.pattern}); err != nil {
		return invalid.Under("run", err)
	}
	p.goal = g
	first, err := p.candidate(g.smallest)
	if err != nil {
		return err
	}
	p.subject, p.catalogue = first.subject, first.catalogue
	return nil
}

func newGoal(size *pb.Size) (*goal, error) {
	g, field, most := &goal{room: -1}, "", 1.0
	switch wanted := size.GetGoal().(type) {
	case *pb.Size_Loss:
		field, g.metric, g.limit = "loss", model.LossProbability, wanted.Loss
	case *pb.Size_Overflow:
		field, g.metric, g.limit = "overflow", model.OverflowProbability, wanted.Overflow
	case *pb.Size_WaitProbability:
		field, g.metric, g.limit, g.servers = "wait_probability", model.WaitProbability, wanted.WaitProbability, true
	case *pb.Size_MeanWait:
		field, g.metric, g.limit, g.servers, most = "mean_wait", model.MeanWait, wanted.MeanWait, true, math.MaxFloat64
	default:
		return nil, invalid.Fieldf("", "has no goal; give loss, overflow, mean_wait or wait_probability")
	}
	switch size.GetVary() {
	case pb.Dimension_DIMENSION_UNSPECIFIED:
	case pb.Dimension_DIMENSION_SERVERS:
		g.servers = true
	case pb.Dimension_DIMENSION_CAPACITY:
		if g.servers {
			return nil, invalid.Fieldf("vary", "more places only lengthen the wait; vary servers")
		}
	default:
		return nil, invalid.Fieldf("vary", "unknown; use capacity or servers")
	}
	if !(g.limit >= 1e-300 && g.limit < most) {
		return nil, invalid.Fieldf(field, "%v is out of range; give a limit from 1e-300 up to but not including %.3g", g.limit, most)
	}
	return g, nil
}

// readPattern returns the queue that candidates are made from, and notes the range of their sizes.
func (g *goal) readPattern(spec *pb.Queue) (model.Queue, error) {
	bounded := spec.Capacity != nil || spec.WaitingRoom != nil
	switch {
	case spec.GetInfiniteServers():
		return model.Queue{}, invalid.Fieldf("infinite_servers", "leaves nothing to size; leave it out")
	case g.metric == model.LossProbability && spec.GetBlockSource():
		return model.Queue{}, invalid.Fieldf("block_source", "a blocked source loses nothing; leave it out, or size for the wait")
	case g.servers && (len(spec.GetWorkloadBands()) > 0 || spec.SharingLimit != nil):
		return model.Queue{}, invalid.Fieldf("servers", "cannot be varied with workload_bands or sharing_limit; leave those out")
	case g.servers && g.metric == model.LossProbability && !bounded:
		return model.Queue{}, invalid.Fieldf("waiting_room", "missing, so nobody is lost; give it, as 0 for a pure loss system")
	case g.servers && g.metric == model.OverflowProbability && spec.OverflowLevel == nil:
		return model.Queue{}, invalid.Fieldf("overflow_level", "missing; give the number in the system that counts as an overflow")
	}
	// The queue as given may be unstable for want of the very size that is sought, so it is read with ample room.
	ample := proto.CloneOf(spec)
	ample.Capacity, ample.WaitingRoom = new(uint32(model.MaxCapacity)), nil
	if !g.servers {
		ample.OverflowLevel = nil
	}
	q, err := translate.Queue(ample)
	if err != nil {
		return q, err
	}
	if !g.servers {
		g.smallest, g.largest = uint32(max(q.Servers, q.SharingLimit)), model.MaxCapacity
		if g.metric == model.OverflowProbability {
			g.smallest, q.Capacity = 1, model.Unlimited
		}
		return q, nil
	}
	g.smallest, g.largest, q.Capacity = 1, model.MaxServers, model.Unlimited
	if rate, known := q.ArrivalRate(); known && !bounded {
		g.smallest = uint32(min(rate*q.Service.Mean()*(1+1e-9), model.MaxServers)) + 1
	}
	if spec.WaitingRoom != nil {
		g.room = int(spec.GetWaitingRoom())
	} else if spec.Capacity != nil {
		q.Capacity, g.largest = int(spec.GetCapacity()), min(spec.GetCapacity(), g.largest)
	}
	return q, nil
}

// candidate is the point at one size, with the goal's metric as its only target.
func (p *point) candidate(size uint32) (*point, error) {
	g, q := p.goal, p.goal.pattern
	switch {
	case g.servers:
		q.Servers = int(size)
		if g.room >= 0 {
			q.Capacity = q.Servers + g.room
		}
	case g.metric == model.OverflowProbability:
		q.OverflowLevel = int(size)
	default:
		q.Capacity = int(size)
	}
	if err := q.Validate(); err != nil {
		return nil, invalid.Fieldf("size", "the goal cannot be met, since with %s the queue is not valid: %v", g.describe(size), err)
	}
	c := &point{settings: p.settings, parameters: p.parameters, index: p.index, siblings: p.siblings, limit: g.limit, resampled: p.resampled}
	var targets []string
	if g.metric != model.LossProbability || q.CanLose() {
		targets = []string{string(g.metric)}
	}
	return c, invalid.Under("run", c.setSubject(singleQueue{q}, targets))
}

func (g *goal) describe(size uint32) string {
	switch {
	case g.servers && size == 1:
		return "1 server"
	case g.servers:
		return fmt.Sprintf("%d servers", size)
	}
	return fmt.Sprintf("capacity %d", size)
}

// next returns the size to try after the largest that failed and the smallest that met the goal (zero for none), by
// doubling and then halving. It reports false when the search is over.
func (g *goal) next(failing, meeting uint32) (uint32, bool) {
	if meeting != 0 {
		return (failing + meeting) / 2, meeting-failing > 1
	}
	return min(failing+max(failing+1-g.smallest, 1), g.largest), failing < g.largest
}

// hopeless says why no size can meet the goal, if the load alone shows that.
func (p *point) hopeless() string {
	g := p.goal
	load, known := g.pattern.Load()
	if floor := 1 - 1/load; known && !g.servers && g.metric == model.LossProbability && floor >= g.limit {
		return fmt.Sprintf("No capacity meets the goal: at load %.6g the servers cannot carry %.4g of the traffic, whatever the room. "+
			"Lower the load, or vary servers.", load, floor)
	}
	return ""
}

// answer completes a result with the size found, or with none if the size is zero.
func (g *goal) answer(result *pb.Point, size uint32, explanation string) *pb.Point {
	result.Sizing = &pb.Sizing{Metric: string(g.metric), Limit: g.limit, Explanation: explanation}
	switch {
	case size != 0 && g.servers:
		result.Servers = new(size)
	case size != 0:
		result.Capacity = new(size)
	}
	return result
}
