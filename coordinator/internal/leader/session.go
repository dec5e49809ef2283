package leader

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/coordinator/internal/experiment"
	"github.com/tailsim/tailsim/coordinator/internal/lease"
	"github.com/tailsim/tailsim/internal/guard"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxSlots     = 4096
	maxNameBytes = 256
)

var kernelName = regexp.MustCompile(`^[\w/.+ -]{0,64}$`)

// Serve runs one worker's session until the worker leaves or falls silent, or the term ends.
func (l *Leader) Serve(stream pb.WorkerService_WorkServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	hello := first.GetHello()
	if err := checkHello(hello); err != nil {
		return err
	}
	welcome := &pb.Welcome{HeartbeatInterval: durationpb.New(l.node.Lease / heartbeatsPerLease)}
	if err := stream.Send(&pb.WorkResponse{Message: &pb.WorkResponse_Welcome{Welcome: welcome}}); err != nil {
		return err
	}
	w := l.pool.Join(hello.GetName(), int(hello.GetSlots()), time.Now())
	defer w.Leave()
	l.node.Logger.Info("worker joined", "worker", hello.GetName(), "slots", hello.GetSlots(), "version", hello.GetVersion())
	if err := l.converse(stream, w, hello.GetName()); !errors.Is(err, io.EOF) {
		l.node.Logger.Info("worker lost", "worker", hello.GetName(), "error", err)
		return err
	}
	l.node.Logger.Info("worker left", "worker", hello.GetName())
	return nil
}

func checkHello(hello *pb.Hello) error {
	switch {
	case hello == nil:
		return invalid.Fieldf("hello", "must be the first message of a session")
	case hello.GetName() == "" || len(hello.GetName()) > maxNameBytes:
		return invalid.Fieldf("hello.name", "must have 1 to %d bytes", maxNameBytes)
	case len(hello.GetVersion()) > maxNameBytes:
		return invalid.Fieldf("hello.version", "must have at most %d bytes", maxNameBytes)
	case hello.GetSlots() < 1 || hello.GetSlots() > maxSlots:
		return invalid.Fieldf("hello.slots", "must be from 1 to %d; start several workers for more", maxSlots)
	}
	return nil
}

func (l *Leader) converse(stream pb.WorkerService_WorkServer, w *lease.Worker, name string) error {
	hungUp := make(chan error, 1)
	go func() { hungUp <- guard.Call(l.node.Logger, func() error { return l.listen(stream, w, name) }) }()
	for {
		select {
		case <-w.Mail():
			for _, message := range w.Collect() {
				if err := stream.Send(message); err != nil {
					return err
				}
			}
		case err := <-hungUp:
			return err
		case <-w.Dropped():
			return status.Errorf(codes.Unavailable, "the worker was silent for %v, so its leases have expired", l.node.Lease)
		case <-l.term.Done():
			return ErrTermOver
		}
	}
}

func (l *Leader) listen(stream pb.WorkerService_WorkServer, w *lease.Worker, name string) error {
	for {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		w.Heard(time.Now())
		switch message := request.GetMessage().(type) {
		case *pb.WorkRequest_Drain:
			w.Drain()
		case *pb.WorkRequest_Report:
			if err := l.settle(w, message.Report); err != nil {
				l.node.Logger.Warn("unit failed", "worker", name, "error", err)
				w.Fail(message.Report.GetLeaseId(), err)
			}
		}
	}
}

// settle ends a lease as reported, or returns why its unit has failed.
func (l *Leader) settle(w *lease.Worker, report *pb.Report) error {
	id := report.GetLeaseId()
	unit := w.Unit(id)
	if unit == nil {
		return nil
	}
	switch outcome := report.GetOutcome().(type) {
	case *pb.Report_Error:
		return fmt.Errorf("%.1000q", outcome.Error)
	case *pb.Report_Summary:
		if err := guard.Call(l.node.Logger, func() error { return experiment.Verify(unit, outcome.Summary) }); err != nil {
			return fmt.Errorf("malformed summary: %w", err)
		}
		if !kernelName.MatchString(report.GetKernel()) {
			return fmt.Errorf("malformed kernel name %.64q", report.GetKernel())
		}
		w.Succeed(id, outcome.Summary, report.GetKernel())
	default:
		w.Decline(id)
	}
	return nil
}
