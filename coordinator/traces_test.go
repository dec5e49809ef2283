package coordinator_test

import (
	"math"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func withArrival(empirical string) *pb.StudySpec {
	return parse(`{"queue": {"arrival": {"empirical": {` + empirical + `}}, "service": {"exponential": {}}, "capacity": 5}, "run": {"arrivals": 10000}}`)
}

func TestACoordinatorOpensNoFileAndTakesNoBadTrace(t *testing.T) {
	c := start(t, coordinator.Config{})
	digest := series.Digest([]float64{1, -1})
	for want, call := range map[string]func() error{
		"opens no files": func() error { _, err := c.Submit(c.ctx, withArrival(`"file": "traces_test.go"`)); return err },
		"does not hold":  func() error { _, err := c.Submit(c.ctx, withArrival(`"digest": "`+digest+`"`)); return err },
		"out of range":   func() error { _, err := c.Upload(c.ctx, []float64{1, math.NaN()}); return err },
		"a trace has from 1": func() error {
			_, err := c.UploadTrace(c.ctx, &pb.UploadTraceRequest{Digest: digest, Count: series.MaxValues + 1})
			return err
		},
		"beyond the count": func() error {
			_, err := c.UploadTrace(c.ctx, &pb.UploadTraceRequest{Digest: digest, Count: 2, Offset: 1, Values: []float64{1, 2}})
			return err
		},
	} {
		if err := call(); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestInlineAndUploadedValuesGiveTheSameEstimate(t *testing.T) {
	c := start(t, coordinator.Config{})
	c.addWorker(1, nil)
	loss := func(empirical string) float64 {
		return c.wait(must(c.Submit(c.ctx, withArrival(empirical))).GetId()).GetPoints()[0].GetMetrics()["loss_probability"].GetEstimate()
	}
	digest := must(c.Upload(c.ctx, []float64{0.5, 0.25, 3}))
	for _, order := range []string{`"scale": 2`, `"replay": true`} {
		if inline, uploaded := loss(order+`, "samples": [0.5, 0.25, 3]`), loss(order+`, "digest": "`+digest+`"`); inline != uploaded || inline == 0 {
			t.Errorf("with %s the losses are %v and %v", order, inline, uploaded)
		}
	}
}
