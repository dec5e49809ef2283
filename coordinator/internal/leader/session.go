package leader

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/coordinator/internal/lease"
	"github.com/tailsim/tailsim/coordinator/internal/track"
	"github.com/tailsim/tailsim/internal/guard"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// reopening is how long a new leader gives itself to open its rounds, before it judges which kept units are still wanted.
const reopening = 200 * time.Millisecond

var kernelName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w/.+ -]{0,64}$`) })

// Serve runs one worker's session until the worker leaves or falls silent, or the term ends.
func (l *Leader) Serve(stream pb.WorkerService_WorkServer) error {
	hello, err := l.admit(stream)
	if err != nil {
		return err
	}
	if len(hello.GetKept()) > 0 {
		time.Sleep(time.Until(l.began.Add(reopening)))
	}
	w, resumed := l.pool.Join(hello, inProcess(stream.Context()))
	defer w.Leave()
	welcome := &pb.Welcome{HeartbeatInterval: durationpb.New(l.node.Lease / heartbeatsPerLease), Resumed: resumed}
	if err := stream.Send(&pb.WorkResponse{Message: &pb.WorkResponse_Welcome{Welcome: welcome}}); err != nil {
		return err
	}
	logger := l.node.Logger.With("worker", hello.GetName())
	logger.Info("worker joined", "slots", hello.GetSlots(), "instruction_set", hello.GetInstructionSet(), "version", hello.GetVersion(), "resumed", len(resumed))
	if err := l.converse(stream, w, logger); !errors.Is(err, io.EOF) {
		logger.Info("worker lost", "error", err)
		return err
	}
	logger.Info("worker left")
	return nil
}

func (l *Leader) converse(stream pb.WorkerService_WorkServer, w *lease.Worker, logger *slog.Logger) error {
	hungUp := make(chan error, 1)
	go func() { hungUp <- guard.Call(logger, func() error { return listen(stream, w, logger) }) }()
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

func listen(stream pb.WorkerService_WorkServer, w *lease.Worker, logger *slog.Logger) error {
	for {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		w.Heard()
		switch message := request.GetMessage().(type) {
		case *pb.WorkRequest_Drain:
			w.Drain()
		case *pb.WorkRequest_Report:
			if err := settle(w, message.Report, logger); err != nil {
				logger.Warn("unit failed", "error", err)
				w.Fail(message.Report.GetLeaseId(), err)
			}
		}
	}
}

// settle ends a lease as reported, or returns why its unit should be tried again.
func settle(w *lease.Worker, report *pb.Report, logger *slog.Logger) error {
	id := report.GetLeaseId()
	unit := w.Unit(id)
	if unit == nil {
		return nil
	}
	switch outcome := report.GetOutcome().(type) {
	case *pb.Report_Error:
		if !report.GetPermanent() {
			return fmt.Errorf("%.1000q", outcome.Error)
		}
		logger.Warn("unit cannot be run", "error", fmt.Sprintf("%.1000s", outcome.Error))
		w.Abort(id, fmt.Errorf("%.1000s", outcome.Error))
	case *pb.Report_Summary:
		if err := guard.Call(logger, func() error { return track.Verify(unit, outcome.Summary) }); err != nil {
			return fmt.Errorf("malformed summary: %w", err)
		}
		if !kernelName().MatchString(report.GetKernel()) {
			return fmt.Errorf("malformed kernel name %.64q", report.GetKernel())
		}
		result := lease.Result{Summary: outcome.Summary, Bytes: proto.Size(outcome.Summary), Kernel: report.GetKernel(), RunTime: report.GetRunTime().AsDuration()}
		if err := w.Succeed(id, result); err != nil {
			logger.Error("two runs of a unit differ", "error", err)
		}
	default:
		w.Decline(id)
	}
	return nil
}
