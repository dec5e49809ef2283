package coordinator_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	reflectionpb "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestAStudyIsWatchedCancelledAndDeleted(t *testing.T) {
	c := start(t, coordinator.Config{})
	c.addWorker(1, nil)
	id := c.submit(endless)
	interim := c.watchUntil(id, func(study *pb.Study) bool {
		return study.GetPoints()[0].GetArrivals() > 0 && study.GetProgress().GetTimeLeft() != nil
	})
	if progress := interim.GetProgress(); progress.GetArrivalsPerSecond() <= 0 || progress.GetWorkers() != 1 || progress.GetFraction() <= 0 {
		t.Errorf("progress: %v", progress)
	}
	if other := c.wait(c.submit(quick)); other.GetState() != pb.StudyState_STUDY_STATE_DONE || other.GetProgress().GetFraction() != 1 {
		t.Errorf("a short study beside a long one ended as %v", other)
	}
	if _, err := c.DeleteStudy(c.ctx, &pb.DeleteStudyRequest{Id: id}); status.Code(err) != codes.FailedPrecondition {
		t.Errorf("deleting a running study: %v", err)
	}
	for range 2 {
		study := must(c.CancelStudy(c.ctx, &pb.CancelStudyRequest{Id: id})).GetStudy()
		point := study.GetPoints()[0]
		if study.GetState() != pb.StudyState_STUDY_STATE_CANCELLED || point.GetStopReason() != pb.StopReason_STOP_REASON_CANCELLED ||
			point.GetMetrics()["mean_wait"].GetEstimate() <= 0 || len(study.GetKernels()) == 0 {
			t.Errorf("cancelled: %v", study)
		}
	}
	must(c.DeleteStudy(c.ctx, &pb.DeleteStudyRequest{Id: id}))
	if _, err := c.GetStudy(c.ctx, &pb.GetStudyRequest{Id: id}); status.Code(err) != codes.NotFound {
		t.Errorf("reading a deleted study: %v", err)
	}
}

func TestCancellingRevokesLeases(t *testing.T) {
	c := start(t, coordinator.Config{})
	idler, id := c.addIdler(), c.submit(endless)
	lease := must(idler.Recv()).GetLease()
	must(c.CancelStudy(c.ctx, &pb.CancelStudyRequest{Id: id}))
	for {
		message, err := idler.Recv()
		if err != nil {
			t.Fatalf("lease %d was never revoked: %v", lease.GetId(), err)
		}
		if message.GetRevocation().GetLeaseId() == lease.GetId() {
			return
		}
	}
}

func TestMaxDurationEndsAStudyEvenWithoutWorkers(t *testing.T) {
	c := start(t, coordinator.Config{})
	study := c.wait(c.submit(`{` + queue + `, "run": {"max_duration": "0.05s"}}`))
	if study.GetState() != pb.StudyState_STUDY_STATE_DONE || study.GetPoints()[0].GetStopReason() != pb.StopReason_STOP_REASON_MAX_DURATION {
		t.Fatalf("got %v", study)
	}
}

