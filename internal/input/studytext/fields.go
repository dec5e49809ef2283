package studytext

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/input/kendall"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// fieldFlag is a flag that sets one field of the spec. Its value is read as in a study file.
type fieldFlag struct {
	name, usage string
	path        func(*pb.StudySpec) (string, error)
	// replaces are fields of a file that cannot stand beside this one.
	replaces []string
	// siblings are such fields in the same law, where its family has them.
	siblings []string
	// choices, if any, are the values that the field takes.
	choices []string
	// list lets the flag be repeated.
	list bool
}

func at(path string) func(*pb.StudySpec) (string, error) {
	return func(*pb.StudySpec) (string, error) { return path, nil }
}

func loadPath(spec *pb.StudySpec) (string, error) { return modelPrefix(spec) + "load", nil }

// modelPrefix starts the path of each field of the study's model.
func modelPrefix(spec *pb.StudySpec) string {
	if spec.GetNetwork() != nil {
		return "network."
	}
	return "queue."
}

// ofLaw finds a parameter of the queue's arrival or service law.
func ofLaw(role, parameter protoreflect.Name) func(*pb.StudySpec) (string, error) {
	return func(spec *pb.StudySpec) (string, error) {
		queue := spec.GetQueue().ProtoReflect()
		law, _ := queue.Get(queue.Descriptor().Fields().ByName(role)).Message().Interface().(*pb.Distribution)
		family := kendall.Family(law)
		switch {
		case spec.GetNetwork() != nil:
			return "", errors.New("a network has a law for each flow or node; name one, as in --set 'flows[0].arrival.lomax.shape=2.5'")
		case family == nil && len(spec.GetQueue().GetClasses()) > 0:
			return "", fmt.Errorf("each class has its own %s law; name one, as in --set 'classes[0].%[1]s.lomax.%s=2.5'", role, parameter)
		case family == nil:
			return "", errors.New("the study has no queue." + string(role))
		}
		path := fmt.Sprintf("queue.%s.%s.", role, family.Name())
		if family.Message().Fields().ByName(parameter) != nil {
			return path + string(parameter), nil
		}
		remedy := "use --set " + path + "FIELD=VALUE"
		if role == "arrival" && parameter == "shape" {
			remedy = "for the service law, use --service-shape"
		}
		return "", fmt.Errorf("the %s law is %s, which has no %s; %s", role, family.Name(), parameter, remedy)
	}
}

var (
	designByHand = []string{"run.replications", "run.batches", "run.batch_size", "run.batch_gap"}
	scales       = []string{"value", "rate", "scale", "mu"}
)

var modelFlags = []fieldFlag{
	{name: "load", usage: "offered `load` per server; rescales the gaps", path: loadPath},
	{name: "shape", usage: "`shape` of the arrival law: for Pareto, the tail index", path: ofLaw("arrival", "shape")},
	{name: "service-shape", usage: "`shape` of the service law", path: ofLaw("service", "shape")},
	{
		name: "mean-gap", usage: "mean `time` between arrivals, in place of --load",
		path: ofLaw("arrival", "mean"), replaces: []string{"queue.load"}, siblings: scales,
	},
	{name: "mean-service", usage: "mean service `time`", path: ofLaw("service", "mean"), siblings: scales},
}

var solverFlags = []fieldFlag{
	{name: "measure", usage: "costlier `outputs`", path: at("run.measure"), choices: studyfile.Choices(pb.Measure(0).Descriptor()), list: true},
	{name: "solver", usage: "`name` of the solver (default: the best that applies)", path: at("run.solver")},
}

var simulationFlags = []fieldFlag{
	{
		name: "precision", usage: "stop at this half-width, as a `share` of the estimate (default 0.01)",
		path: at("run.precision"), replaces: append([]string{"run.arrivals"}, designByHand...),
	},
	{
		name: "arrivals", usage: "measure `N` arrivals per point, in place of --precision",
		path: at("run.arrivals"), replaces: append([]string{"run.precision"}, designByHand...),
	},
	{name: "targets", usage: "`metrics` that must reach the precision (default: loss and wait)", path: at("run.targets"), list: true},
	{name: "confidence", usage: "`level` of the intervals (default 0.95)", path: at("run.confidence")},
	{name: "max-duration", usage: "stop after this `time`, such as 30s or 2h", path: at("run.max_duration")},
	{name: "max-arrivals", usage: "stop a point after `N` arrivals", path: at("run.max_arrivals")},
	{name: "seed", usage: "the `number` that decides all random numbers (default 1)", path: at("run.seed")},
	{name: "method", usage: "`way` to estimate the loss", path: at("run.method"), choices: studyfile.Choices(pb.Method(0).Descriptor())},
	{name: "kernel", usage: "simulation `kernel`", path: at("run.kernel"), choices: studyfile.Choices(pb.Kernel(0).Descriptor())},
	{name: "priority", usage: "on a coordinator, go before studies of a lower `number` (default 0)", path: at("run.priority")},
}

var goalFlags = []fieldFlag{
	{name: "loss", usage: "goal: lose at most this `share` of customers", path: at("size.loss")},
	{name: "overflow", usage: "goal: at most this `share` find an unbounded queue that full", path: at("size.overflow")},
	{name: "mean-wait", usage: "goal: a mean wait of at most this `time`", path: at("size.mean_wait")},
	{name: "wait-probability", usage: "goal: at most this `share` have to wait", path: at("size.wait_probability")},
}

var varyFlag = fieldFlag{name: "vary", usage: "`what` to search over", path: at("size.vary"), choices: studyfile.Choices(pb.Dimension(0).Descriptor())}
