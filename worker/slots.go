package worker

import (
	"context"
	"slices"
	"sync"
	"time"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// slots runs units. It outlasts sessions, so that a unit that has run for minutes survives a change of leader.
type slots struct {
	config  Config
	execute executor
	running sync.WaitGroup

	mu       sync.Mutex
	deliver  func(*pb.Report) // nil between sessions
	jobs     map[uint64]*job  // by lease
	waiting  []*job
	busy     int
	draining bool
	idle     *time.Timer // runs while no slot is busy; nil if the worker never exits by itself
}

type job struct {
	lease  *pb.Lease
	ctx    context.Context
	cancel context.CancelFunc
	// report is set if the unit ended between sessions.
	report *pb.Report
}

// accept starts a unit, or queues it for the next free slot. It refuses once the worker drains.
func (s *slots) accept(lease *pb.Lease) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining {
		return false
	}
	j := &job{lease: lease}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	s.jobs[lease.GetId()] = j
	if s.busy == s.config.Slots {
		s.waiting = append(s.waiting, j)
		return true
	}
	if s.busy++; s.idle != nil {
		s.idle.Stop()
	}
	s.running.Go(func() {
		for ; j != nil; j = s.next() {
			s.finish(j, s.execute.report(j.ctx, j.lease.GetUnit(), s.config.Logger))
		}
	})
	return true
}

// next returns the job that has waited longest, or frees the caller's slot.
func (s *slots) next() (j *job) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting) > 0 {
		j, s.waiting = s.waiting[0], s.waiting[1:]
	} else if s.busy--; s.busy == 0 && s.idle != nil {
		s.idle.Reset(s.config.ExitWhenIdle)
	}
	return j
}

// finish reports on a job, or keeps the report for the next session.
func (s *slots) finish(j *job, report *pb.Report) {
	s.mu.Lock()
	deliver := s.deliver
	if j.ctx.Err() != nil || deliver == nil {
		j.report = report
		s.mu.Unlock()
		return
	}
	report.LeaseId = j.lease.GetId()
	s.drop(j)
	s.mu.Unlock()
	deliver(report)
}

// drop forgets a job, and stops its unit if that runs.
func (s *slots) drop(j *job) {
	j.cancel()
	delete(s.jobs, j.lease.GetId())
}

func (s *slots) revoke(lease uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if j, ok := s.jobs[lease]; ok {
		s.drop(j)
		s.waiting = slices.DeleteFunc(s.waiting, func(other *job) bool { return other == j })
	}
}

func (s *slots) dropWaiting() (leases []uint64) {
	for _, j := range s.waiting {
		s.drop(j)
		leases = append(leases, j.lease.GetId())
	}
	s.waiting = nil
	return leases
}

// drain refuses further units, and gives up those that have not started.
func (s *slots) drain() (unstarted []uint64, running int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.draining = true
	return s.dropWaiting(), s.busy
}

// suspend ends a session. Units that have started go on.
func (s *slots) suspend() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.deliver = nil
	s.dropWaiting()
}

// kept lists the leases that are left from the last session.
func (s *slots) kept() (leases []*pb.Lease) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, j := range s.jobs {
		leases = append(leases, &pb.Lease{Id: id, Round: j.lease.GetRound(), Index: j.lease.GetIndex()})
	}
	return leases
}

// resume begins a session, in which the kept leases have new ids or have ended. It returns the reports that are due.
func (s *slots) resume(ids map[uint64]uint64, deliver func(*pb.Report)) (due []*pb.Report) {
	s.mu.Lock()
	defer s.mu.Unlock()
	kept := s.jobs
	s.jobs, s.deliver = map[uint64]*job{}, deliver
	for old, j := range kept {
		switch id, wanted := ids[old]; {
		case !wanted:
			j.cancel()
		case j.report != nil:
			j.cancel()
			j.report.LeaseId, due = id, append(due, j.report)
		default:
			j.lease.Id, s.jobs[id] = id, j
		}
	}
	return due
}

// abandon stops all units and waits for them.
func (s *slots) abandon() {
	s.mu.Lock()
	s.draining = true
	s.dropWaiting()
	for _, j := range s.jobs {
		s.drop(j)
	}
	s.mu.Unlock()
	s.running.Wait()
}
