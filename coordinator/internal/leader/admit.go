package leader

import (
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/probe"
	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxSlots     = 4096
	maxNameBytes = 256
	// A caller has this long to say hello and to answer the probe.
	admissionPatience = 30 * time.Second
)

// inProcess tells whether a call came over memory, and so from this very program on this very CPU.
func inProcess(ctx context.Context) bool {
	caller, ok := peer.FromContext(ctx)
	return ok && caller.Addr.Network() == "bufconn"
}

// admit returns the hello of a worker that is fit to run units.
func (l *Leader) admit(stream pb.WorkerService_WorkServer) (*pb.Hello, error) {
	first, err := l.receive(stream)
	if err != nil {
		return nil, err
	}
	hello := first.GetHello()
	if err := checkHello(hello); err != nil || inProcess(stream.Context()) {
		return hello, err
	}
	set, err := probe.Load()
	if err != nil {
		return nil, err
	}
	if err := stream.Send(&pb.WorkResponse{Message: &pb.WorkResponse_Probe{Probe: set.Probe}}); err != nil {
		return nil, err
	}
	answer, err := l.receive(stream)
	if err != nil {
		return nil, err
	}
	if err := set.Check(answer.GetProbeResult()); err != nil {
		l.node.Counts.Refused.Add(1)
		l.node.Logger.Error("worker refused", "worker", hello.GetName(), "version", hello.GetVersion(), "error", err)
		return nil, status.Errorf(codes.FailedPrecondition, "worker %q of version %q would change results: %v; run the coordinator's version, %s, "+
			"and if it is the same, test the worker's hardware", hello.GetName(), hello.GetVersion(), err, version.String())
	}
	return hello, nil
}

// receive waits for a message of a worker that has no lease to expire yet. After an error the session must end.
func (l *Leader) receive(stream pb.WorkerService_WorkServer) (*pb.WorkRequest, error) {
	var request *pb.WorkRequest
	received := make(chan error, 1)
	go func() {
		var err error
		request, err = stream.Recv()
		received <- err
	}()
	select {
	case err := <-received:
		return request, err
	case <-time.After(admissionPatience):
		return nil, status.Errorf(codes.Unavailable, "the worker was silent for %v before it was welcomed", admissionPatience)
	case <-l.term.Done():
		return nil, ErrTermOver
	}
}

func checkHello(hello *pb.Hello) error {
	switch {
	case hello == nil:
		return invalid.Fieldf("hello", "must be the first message of a session")
	case hello.GetName() == "" || len(hello.GetName()) > maxNameBytes:
		return invalid.Fieldf("hello.name", "must have 1 to %d bytes", maxNameBytes)
	case len(hello.GetVersion()) > maxNameBytes:
		return invalid.Fieldf("hello.version", "must have at most %d bytes", maxNameBytes)
	case !kernelName().MatchString(hello.GetInstructionSet()):
		return invalid.Fieldf("hello.instruction_set", "must be a short name such as avx2")
	case hello.GetSlots() < 1 || hello.GetSlots() > maxSlots:
		return invalid.Fieldf("hello.slots", "must be from 1 to %d; start several workers for more", maxSlots)
	case len(hello.GetKept()) > 2*int(hello.GetSlots()):
		return invalid.Fieldf("hello.kept", "must have at most two leases for each slot")
	}
	return nil
}
