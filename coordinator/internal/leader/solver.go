package leader

import (
	"context"
	"log/slog"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/tailsim/tailsim/coordinator/internal/study"
	"github.com/tailsim/tailsim/internal/guard"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// gate bounds how many long computations run at once. Callers pass it in the order in which they came.
type gate struct {
	places chan struct{}
	logger *slog.Logger
}

func newGate(logger *slog.Logger) *gate {
	return &gate{places: make(chan struct{}, max(2, runtime.GOMAXPROCS(0))), logger: logger}
}

// compute runs f behind the gate. It returns as soon as ctx ends, even if f is slow to notice.
func compute[T any](ctx context.Context, g *gate, f func() (*T, error)) (*T, error) {
	select {
	case g.places <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var answer *T
	done := make(chan error, 1)
	go func() {
		defer func() { <-g.places }()
		done <- guard.Call(g.logger, func() (err error) {
			answer, err = f()
			return err
		})
	}()
	select {
	case err := <-done:
		return answer, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Solver works out exact values, for as many points at once as there are CPUs.
type Solver struct{ gate *gate }

// NewSolver returns a solver that logs panics to the logger.
func NewSolver(logger *slog.Logger) *Solver { return &Solver{newGate(logger)} }

// Solve returns the exact values of every point.
func (s *Solver) Solve(ctx context.Context, plan *study.Study) ([]*pb.Point, error) {
	points := make([]*pb.Point, plan.Points())
	err := each(ctx, len(points), cap(s.gate.places), func(ctx context.Context, i int) (err error) {
		points[i], err = s.point(ctx, plan, i)
		return err
	})
	return points, err
}

func (s *Solver) point(ctx context.Context, plan *study.Study, index int) (*pb.Point, error) {
	return compute(ctx, s.gate, func() (*pb.Point, error) { return plan.Solve(ctx, index) })
}

// each calls f for 0 to n-1, at most width at once, and stops at the first error.
func each(parent context.Context, n, width int, f func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(parent)
	group.SetLimit(width)
	for i := range n {
		if ctx.Err() != nil {
			group.Go(ctx.Err)
			break
		}
		group.Go(func() error { return f(ctx, i) })
	}
	return group.Wait()
}
