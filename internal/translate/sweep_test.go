package translate

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const sweptStudy = `queue {arrival {hyperexponential {rates: [1, 2]}} service {empirical {samples: [1, 2]}} workload_bands {above: 1}} `

func TestSweepMakesAGrid(t *testing.T) {
	spec := fromText(t, new(pb.StudySpec), sweptStudy+`
		sweep {field: "queue.arrival.hyperexponential.rates[1]" values: [5, 6]}
		sweep {field: "queue.workload_bands[0].service.lomax.shape" values: [3]}
		sweep {field: "run.seed" values: [1e12]}
		sweep {field: "queue.capacity" values: [10, 20, 30]}`)
	before := proto.CloneOf(spec)
	settings, err := Sweep(spec)
	if err != nil || len(settings) != 6 {
		t.Fatalf("got %d settings, %v", len(settings), err)
	}
	for i, setting := range settings {
		rate, capacity := float64(5+i/3), float64(10+10*(i%3))
		want := fromText(t, new(pb.StudySpec), fmt.Sprintf(`run {seed: 1000000000000} queue {capacity: %v arrival {hyperexponential {rates: [1, %v]}}
			service {empirical {samples: [1, 2]}} workload_bands {above: 1 service {lomax {shape: 3}}}}`, capacity, rate))
		parameters := map[string]float64{
			"queue.arrival.hyperexponential.rates[1]": rate, "queue.workload_bands[0].service.lomax.shape": 3, "run.seed": 1e12, "queue.capacity": capacity,
		}
		if !proto.Equal(setting.Spec, want) || !maps.Equal(setting.Parameters, parameters) {
			t.Errorf("point %d is %v", i, setting)
		}
		samples := func(s *pb.StudySpec) *float64 { return &s.GetQueue().GetService().GetEmpirical().GetSamples()[0] }
		if samples(setting.Spec) != samples(spec) {
			t.Errorf("point %d has a copy of the samples", i)
		}
	}
	if !proto.Equal(spec, before) {
		t.Errorf("the study was changed to %v", spec)
	}
}

func TestNoSweepIsOnePoint(t *testing.T) {
	spec := fromText(t, new(pb.StudySpec), sweptStudy)
	settings, err := Sweep(spec)
	if err != nil || len(settings) != 1 || len(settings[0].Parameters) != 0 || !proto.Equal(settings[0].Spec, spec) {
		t.Errorf("got %v, %v", settings, err)
	}
}

func TestBadSweepsNameTheFieldAndTheRemedy(t *testing.T) {
	for path, words := range map[string]string{
		"":                                     "queue.load",
		"load":                                 "did you mean queue.load?",
		"queue.lod":                            "did you mean load?",
		"queue..load":                          "join names",
		"queue.load.x":                         "end it there",
		"queue.load[0]":                        "not a list",
		"queue.arrival":                        "one of its fields",
		"queue.discipline":                     "not a number",
		"queue.arrival.lomax.shape":            "has hyperexponential there",
		"sweep[0].values[0]":                   "list of 0",
		"queue.arrival.hyperexponential.rates": "rates[0]",
		"queue.arrival.hyperexponential.rates[2]": "list of 2",
	} {
		_, err := Sweep(fromText(t, new(pb.StudySpec), sweptStudy+fmt.Sprintf(`sweep {field: %q values: 1}`, path)))
		wantFault(t, path, err, "sweep[0].field", words)
	}
	for _, c := range [][3]string{
		{`sweep {field: "queue.load"}`, "sweep[0].values", "at least one"},
		{`sweep {field: "queue.load" values: [1, nan]}`, "sweep[0].values[1]", "finite"},
		{`sweep {field: "queue.servers" values: [1, 2.5]}`, "sweep[0].values[1]", "whole number"},
		{`sweep {field: "queue.servers" values: [-1]}`, "sweep[0].values[0]", "whole number"},
		{strings.Repeat(`sweep {field: "queue.load" values: 1}`, 2), "sweep[1].field", "twice"},
		{strings.Repeat(`sweep {field: "queue.load" values: [1, 2]}`, 64), "sweep", "limit of 1000"},
		{`sweep {field: "queue.batch.size" values: 1} sweep {field: "queue.batch.poisson_mean" values: 1}`, "sweep[1].field", "has size there"},
	} {
		_, err := Sweep(fromText(t, new(pb.StudySpec), sweptStudy+c[0]))
		wantFault(t, c[0], err, c[1], c[2])
	}
}
