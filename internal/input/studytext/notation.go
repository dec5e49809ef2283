package studytext

import (
	"fmt"
	"strings"

	"github.com/tailsim/tailsim/internal/input/kendall"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// notationRemedies turn the remedies that speak of a study file's fields into flags and notation.
var notationRemedies = strings.NewReplacer(
	"give arrival, a source's idle time, its mean", "give a source's mean idle time with --mean-gap",
	"give arrival its mean", "give --mean-gap",
	"set the arrival's scale", "give their scale, as in --set arrival.lomax.scale=2",
	"or give a capacity", "or give a capacity, as in M/M/1/50",
	", or use waiting_room", "",
)

// attributeToSet makes --set the origin of the law's parameters that the notation leaves open.
func attributeToSet(study *studyfile.Study, path string, law *pb.Distribution) {
	family := kendall.Family(law)
	parameters, fields := law.ProtoReflect().Get(family).Message(), family.Message().Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); !parameters.Has(field) {
			study.Attribute(fmt.Sprintf("%s.%s.%s", path, family.Name(), field.Name()), "--set")
		}
	}
}

// Notation returns the study that Kendall notation alone stands for. Its faults are traced to the flags that mend them.
func Notation(notation string) (*studyfile.Study, error) {
	queue, err := kendall.Parse(notation)
	study := studyfile.New(notation, &pb.StudySpec{Queue: queue})
	if err != nil {
		return nil, study.Locate(err)
	}
	study.Remedies = notationRemedies
	// Notation holds no numbers but counts, so the remedy for a missing one is its flag.
	attributeToSet(study, "queue.arrival", queue.GetArrival())
	attributeToSet(study, "queue.service", queue.GetService())
	for _, flag := range modelFlags {
		if path, err := flag.path(study.Spec); err == nil {
			study.Attribute(path, "--"+flag.name)
		}
	}
	return study, nil
}
