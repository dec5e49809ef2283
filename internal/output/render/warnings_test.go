package render

import (
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestWarningsPutADisagreementFirstAndSayEachThingOnce(t *testing.T) {
	study := &pb.Study{}
	err := prototext.Unmarshal([]byte(`spec {sweep {field: "queue.load"}}
		points {parameters {key: "queue.load" value: 0.5} stop_reason: STOP_REASON_PRECISION unsolved: "no solver" warnings: "Replayed."}
		points {parameters {key: "queue.load" value: 0.9} stop_reason: STOP_REASON_PRECISION warnings: "Replayed."
			metrics {key: "mean_wait" value {verdict: VERDICT_DISAGREES}} metrics {key: "mean_queue" value {warnings: "Erratic."}}}`), study)
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"mean_wait at load=0.9: Simulation and solver disagree.", "Replayed.", "mean_queue at load=0.9: Erratic."}
	if got := Warnings(study); !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got %q", got)
	}
}
