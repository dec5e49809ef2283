package worker

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// flakySource sends a trace value by value, and loses its leader once on the way.
type flakySource struct {
	pb.WorkerServiceClient
	grpc.ClientStream
	values     []float64
	next, sent int
	failed     bool
}

func (s *flakySource) FetchTrace(_ context.Context, request *pb.FetchTraceRequest, _ ...grpc.CallOption) (pb.WorkerService_FetchTraceClient, error) {
	s.next = int(request.GetOffset())
	return s, nil
}

func (s *flakySource) Recv() (*pb.FetchTraceResponse, error) {
	switch {
	case s.next == 2 && !s.failed:
		s.failed = true
		return nil, status.Error(codes.Unavailable, "no leader")
	case s.next == len(s.values):
		return nil, io.EOF
	}
	s.next, s.sent = s.next+1, s.sent+1
	return &pb.FetchTraceResponse{Count: uint64(len(s.values)), Values: s.values[s.next-1 : s.next]}, nil
}

func TestATraceIsFetchedOnceAndChecked(t *testing.T) {
	runtime.GC() // An earlier run's trace must be gone.
	source, logger := &flakySource{values: []float64{2, 7, 1, 8}}, slog.New(slog.DiscardHandler)
	cache := newTraceCache(Config{Logger: logger})
	cache.coordinator = source
	execute := cache.before(func(_ context.Context, unit *pb.Unit) (*pb.Summary, string, error) {
		if held := series.Find(series.Digests(unit)[0]); held == nil || !slices.Equal(held.Values(), source.values) {
			return nil, "", errors.New("the trace is not there")
		}
		return &pb.Summary{}, "", nil
	})
	report := func(values ...float64) *pb.Report {
		law := &pb.Distribution{Family: &pb.Distribution_Empirical{Empirical: &pb.Empirical{Digest: series.Digest(values)}}}
		return execute.report(t.Context(), &pb.Unit{Queue: &pb.Queue{Arrival: law}}, logger)
	}
	for range 2 {
		var slots sync.WaitGroup
		for range 4 {
			slots.Go(func() {
				if failure := report(source.values...).GetError(); failure != "" {
					t.Error(failure)
				}
			})
		}
		slots.Wait()
		runtime.GC()
	}
	if source.sent != len(source.values) {
		t.Errorf("%d values were sent", source.sent)
	}
	if wrong := report(1, 2); wrong.GetError() == "" || wrong.GetPermanent() {
		t.Errorf("values of another digest give %v", wrong)
	}
}
