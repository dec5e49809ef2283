package worker

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore"
)

const minHeartbeat = time.Millisecond

// session is one stream to a coordinator.
type session struct {
	config Config
	slots  *slots
	stream pb.WorkerService_WorkClient

	sending sync.Mutex
	closed  bool // for sending
}

// work runs one session, until the stream breaks or stop has ended and the worker has drained.
func work(stop context.Context, slots *slots) (welcomed bool, err error) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(stop))
	s := &session{config: slots.config, slots: slots}
	var background sync.WaitGroup
	defer func() {
		slots.suspend()
		cancel()
		background.Wait()
	}()

	keepOpen := context.AfterFunc(stop, cancel)
	welcome, err := s.greet(ctx)
	if keepOpen(); err != nil {
		return false, err
	}
	s.config.Logger.Info("connected", "worker", s.config.Name, "slots", s.config.Slots, "resumed", len(welcome.GetResumed()))
	for _, report := range slots.resume(welcome.GetResumed(), s.report) {
		s.report(report)
	}
	background.Go(func() { s.beat(ctx, max(minHeartbeat, welcome.GetHeartbeatInterval().AsDuration())) })
	background.Go(func() {
		select {
		case <-stop.Done():
			deadline := time.AfterFunc(s.config.Drain, cancel)
			defer deadline.Stop()
			// Without a stream, nothing can come of the units.
			context.AfterFunc(ctx, slots.abandon)
			s.drain()
			<-ctx.Done()
		case <-ctx.Done():
		}
	})
	return true, s.listen()
}

func (s *session) greet(ctx context.Context) (welcome *pb.Welcome, err error) {
	if s.stream, err = pb.NewWorkerServiceClient(s.config.Conn).Work(ctx); err != nil {
		return nil, err
	}
	instructions, _ := simcore.InstructionSet() // Every unit reports this error, those of the probe first.
	s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{
		Name: strings.ToValidUTF8(s.config.Name, "?"), Slots: uint32(s.config.Slots), Version: version.String(),
		InstructionSet: instructions, Kept: s.slots.kept(),
	}}})
	for {
		response, err := s.stream.Recv()
		if err != nil || response.GetWelcome() != nil {
			return response.GetWelcome(), err
		}
		if probe := response.GetProbe(); probe != nil {
			s.answer(ctx, probe)
		}
	}
}

func (s *session) answer(ctx context.Context, probe *pb.Probe) {
	result := &pb.ProbeResult{}
	for _, unit := range probe.GetUnits() {
		result.Reports = append(result.Reports, s.slots.execute.report(ctx, unit, s.config.Logger))
	}
	if ctx.Err() == nil {
		s.send(&pb.WorkRequest{Message: &pb.WorkRequest_ProbeResult{ProbeResult: result}})
	}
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

func (s *session) listen() error {
	for {
		response, err := s.stream.Recv()
		if err != nil {
			return err
		}
		switch message := response.GetMessage().(type) {
		case *pb.WorkResponse_Lease:
			if !s.slots.accept(message.Lease) {
				s.report(&pb.Report{LeaseId: message.Lease.GetId()})
			}
		case *pb.WorkResponse_Revocation:
			s.slots.revoke(message.Revocation.GetLeaseId())
		}
	}
}

// drain hands back the units that have not started, finishes the others, and hangs up.
func (s *session) drain() {
	unstarted, running := s.slots.drain()
	s.config.Logger.Info("draining", "units", running, "limit", s.config.Drain)
	s.send(&pb.WorkRequest{Message: &pb.WorkRequest_Drain{Drain: &pb.Drain{}}})
	for _, lease := range unstarted {
		s.report(&pb.Report{LeaseId: lease})
	}
	s.slots.running.Wait()
	s.sending.Lock()
	defer s.sending.Unlock()
	s.closed = true
	_ = s.stream.CloseSend() // It never fails, and the coordinator answers by ending the stream.
}
