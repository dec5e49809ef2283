package worker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
)

// errFetch marks a failure that is not the unit's fault, so that the unit is tried again.
var errFetch = errors.New("fetching a trace")

// traceCache fetches each trace once, however many slots want it.
type traceCache struct {
	coordinator pb.WorkerServiceClient
	logger      *slog.Logger
	// fetching is held by the one slot that fetches. It guards partial.
	fetching chan struct{}
	// partial is what an interrupted fetch has brought, for the next to go on from.
	partial struct {
		digest string
		values []float64
	}

	mu sync.Mutex
	// kept is in order of last use.
	kept []*dist.Series
}

func newTraceCache(config Config) *traceCache {
	return &traceCache{coordinator: pb.NewWorkerServiceClient(config.Conn), logger: config.Logger, fetching: make(chan struct{}, 1)}
}

// before returns an executor that gets hold of a unit's traces first.
func (c *traceCache) before(execute executor) executor {
	return func(ctx context.Context, unit *pb.Unit) (*pb.Summary, string, error) {
		var held []*dist.Series
		for _, digest := range series.Digests(unit) {
			trace, err := c.get(ctx, digest)
			if err != nil {
				return nil, "", fmt.Errorf("%w: %w", errFetch, err)
			}
			held = append(held, trace)
		}
		defer runtime.KeepAlive(held)
		return execute(ctx, unit)
	}
}

func (c *traceCache) get(ctx context.Context, digest string) (trace *dist.Series, err error) {
	if trace = series.Find(digest); trace == nil {
		select {
		case c.fetching <- struct{}{}:
			defer func() { <-c.fetching }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if trace = series.Find(digest); trace == nil {
			trace, err = c.fetch(ctx, digest)
		}
	}
	if err == nil {
		c.keep(trace)
	}
	return trace, err
}

// keep makes a trace the last to be dropped.
func (c *traceCache) keep(trace *dist.Series) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.kept = append(slices.DeleteFunc(c.kept, func(other *dist.Series) bool { return other == trace }), trace)
	held := 0
	for i, other := range slices.Backward(c.kept) {
		if held += len(other.Values()); held > series.MaxHeld {
			c.kept = slices.Delete(c.kept, 0, i+1)
			return
		}
	}
}

// fetch waits out a change of leader. The unit's context ends if the unit is no longer wanted.
func (c *traceCache) fetch(ctx context.Context, digest string) (*dist.Series, error) {
	if c.partial.digest != digest {
		c.partial.digest, c.partial.values = digest, nil
	}
	start := time.Now()
	err := c.receive(ctx)
	for ; status.Code(err) == codes.Unavailable; err = c.receive(ctx) {
		time.Sleep(reconnectPause)
	}
	if err != nil {
		return nil, err
	}
	values := c.partial.values
	c.partial.values = nil
	c.logger.Info("fetched a trace", "digest", digest, "values", len(values), "took", time.Since(start))
	return series.Adopt(digest, values)
}

func (c *traceCache) receive(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.coordinator.FetchTrace(ctx, &pb.FetchTraceRequest{Digest: c.partial.digest, Offset: uint64(len(c.partial.values))})
	for err == nil {
		var chunk *pb.FetchTraceResponse
		if chunk, err = stream.Recv(); err == nil {
			if c.partial.values == nil {
				c.partial.values = make([]float64, 0, min(chunk.GetCount(), series.MaxValues))
			}
			c.partial.values = append(c.partial.values, chunk.GetValues()...)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
