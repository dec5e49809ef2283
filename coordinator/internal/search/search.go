// Package search finds the smallest capacity or number of servers that meets a goal: by the solvers if they can, and
// otherwise by simulating one candidate after another.
package search

import (
	"fmt"
	"math"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/coordinator/internal/estimate"
	"github.com/tailsim/tailsim/coordinator/internal/plan"
	"github.com/tailsim/tailsim/coordinator/internal/report"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// Search is for the smallest size at which a metric is no more than a limit.
type Search struct {
	settings plan.Settings
	place    plan.Place
	// smallestPoint describes the search until it has a size.
	smallestPoint *plan.Point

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

// New reports a fault as an *invalid.Error with a path from the study's root.
func New(spec *pb.StudySpec, settings plan.Settings, place plan.Place) (*Search, error) {
	s, err := newGoal(spec.GetSize())
	switch {
	case err != nil:
		return nil, invalid.Under("size", err)
	case settings.FixedArrivals() != 0:
		return nil, invalid.Fieldf("size", "a search decides the length of its own runs; leave out run.arrivals and any design by hand")
	case spec.GetNetwork() != nil || len(spec.GetQueue().GetClasses()) > 0:
		return nil, invalid.Fieldf("size", "takes a single queue with one class; sweep the capacity that you want to size, and read off the loss")
	case spec.GetQueue() == nil:
		_, err := translate.Model(spec)
		return nil, err
	}
	s.settings, s.place = settings, place
	if s.pattern, err = s.readPattern(spec.GetQueue()); err != nil {
		return nil, invalid.Under("queue", err)
	}
	pattern, err := plan.NewPoint(settings, place, s.pattern.Network(), nil)
	if err == nil {
		err = pattern.CheckMethod()
	}
	if err != nil {
		return nil, invalid.Under("run", err)
	}
	s.smallestPoint, err = s.candidate(s.smallest)
	return s, err
}

// Point is the smallest candidate.
func (s *Search) Point() *plan.Point { return s.smallestPoint }

func (s *Search) describePoint() *pb.Point { return report.Describe(s.smallestPoint) }

func newGoal(size *pb.Size) (*Search, error) {
	s, field, most := &Search{room: -1}, "", 1.0
	switch wanted := size.GetGoal().(type) {
	case *pb.Size_Loss:
		field, s.metric, s.limit = "loss", model.LossProbability, wanted.Loss
	case *pb.Size_Overflow:
		field, s.metric, s.limit = "overflow", model.OverflowProbability, wanted.Overflow
	case *pb.Size_WaitProbability:
		field, s.metric, s.limit, s.servers = "wait_probability", model.WaitProbability, wanted.WaitProbability, true
	case *pb.Size_MeanWait:
		field, s.metric, s.limit, s.servers, most = "mean_wait", model.MeanWait, wanted.MeanWait, true, math.MaxFloat64
	default:
		return nil, invalid.Fieldf("", "has no goal; give loss, overflow, mean_wait or wait_probability")
	}
	switch size.GetVary() {
	case pb.Dimension_DIMENSION_UNSPECIFIED:
	case pb.Dimension_DIMENSION_SERVERS:
		s.servers = true
	case pb.Dimension_DIMENSION_CAPACITY:
		if s.servers {
			return nil, invalid.Fieldf("vary", "more places only lengthen the wait; vary servers")
		}
	default:
		return nil, invalid.Fieldf("vary", "unknown; use capacity or servers")
	}
	if !(s.limit >= 1e-300 && s.limit < most) {
		return nil, invalid.Fieldf(field, "%v is out of range; give a limit from 1e-300 up to but not including %.3g", s.limit, most)
	}
	return s, nil
}

// readPattern returns the queue that candidates are made from, and notes the range of their sizes.
func (s *Search) readPattern(spec *pb.Queue) (model.Queue, error) {
	bounded := spec.Capacity != nil || spec.WaitingRoom != nil
	switch {
	case spec.GetInfiniteServers():
		return model.Queue{}, invalid.Fieldf("infinite_servers", "leaves nothing to size; leave it out")
	case s.metric == model.LossProbability && spec.GetBlockSource():
		return model.Queue{}, invalid.Fieldf("block_source", "a blocked source loses nothing; leave it out, or size for the wait")
	case s.servers && (len(spec.GetWorkloadBands()) > 0 || spec.SharingLimit != nil):
		return model.Queue{}, invalid.Fieldf("servers", "cannot be varied with workload_bands or sharing_limit; leave those out")
	case s.servers && s.metric == model.LossProbability && !bounded:
		return model.Queue{}, invalid.Fieldf("waiting_room", "missing, so nobody is lost; give it, as 0 for a pure loss system")
	case s.servers && s.metric == model.OverflowProbability && spec.OverflowLevel == nil:
		return model.Queue{}, invalid.Fieldf("overflow_level", "missing; give the number in the system that counts as an overflow")
	}
	// The queue as given may be unstable for want of the very size that is sought, so it is read with ample room.
	ample := proto.CloneOf(spec)
	ample.Capacity, ample.WaitingRoom = new(uint32(model.MaxCapacity)), nil
	if !s.servers {
		ample.OverflowLevel = nil
	}
	q, err := translate.Queue(ample)
	if err != nil {
		return q, err
	}
	if !s.servers {
		s.smallest, s.largest = uint32(max(q.Servers, q.SharingLimit)), model.MaxCapacity
		if s.metric == model.OverflowProbability {
			s.smallest, q.Capacity = 1, model.Unlimited
		}
		return q, nil
	}
	s.smallest, s.largest, q.Capacity = 1, model.MaxServers, model.Unlimited
	if rate, known := q.ArrivalRate(); known && !bounded {
		s.smallest = uint32(min(rate*q.Service.Mean()*(1+1e-9), model.MaxServers)) + 1
	}
	if spec.WaitingRoom != nil {
		s.room = int(spec.GetWaitingRoom())
	} else if spec.Capacity != nil {
		q.Capacity, s.largest = int(spec.GetCapacity()), min(spec.GetCapacity(), s.largest)
	}
	return q, nil
}

// candidate is the point at one size, with the goal's metric as its only target.
func (s *Search) candidate(size uint32) (*plan.Point, error) {
	q := s.pattern
	switch {
	case s.servers:
		q.Servers = int(size)
		if s.room >= 0 {
			q.Capacity = q.Servers + s.room
		}
	case s.metric == model.OverflowProbability:
		q.OverflowLevel = int(size)
	default:
		q.Capacity = int(size)
	}
	if err := q.Validate(); err != nil {
		return nil, invalid.Fieldf("size", "the goal cannot be met, since with %s the queue is not valid: %v", s.describe(size), err)
	}
	var targets []string
	if s.metric != model.LossProbability || q.CanLose() {
		targets = []string{string(s.metric)}
	}
	p, err := plan.NewPoint(s.settings, s.place, q.Network(), targets)
	if err != nil {
		return nil, invalid.Under("run", err)
	}
	p.Decided = func(a *plan.Assessment, r estimate.Reading) bool { return s.decide(a, r) != tooClose }
	return p, nil
}

func (s *Search) describe(size uint32) string {
	switch {
	case s.servers && size == 1:
		return "1 server"
	case s.servers:
		return fmt.Sprintf("%d servers", size)
	}
	return fmt.Sprintf("capacity %d", size)
}

// next returns the size to try after the largest that failed and the smallest that met the goal (zero for none), by
// doubling and then halving. It reports false when the search is over.
func (s *Search) next(failing, meeting uint32) (uint32, bool) {
	if meeting != 0 {
		return (failing + meeting) / 2, meeting-failing > 1
	}
	return min(failing+max(failing+1-s.smallest, 1), s.largest), failing < s.largest
}

// hopeless says why no size can meet the goal, if the load alone shows that.
func (s *Search) hopeless() string {
	load, known := s.pattern.Load()
	if floor := 1 - 1/load; known && !s.servers && s.metric == model.LossProbability && floor >= s.limit {
		return fmt.Sprintf("No capacity meets the goal: at load %.6g the servers cannot carry %.4g of the traffic, whatever the room. "+
			"Lower the load, or vary servers.", load, floor)
	}
	return ""
}

// answer completes a result with the size found, or with none if the size is zero.
func (s *Search) answer(result *pb.Point, size uint32, explanation string) *pb.Point {
	result.Sizing = &pb.Sizing{Metric: string(s.metric), Limit: s.limit, Explanation: explanation}
	switch {
	case size != 0 && s.servers:
		result.Servers = new(size)
	case size != 0:
		result.Capacity = new(size)
	}
	return result
}
