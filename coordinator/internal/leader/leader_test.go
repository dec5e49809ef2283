package leader

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	statev1 "github.com/tailsim/tailsim/coordinator/internal/proto/tailsim/state/v1"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestPointsWithoutAForecastCountAsTheMeanOfTheOthers(t *testing.T) {
	progress, expected := workDone(&statev1.Record{Points: []*statev1.PointRecord{
		{Simulated: 100, Result: &pb.Point{}},
		{Simulated: 50, Track: &statev1.Track{Round: &statev1.Round{Expected: 300}}},
		{},
	}})
	if expected != 600 || progress.GetFraction() != 0.25 || progress.GetPointsDone() != 1 {
		t.Fatalf("got %v of %v", progress, expected)
	}
}

func TestTheMeterForgetsOldSpeeds(t *testing.T) {
	now := time.Unix(0, 0)
	m := newMeter(now)
	for _, speed := range []uint64{1000, 7} {
		for range 2 * speedWindow / time.Second {
			now = now.Add(time.Second)
			m.add(now, speed)
		}
		if m.rate() != float64(speed) {
			t.Errorf("got %v, want %d", m.rate(), speed)
		}
	}
}

func TestAComputationThatPanicsOrHangsHoldsNobodyUp(t *testing.T) {
	g := newGate(slog.New(slog.DiscardHandler))
	for range cap(g.places) + 1 {
		if _, err := compute(t.Context(), g, func() (*int, error) { panic("singular") }); err == nil || !strings.Contains(err.Error(), "singular") {
			t.Fatalf("got %v", err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err := compute(ctx, g, func() (*int, error) {
		cancel()
		<-t.Context().Done()
		return new(int), nil
	})
	if err == nil {
		t.Fatal("a cancelled computation gave an answer")
	}
}
