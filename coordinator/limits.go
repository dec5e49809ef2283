package coordinator

import (
	"context"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// quota bounds how many calls of one kind are open at once.
type quota struct {
	what string
	most int64
	open atomic.Int64
}

func (q *quota) hold(call func() error) error {
	defer q.open.Add(-1)
	if q.open.Add(1) > q.most {
		return status.Errorf(codes.ResourceExhausted, "this coordinator has %d %s open, which is its limit; try again later", q.most, q.what)
	}
	return call()
}

// limits keeps each kind of caller from crowding out the others.
type limits struct{ solves, clients, workers, others quota }

func newLimits() *limits {
	return &limits{
		solves:  quota{what: "calls to solve or validate", most: 64},
		clients: quota{what: "calls and watches", most: 4096},
		workers: quota{what: "worker sessions", most: 16384},
		others:  quota{what: "health and reflection calls", most: 4096},
	}
}

func (l *limits) quotaFor(method string) *quota {
	switch role := roleFor(method); {
	case method == pb.StudyService_SolveStudy_FullMethodName || method == pb.StudyService_ValidateStudy_FullMethodName:
		return &l.solves
	case role == roleClient:
		return &l.clients
	case role == roleWorker:
		return &l.workers
	}
	return &l.others
}

func (l *limits) unary(ctx context.Context, request any, call *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	err = l.quotaFor(call.FullMethod).hold(func() (err error) {
		response, err = handle(ctx, request)
		return err
	})
	return response, err
}

func (l *limits) stream(service any, stream grpc.ServerStream, call *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	return l.quotaFor(call.FullMethod).hold(func() error { return handle(service, stream) })
}
