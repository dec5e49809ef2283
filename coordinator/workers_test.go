package coordinator_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestAWorkerWithOtherBitsIsRefusedByName(t *testing.T) {
	c := start(t, coordinator.Config{})
	stream := must(pb.NewWorkerServiceClient(c.Conn()).Work(c.ctx))
	must(0, stream.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{Name: "node17", Slots: 1}}}))
	wrong := answer(must(stream.Recv()).GetProbe())
	wrong.GetProbeResult().GetReports()[0].GetSummary().GetTallies()[0].Wait *= 1 + 1e-15
	must(0, stream.Send(wrong))
	_, err := stream.Recv()
	if status.Code(err) != codes.FailedPrecondition || !strings.Contains(err.Error(), "node17") || !strings.Contains(err.Error(), "other bits for lanes") {
		t.Fatalf("got %v", err)
	}
}

func TestAWorkerThatGoesWrongLaterIsCaughtByASecondRun(t *testing.T) {
	c := start(t, coordinator.Config{})
	var drift atomic.Int32
	c.addWorker(1, nil)
	c.addWorker(1, func(report *pb.Report) { report.GetSummary().GetTallies()[0].Wait += float64(drift.Add(1)) })
	study := c.wait(c.submit(`{` + queue + `, "run": {"replications": 1000000, "batch_size": 10, "warmup": 0}}`))
	if study.GetState() != pb.StudyState_STUDY_STATE_FAILED || strings.Count(study.GetError(), `worker "tester"`) != 2 {
		t.Fatalf("got %v: %s", study.GetState(), study.GetError())
	}
}

func TestAnErrorThatWouldRecurEndsItsStudyAtOnce(t *testing.T) {
	c := start(t, coordinator.Config{})
	var reports atomic.Int32
	c.addWorker(1, func(report *pb.Report) {
		if reports.Add(1) == 1 {
			report.Outcome, report.Permanent = &pb.Report_Error{Error: "the backlog is too large"}, true
		}
	})
	if study := c.wait(c.submit(quick)); study.GetState() != pb.StudyState_STUDY_STATE_FAILED || study.GetError() != "the backlog is too large" {
		t.Fatalf("got %v: %s", study.GetState(), study.GetError())
	}
}

func TestAStuckWorkerHoldsUpNoStudyUntilItsLeasesExpire(t *testing.T) {
	c := start(t, coordinator.Config{})
	id := c.submit(quick)
	if must(c.addIdler().Recv()).GetLease() == nil {
		t.Fatal("the idler got no lease")
	}
	c.addWorker(1, nil)
	study := c.wait(id)
	if study.GetProgress().GetWorkers() != 2 {
		t.Error("the study waited until the idler's leases expired")
	}
	requireUndisturbed(t, study)
}

func TestAStudyOfLowerPriorityWaits(t *testing.T) {
	c := start(t, coordinator.Config{})
	low := c.submit(`{` + queue + `, "run": {"replications": 2000, "batch_size": 1000, "warmup": 0}}`)
	high := c.submit(`{` + queue + `, "run": {"replications": 8000, "batch_size": 1000, "warmup": 0, "priority": 5}}`)
	c.addWorker(1, nil)
	c.wait(low)
	// With equal shares it would stand at a quarter.
	if progress := must(c.GetStudy(c.ctx, &pb.GetStudyRequest{Id: high})).GetStudy().GetProgress(); progress.GetFraction() < 0.75 {
		t.Errorf("when the short study ended, the urgent one stood at %v", progress)
	}
}
