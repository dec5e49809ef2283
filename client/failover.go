package client

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	// While a call is open its coordinator is asked this often whether it is there, and has this long to say so.
	pulseInterval = 500 * time.Millisecond
	pulsePatience = 2500 * time.Millisecond
	// An election takes less than this. After it, a coordinator without a leader gets the call and says what is wrong.
	choicePatience = 3 * time.Second
)

var errLost = status.Error(codes.Unavailable, "the coordinator has fallen silent or is cut off from the others")

// link is the connection to one coordinator.
type link struct{ *grpc.ClientConn }

func (l *link) check(ctx context.Context) (ready bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, pulsePatience)
	defer cancel()
	answer, err := healthpb.NewHealthClient(l).Check(ctx, &healthpb.HealthCheckRequest{Service: pb.StudyService_ServiceDesc.ServiceName})
	switch status.Code(err) {
	case codes.OK:
		return answer.GetStatus() == healthpb.HealthCheckResponse_SERVING, nil
	case codes.Unavailable, codes.DeadlineExceeded, codes.Canceled:
		return false, err
	}
	return true, nil // Something answers, and the call itself will show what.
}

// failover sends calls to one of several coordinators until it fails one, and then to another that has a leader.
type failover struct {
	links  []*link
	chosen atomic.Pointer[link]
}

func (f *failover) choose(ctx context.Context) *link {
	chosen := f.chosen.Load()
	if chosen == nil {
		chosen, _ = f.firstReady(ctx)
		f.chosen.Store(chosen)
	}
	return chosen
}

// firstReady returns the first coordinator to say that it is ready, or else one that at least answers.
func (f *failover) firstReady(ctx context.Context) (first *link, ready bool) {
	ctx, cancel := context.WithTimeout(ctx, choicePatience)
	defer cancel()
	var answering atomic.Pointer[link]
	answering.Store(f.links[0])
	outcomes := make(chan *link, len(f.links))
	for _, l := range f.links {
		go func() {
			ready, err := l.check(ctx)
			for ; err == nil && !ready; ready, err = l.check(ctx) {
				answering.Store(l)
				_ = pause(ctx) // The next check fails too.
			}
			if ready {
				outcomes <- l
			} else {
				outcomes <- nil
			}
		}()
	}
	for range f.links {
		if l := <-outcomes; l != nil {
			return l, true
		}
	}
	return answering.Load(), false
}

// watch returns a context for one call, which ends if its coordinator is lost. TCP would take minutes to notice.
func (f *failover) watch(ctx context.Context, l *link) (context.Context, context.CancelCauseFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for {
			select {
			case <-time.After(pulseInterval):
			case <-ctx.Done():
				return
			}
			if f.lost(ctx, l) {
				cancel(errLost)
			}
		}
	}()
	return ctx, cancel
}

// lost tells whether a coordinator is silent, or has no leader while another has.
func (f *failover) lost(ctx context.Context, l *link) bool {
	start := time.Now()
	if ready, err := l.check(ctx); ready || err != nil {
		return err != nil && time.Since(start) >= pulsePatience
	}
	other, ready := f.firstReady(ctx)
	return ready && other != l
}

// judge returns the error of a call that was made under watch, and gives up on a coordinator that could not serve it.
func (f *failover) judge(ctx context.Context, l *link, err error) error {
	if status.Code(err) == codes.Canceled && errors.Is(context.Cause(ctx), errLost) {
		err = errLost
	}
	if status.Code(err) == codes.Unavailable {
		f.chosen.CompareAndSwap(l, nil)
	}
	return err
}

func (f *failover) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	l := f.choose(ctx)
	ctx, cancel := f.watch(ctx, l)
	defer cancel(nil)
	return f.judge(ctx, l, l.Invoke(ctx, method, request, reply, options...))
}

func (f *failover) NewStream(ctx context.Context, desc *grpc.StreamDesc, method string, options ...grpc.CallOption) (grpc.ClientStream, error) {
	l := f.choose(ctx)
	ctx, cancel := f.watch(ctx, l)
	end := func(err error) error {
		defer cancel(nil)
		return f.judge(ctx, l, err)
	}
	stream, err := l.NewStream(ctx, desc, method, options...)
	if err != nil {
		return nil, end(err)
	}
	return watchedStream{stream, !desc.ServerStreams, end}, nil
}

type watchedStream struct {
	grpc.ClientStream
	oneReply bool
	end      func(error) error
}

func (s watchedStream) RecvMsg(message any) error {
	err := s.ClientStream.RecvMsg(message)
	if err != nil || s.oneReply {
		return s.end(err)
	}
	return nil
}
