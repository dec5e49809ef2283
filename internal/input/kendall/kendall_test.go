package kendall

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/invalid"
	tailsimv1 "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func TestParse(t *testing.T) {
	const mm = "arrival{exponential{}} service{exponential{}} "
	for notation, text := range map[string]string{
		"Pareto/D/1/31":         "arrival{lomax{}} service{deterministic{}} servers:1 capacity:31",
		"pareto/ParetoI/2":      "arrival{lomax{}} service{pareto{}} servers:2",
		"E3/U/1":                "arrival{erlang{phases:3 mean:1}} service{uniform{mean:1}} servers:1",
		"Half-Cauchy/weibull/1": "arrival{half_cauchy{}} service{weibull{}} servers:1",
		"m/m/inf":               mm + "infinite_servers:true",
		"M/M/2/∞/10":            mm + "servers:2 population:10",
		"M/M/1/5-LIFO-PR":       mm + "servers:1 capacity:5 discipline:DISCIPLINE_PREEMPTIVE_LIFO",
		"M/M/1/PS":              mm + "servers:1 discipline:DISCIPLINE_PROCESSOR_SHARING",
		"M/M/2/5/10/lcfs-pr":    mm + "servers:2 capacity:5 population:10 discipline:DISCIPLINE_PREEMPTIVE_LIFO",
		"M/M/1/inf/random":      mm + "servers:1 discipline:DISCIPLINE_RANDOM",
	} {
		want := &tailsimv1.Queue{}
		if err := prototext.Unmarshal([]byte(text), want); err != nil {
			t.Fatal(err)
		}
		if got, err := Parse(notation); err != nil || !proto.Equal(got, want) {
			t.Errorf("%s: got %v, %v", notation, got, err)
		}
	}
}

func TestBadNotation(t *testing.T) {
	for notation, want := range map[string]string{
		"M/M":              "too few parts",
		"M/M/1/2/3/4":      "too many parts",
		"Parreto/D/1":      "did you mean Pareto?",
		"M/G/1":            "queue.service: G stands for any law",
		"H2/M/1":           "write a study file",
		"Ek/M/1":           "as in E2",
		"M/M/c":            "queue.servers",
		"M/M/1/K":          "queue.capacity",
		"M/M/1/":           "queue.capacity",
		"M/M/1/9999999999": "too large",
		"M/M/1/FIFU":       "did you mean FIFO?",
	} {
		_, err := Parse(notation)
		if _, bad := invalid.From(err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", notation, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("E2/Pareto/2/inf/10/PS")
	f.Fuzz(func(t *testing.T, notation string) {
		queue, err := Parse(notation)
		if _, bad := invalid.From(err); !bad && (Family(queue.GetArrival()) == nil || Family(queue.GetService()) == nil) {
			t.Errorf("got %v, %v", queue, err)
		}
	})
}
