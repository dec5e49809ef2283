//go:build faults && linux

package e2e

import (
	"fmt"
	"sync"
	"time"

	"github.com/google/go-cmp/cmp"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	lightQueue = `"queue": {"arrival": {"exponential": {}}, "service": {"lomax": {"shape": 3.5}}, "capacity": 5, "load": 0.8}`
	// manyUnits has a long round of tiny units, and manyRounds grows in rounds that depend on the earlier ones.
	manyUnits  = `{` + lightQueue + `, "run": {"seed": %d, "replications": 1600, "batch_size": 100, "warmup": 20}}`
	manyRounds = `{` + lightQueue + `, "sweep": [{"field": "queue.load", "values": [0.7, 0.9]}], "run": {"seed": %d, "precision": 0.02}}`
	workerPace = 100 * time.Millisecond
)

// reference is a study with the points of its local run.
type reference struct {
	spec   *pb.StudySpec
	points []*pb.Point
}

// promise is a study that the cluster has acknowledged.
type promise struct {
	id, title string
	points    []*pb.Point
}

// ledger is a testbed with all that its cluster has promised.
type ledger struct {
	*testbed
	long, staged reference

	mu       sync.Mutex
	titles   int
	promises []promise
}

func newLedger(b *testbed, seed uint64) *ledger {
	runLocally := func(layout string) reference {
		text, spec := fmt.Sprintf(layout, seed), &pb.StudySpec{}
		noError(b.t, protojson.Unmarshal([]byte(text), spec))
		return reference{spec, points(b.t, output(b.t, text, "run", "-", "--workers", "1", "--format", "json"))}
	}
	return &ledger{testbed: b, long: runLocally(manyUnits), staged: runLocally(manyRounds)}
}

// titled returns the study under a title that no other has.
func (l *ledger) titled(study reference) *pb.StudySpec {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.titles++
	spec := proto.CloneOf(study.spec)
	spec.Title = fmt.Sprint("study ", l.titles)
	return spec
}

func (l *ledger) record(acknowledged *pb.Study, study reference) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.promises = append(l.promises, promise{acknowledged.GetId(), acknowledged.GetSpec().GetTitle(), study.points})
	return acknowledged.GetId()
}

func (l *ledger) submit(api *client.Client, study reference) string {
	l.t.Helper()
	acknowledged, err := api.Submit(l.context(), l.titled(study))
	noError(l.t, err)
	return l.record(acknowledged, study)
}

// awaitArrivals returns a study once it has simulated anything, or has ended.
func (l *ledger) awaitArrivals(api *client.Client, id string) *pb.Study {
	l.t.Helper()
	for ctx := l.context(); ; time.Sleep(25 * time.Millisecond) {
		response, err := api.GetStudy(ctx, &pb.GetStudyRequest{Id: id})
		noError(l.t, err)
		if study := response.GetStudy(); study.GetProgress().GetArrivals() > 0 || study.GetState() != pb.StudyState_STUDY_STATE_RUNNING {
			return study
		}
	}
}

// getBusy slows the workers down, and returns the id of a study that is then partly done.
func (l *ledger) getBusy() string {
	l.pace.Store(int64(workerPace))
	l.submit(l.api, l.staged)
	for range 10 { // On a crowded machine the study can end before the test has its turn.
		id := l.submit(l.api, l.long)
		if l.awaitArrivals(l.api, id).GetState() == pb.StudyState_STUDY_STATE_RUNNING {
			return id
		}
	}
	l.t.Fatal("no study lasted long enough to be disturbed")
	return ""
}

// settle lets all studies finish, and checks that each is there once, with the points of the local run.
func (l *ledger) settle() {
	l.t.Helper()
	l.pace.Store(0)
	ctx := l.context()
	for _, p := range l.promises {
		study, err := l.api.Watch(ctx, p.id, 0, nil)
		if err != nil || study.GetState() != pb.StudyState_STUDY_STATE_DONE {
			l.t.Fatalf("%s (%s) is %v: %v %s", p.title, p.id, study.GetState(), err, study.GetError())
		}
		if !proto.Equal(&pb.Study{Points: p.points}, &pb.Study{Points: study.GetPoints()}) {
			l.t.Fatalf("%s differs from the local run:\n%s", p.title, cmp.Diff(p.points, study.GetPoints(), protocmp.Transform()))
		}
	}
	list, err := l.api.ListStudies(ctx, &pb.ListStudiesRequest{PageSize: 1000})
	noError(l.t, err)
	ids := map[string]string{}
	for _, study := range list.GetStudies() {
		title := study.GetSpec().GetTitle()
		if twin, repeated := ids[title]; repeated {
			l.t.Fatalf("%s is there twice, as %s and %s", title, twin, study.GetId())
		}
		ids[title] = study.GetId()
	}
	for _, p := range l.promises {
		if ids[p.title] != p.id {
			l.t.Fatalf("%s was acknowledged as %s, and is listed as %q", p.title, p.id, ids[p.title])
		}
	}
}
