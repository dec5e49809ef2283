package studytext

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/internal/invalid"
)

var spellings = []string{
	"queue: {arrival: {lomax: {shape: 2.5}}, service: {deterministic: {}}, servers: 1, capacity: 31, load: 0.85}\ntitle: a/b c",
	"# Pareto/D/1/31\ntitle: a/b c\nqueue: {arrival: {lomax: {shape: 2.5}}, service: {deterministic: {}}, servers: 1, capacity: 31, load: 0.85}",
	`{"title":"a/b c","queue":{"arrival":{"lomax":{"shape":2.5}},"service":{"deterministic":{}},"servers":1,"capacity":31,"load":0.85}}`,
	"Pareto/D/1/31 --shape 2.5 --load 0.85 --set 'title=a/b c'",
	`--shape=2.5 --load 0.5 --load 0.85 "Pareto/D/1/31" --set title="a/b c"`,
	"\ufeff\r\n 'Pareto/D/1/31'\u00a0--shape 2.5 \\\r\n\t--load 0.85\r\n--set title=a/b' 'c\r\n",
	`M/D/1 --set 'arrival={lomax: {shape: 2.5}}' --set capacity=31 --load 0.85 --set "title=a/b c"`,
}

func TestEverySpellingGivesTheSameSpec(t *testing.T) {
	want, err := Read("text", []byte(spellings[0]))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range spellings[1:] {
		if got, err := Read("text", []byte(text)); err != nil || !proto.Equal(got.Spec, want.Spec) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

var faults = map[string]string{
	"":                                   "text: the file is empty",
	"queue:\n  capacty: 3":               `text:2: queue: unknown field "capacty"; did you mean capacity?`,
	"studies/a.yaml\n":                   "is the name of a file",
	"M/M":                                "M/M: too few parts",
	"M/M/1 --lod 1":                      "a study has no flag --lod; did you mean --load?",
	"M/M/1 --warmup 3":                   "use --set run.warmup=VALUE",
	"M/M/1 --server host":                "a study has no flag --server",
	"M/M/1 --load":                       "needs an argument: --load",
	"M/M/1 -x":                           "unknown shorthand flag",
	"M/M/1 --help":                       "as in M/M/1 --load 0.9",
	"M/M/1 0.5":                          `unexpected argument "0.5"`,
	"--load 0.5":                         "the notation is missing",
	"M/M/1 --set 'title=a":               "end it with '",
	"M/M/1 --loss 0.1 --overflow 0.1":    "exactly one goal",
	"M/M/1" + strings.Repeat(" ", 1<<14): "limit of 16 KiB",
}

func TestBadTextGetsARemedy(t *testing.T) {
	for text, want := range faults {
		_, err := Read("text", []byte(text))
		if _, ok := invalid.From(err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gave %v, want %q", text, err, want)
		}
	}
}

func TestAFileIsNamedAndNotOpened(t *testing.T) {
	study, err := Read("text", []byte("empirical/M/1 --set arrival.empirical.file=studytext_test.go"))
	if err != nil || study.Spec.GetQueue().GetArrival().GetEmpirical().GetFile() != "studytext_test.go" || study.Traces != nil {
		t.Errorf("got %v, %v", study, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Add("M/E2/3/9/PS --sweep load=0.5,0.6 --mean-service 2 --loss 1e-3 --vary servers --measure quantiles --set sweep[0].values[1]=2")
	f.Fuzz(func(t *testing.T, text string) {
		study, err := Read("text", []byte(text))
		if _, isFault := invalid.From(err); isFault == (study != nil) {
			t.Errorf("got %v, %v", study, err)
		}
	})
}