func TestListingPagesFromTheNewest(t *testing.T) {
	c := start(t, coordinator.Config{})
	var want, got []string
	for range 5 {
		want = slices.Insert(want, 0, c.submit(quick))
	}
	for request := (&pb.ListStudiesRequest{PageSize: 2}); ; {
		page := must(c.ListStudies(c.ctx, request))
		for _, study := range page.GetStudies() {
			got = append(got, study.GetId())
		}
		if request.PageToken = page.GetNextPageToken(); request.PageToken == "" {
			break
		}
		c.submit(quick) // A newcomer shifts no page.
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestSolveAndValidateStoreNothing(t *testing.T) {
	c := start(t, coordinator.Config{})
	points := must(c.SolveStudy(c.ctx, &pb.SolveStudyRequest{Spec: parse(sweep)})).GetStudy().GetPoints()
	for i, load := range []float64{0.7, 0.8, 0.9} {
		want := (1 - load) * math.Pow(load, 5) / (1 - math.Pow(load, 6)) // M/M/1/5
		if got := points[i].GetMetrics()["loss_probability"].GetExact().GetValue(); math.Abs(got-want) > 1e-12 {
			t.Errorf("load %v: got %v, want %v", load, got, want)
		}
	}
	if got := must(c.ValidateStudy(c.ctx, &pb.ValidateStudyRequest{Spec: parse(sweep)})).GetPoints(); len(got) != 3 {
		t.Errorf("validated %v", got)
	}
	if got := must(c.ListStudies(c.ctx, &pb.ListStudiesRequest{})).GetStudies(); len(got) > 0 {
		t.Errorf("stored %v", got)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadRequestsAreInvalidArguments(t *testing.T) {
	c := start(t, coordinator.Config{})
	session := must(pb.NewWorkerServiceClient(c.Conn()).Work(c.ctx))
	must(0, session.Send(&pb.WorkRequest{Message: &pb.WorkRequest_Hello{Hello: &pb.Hello{Name: "no slots"}}}))
	for name, err := range map[string]error{
		"no spec":         errorOf(c.SubmitStudy(c.ctx, &pb.SubmitStudyRequest{})),
		"long request id": errorOf(c.SubmitStudy(c.ctx, &pb.SubmitStudyRequest{Spec: parse(quick), RequestId: string(make([]byte, 129))})),
		"no id":           errorOf(c.GetStudy(c.ctx, &pb.GetStudyRequest{})),
		"page size":       errorOf(c.ListStudies(c.ctx, &pb.ListStudiesRequest{PageSize: 1001})),
		"page token":      errorOf(c.ListStudies(c.ctx, &pb.ListStudiesRequest{PageToken: "x"})),
		"no goal":         errorOf(c.SizeStudy(c.ctx, &pb.SizeStudyRequest{Spec: parse(quick)})),
		"interval":        errorOf(c.Watch(c.ctx, "x", -1, nil)),
		"hello":           errorOf(session.Recv()),
	} {
		if status.Code(err) != codes.InvalidArgument {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestASpecWithAFieldFromALaterVersionIsRefused(t *testing.T) {
	c, spec := start(t, coordinator.Config{}), parse(quick)
	spec.GetQueue().ProtoReflect().SetUnknown(protowire.AppendVarint(protowire.AppendTag(nil, 999, protowire.VarintType), 1))
	for name, err := range map[string]error{
		"submit":   errorOf(c.Submit(c.ctx, spec)),
		"solve":    errorOf(c.SolveStudy(c.ctx, &pb.SolveStudyRequest{Spec: spec})),
		"validate": errorOf(c.ValidateStudy(c.ctx, &pb.ValidateStudyRequest{Spec: spec})),
	} {
		if status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), "upgrade the coordinator") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestHealthAndReflection(t *testing.T) {
	c := start(t, coordinator.Config{})
	service := pb.StudyService_ServiceDesc.ServiceName
	for _, name := range []string{"", service} {
		watch := must(healthpb.NewHealthClient(c.Conn()).Watch(c.ctx, &healthpb.HealthCheckRequest{Service: name}))
		for must(watch.Recv()).GetStatus() != healthpb.HealthCheckResponse_SERVING {
			t.Logf("%q is not serving yet", name)
		}
	}
	stream := must(reflectionpb.NewServerReflectionClient(c.Conn()).ServerReflectionInfo(c.ctx))
	must(0, stream.Send(&reflectionpb.ServerReflectionRequest{
		MessageRequest: &reflectionpb.ServerReflectionRequest_FileContainingSymbol{FileContainingSymbol: service},
	}))
	if response := must(stream.Recv()); response.GetFileDescriptorResponse() == nil {
		t.Fatalf("got %v", response)
	}
}
