package coordinator_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestTheVerdictCatchesAWrongKernel(t *testing.T) {
	for bias, want := range map[float64]pb.Verdict{1: pb.Verdict_VERDICT_AGREES, 1.05: pb.Verdict_VERDICT_DISAGREES} {
		c := start(t, coordinator.Config{})
		c.addWorker(2, func(report *pb.Report) {
			for _, tally := range report.GetSummary().GetTallies() {
				tally.Wait *= bias
			}
		})
		metrics := c.wait(c.submit(`{` + queue + `}`)).GetPoints()[0].GetMetrics()
		if metrics["mean_wait"].GetVerdict() != want || metrics["loss_probability"].GetVerdict() != pb.Verdict_VERDICT_AGREES {
			t.Errorf("waits times %v: got %v and %v", bias, metrics["mean_wait"], metrics["loss_probability"])
		}
	}
}

func TestAUnitThatKeepsFailingEndsItsStudyWithTheReason(t *testing.T) {
	for want, tamper := range map[string]func(*pb.Report){
		"out of memory":     func(report *pb.Report) { report.Outcome = &pb.Report_Error{Error: "out of memory"} },
		"malformed summary": func(report *pb.Report) { report.GetSummary().Tallies = nil },
	} {
		c := start(t, coordinator.Config{})
		c.addWorker(1, tamper)
		study := c.wait(c.submit(quick))
		if study.GetState() != pb.StudyState_STUDY_STATE_FAILED || !strings.Contains(study.GetError(), want) || !strings.Contains(study.GetError(), "tester") {
			t.Errorf("got %v: %s", study.GetState(), study.GetError())
		}
	}
}

func TestTheUnitsOfASilentWorkerRunElsewhere(t *testing.T) {
	c := start(t, coordinator.Config{Lease: 300 * time.Millisecond})
	id := c.submit(sweep)
	idler := c.addIdler()
	if must(idler.Recv()).GetLease() == nil {
		t.Fatal("the idler got no lease")
	}
	c.addWorker(3, nil)
	requireUndisturbed(t, c.wait(id))
	var err error
	for err == nil {
		_, err = idler.Recv()
	}
	if status.Code(err) != codes.Unavailable {
		t.Fatalf("the idler's session ended with %v", err)
	}
}

func TestARestartLosesNothing(t *testing.T) {
	config := coordinator.Config{DataDir: t.TempDir()}
	before := start(t, config)
	request := &pb.SubmitStudyRequest{Spec: parse(sweep), RequestId: "once"}
	id := must(before.SubmitStudy(before.ctx, request)).GetStudy().GetId()
	var reports atomic.Int32
	before.addWorker(1, func(*pb.Report) {
		if reports.Add(1) > 3 {
			<-before.ctx.Done()
		}
	})
	seen := before.watchUntil(id, func(study *pb.Study) bool { return study.GetProgress().GetArrivals() > 0 })
	must(0, before.node.Close())

	after := start(t, config)
	resumed := must(after.SubmitStudy(after.ctx, request)).GetStudy()
	if resumed.GetId() != id || resumed.GetProgress().GetArrivals() < seen.GetProgress().GetArrivals() {
		t.Fatalf("study %s at %v came back as %s at %v", id, seen.GetProgress(), resumed.GetId(), resumed.GetProgress())
	}
	after.addWorker(2, nil)
	requireUndisturbed(t, after.wait(id))
}
