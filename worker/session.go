package worker

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/guard"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// A summary too large for the coordinator would break the stream, and be taken for a dying worker for ever.
	maxSummaryBytes = 32 << 20
	minHeartbeat    = time.Millisecond
)

// session is one stream to a coordinator. Its leases end with it.
type session struct {
	config  Config
	execute executor
	stream  pb.WorkerService_WorkClient

	sending sync.Mutex
	closed  bool // for sending

	mu       sync.Mutex
	leases   map[uint64]context.CancelFunc
	waiting  []job
	busy     int // slots
	draining bool
	slots    sync.WaitGroup
}

type job struct {
	ctx   context.Context
	lease *pb.Lease
}

// work runs one session, until the stream breaks or stop has ended and the worker has drained.
func work(stop context.Context, config Config, execute executor) (welcomed bool, err error) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stop))
	s := &session{config: config, execute: execute, leases: map[uint64]context.CancelFunc{}}
	var background sync.WaitGroup
	defer func() {
		cancel()
		background.Wait()
		s.slots.Wait()
	}()

	keepOpen := context.AfterFunc(stop, cancel)
	welcome, err := s.greet(ctx)
	if keepOpen(); err != nil {
		return false, err
	}
	config.Logger.Info("connected", "worker", config.Name, "slots", config.Slots)
	background.Go(func() { s.beat(ctx, max(minHeartbeat, welcome.GetHeartbeatInterval().AsDuration())) })
	background.Go(func() {
		select {
		case <-stop.Done():
			deadline := time.AfterFunc(config.Drain, cancel)
			defer deadline.Stop()
			s.drain()
			<-ctx.Done()
		case <-ctx.Done():
		}
	})
	return true, s.listen(ctx)
}

func (s *session) greet(ctx context.Context) (welcome *pb.Welcome, err error) {
	if s.stream, err = pb.NewWorkerServiceClient(s.config.Conn).Work(ctx); err != nil {
		return nil, err
	}
	hello := &pb.Hello{Name: strings.ToValidUTF8(s.config.Name, "?"), Slots: uint32(s.config.Slots), Version: version.String()}
	s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: hello}})
	response, err := s.stream.Recv()
	return response.GetWelcome(), err
}

// send drops its error: a stream that cannot send gives the reason to the receiver.
func (s *session) send(request *pb.WorkRequest) {
	s.sending.Lock()
	defer s.sending.Unlock()
	if !s.closed {
		_ = s.stream.Send(request)
	}
}

func (s *session) report(report *pb.Report) {
	s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Report{Report: report}})
}

func (s *session) beat(ctx context.Context, interval time.Duration) {
	for {
		select {
		case <-time.After(interval):
			s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Heartbeat{Heartbeat: &pb.Heartbeat{}}})
		case <-ctx.Done():
			return
		}
	}
}

func (s *session) listen(ctx context.Context) error {
	for {
		response, err := s.stream.Recv()
		if err != nil {
			return err
		}
		switch message := response.GetMessage().(type) {
		case *pb.WorkResponse_Lease:
			if !s.accept(ctx, message.Lease) {
				s.report(&pb.Report{LeaseId: message.Lease.GetId()})
			}
		case *pb.WorkResponse_Revocation:
			s.forget(message.Revocation.GetLeaseId())
		}
	}
}

// accept starts a unit, or queues it for the next free slot. It refuses once the worker drains.
func (s *session) accept(ctx context.Context, lease *pb.Lease) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining {
		return false
	}
	ctx, s.leases[lease.GetId()] = context.WithCancel(ctx)
	if s.busy == s.config.Slots {
		s.waiting = append(s.waiting, job{ctx, lease})
		return true
	}
	s.busy++
	s.slots.Go(func() {
		for j, ok := (job{ctx, lease}), true; ok; j, ok = s.next() {
			s.perform(j)
		}
	})
	return true
}

// next returns the job that has waited longest, or frees the caller's slot.
func (s *session) next() (j job, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.waiting) == 0 {
		s.busy--
		return job{}, false
	}
	j, s.waiting = s.waiting[0], s.waiting[1:]
	return j, true
}

// forget ends a lease, and stops its unit if that still runs.
func (s *session) forget(lease uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cancel, ok := s.leases[lease]; ok {
		cancel()
		delete(s.leases, lease)
	}
}

func (s *session) perform(j job) {
	defer s.forget(j.lease.GetId())
	if j.ctx.Err() != nil {
		return
	}
	report := &pb.Report{LeaseId: j.lease.GetId()}
	err := guard.Call(s.config.Logger, func() error {
		summary, kernel, err := s.execute(j.ctx, j.lease.GetUnit())
		if size := proto.Size(summary); size > maxSummaryBytes {
			return fmt.Errorf("the summary has %d bytes and the limit is %d; use fewer batches or measures", size, maxSummaryBytes)
		}
		report.Outcome, report.Kernel = &pb.Report_Summary{Summary: summary}, kernel
		return err
	})
	if j.ctx.Err() != nil {
		return
	}
	if err != nil {
		s.config.Logger.Warn("unit failed", "error", err)
		report.Outcome = &pb.Report_Error{Error: strings.ToValidUTF8(err.Error(), "?")}
	}
	s.report(report)
}

// drain hands back the units that have not started, finishes the others, and hangs up.
func (s *session) drain() {
	s.mu.Lock()
	unstarted, running := s.waiting, s.busy
	s.waiting, s.draining = nil, true
	s.mu.Unlock()
	s.config.Logger.Info("draining", "units", running, "limit", s.config.Drain)
	s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Drain{Drain: &pb.Drain{}}})
	for _, j := range unstarted {
		s.forget(j.lease.GetId())
		s.report(&pb.Report{LeaseId: j.lease.GetId()})
	}
	s.slots.Wait()
	s.sending.Lock()
	defer s.sending.Unlock()
	s.closed = true
	_ = s.stream.CloseSend() // It never fails, and the coordinator answers by ending the stream.
}
