package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/input/kendall"
	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/invalid"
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

// studyFlags are the flags that change a study, whatever its source.
type studyFlags struct {
	fields      []fieldFlag
	values      map[string]*[]string
	sets, sweep []string
}

// addStudyFlags makes cmd a command that takes a STUDY, with the given flags before those that all such commands have.
func addStudyFlags(cmd *cobra.Command, own ...fieldFlag) *studyFlags {
	f := &studyFlags{fields: slices.Concat(own, modelFlags, solverFlags, simulationFlags), values: map[string]*[]string{}}
	cmd.Args, cmd.ValidArgsFunction = takes(1, 1), completeStudy
	cmd.Long += "\n\n" + studyHelp
	cmd.Flags().SortFlags = false
	for _, flag := range f.fields {
		usage := flag.usage
		if len(flag.choices) > 0 {
			usage += ": " + strings.Join(flag.choices, ", ")
		}
		f.values[flag.name] = cmd.Flags().StringArray(flag.name, nil, usage)
		completeFlag(cmd, flag.name, flag.choices...)
	}
	cmd.Flags().StringArrayVar(&f.sweep, "sweep", nil, "vary a field, as `FIELD=V1,V2`; repeat for a grid")
	cmd.Flags().StringArrayVar(&f.sets, "set", nil, "set any field of a study file, as `FIELD=VALUE`")
	for _, name := range []string{"sweep", "set"} {
		_ = cmd.RegisterFlagCompletionFunc(name, completeField) // The flag exists.
	}
	return f
}

// completeFlag makes the shell offer the choices, and no file names, as the flag's value.
func completeFlag(cmd *cobra.Command, name string, choices ...string) {
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)) // The flag exists.
}

func completeField(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return studyfile.Continuations(typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

func (f *studyFlags) apply(cmd *cobra.Command, study *studyfile.Study) error {
	given := slices.DeleteFunc(slices.Clone(f.fields), func(flag fieldFlag) bool { return !cmd.Flags().Changed(flag.name) })
	if cmd.Flags().Changed("load") && cmd.Flags().Changed("mean-gap") {
		return usagef("--load and --mean-gap both set the mean gap; keep one")
	}
	// Fields are removed first, so that two flags that conflict are reported and neither silently wins.
	for _, flag := range given {
		for _, path := range flag.replaces {
			if err := study.Set("--"+flag.name, path, "null"); err != nil {
				return err
			}
		}
	}
	for _, flag := range given {
		if err := flag.set(study, *f.values[flag.name]); err != nil {
			return err
		}
	}
	if err := f.assign(study, "--set", f.sets, study.Set); err != nil {
		return err
	}
	return f.assign(study, "--sweep", f.sweep, study.Sweep)
}

func (flag fieldFlag) set(study *studyfile.Study, values []string) error {
	path, err := flag.path(study.Spec)
	if err != nil {
		return usagef("--%s: %v", flag.name, err)
	}
	for _, sibling := range flag.siblings {
		_ = study.Set("--"+flag.name, path[:strings.LastIndex(path, ".")+1]+sibling, "null") // The family may lack it.
	}
	if !flag.list {
		values = values[len(values)-1:]
	}
	return study.Set("--"+flag.name, path, strings.Join(values, ","))
}

func (f *studyFlags) assign(study *studyfile.Study, flag string, assignments []string, set func(origin, path, value string) error) error {
	for _, assignment := range assignments {
		field, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return usagef("%s %s: write FIELD=VALUE, such as queue.load=0.9", flag, assignment)
		}
		origin := flag + " " + field
		path, err := f.resolve(study.Spec, strings.TrimSpace(field))
		if err != nil {
			return usagef("%s: %v", origin, err)
		}
		if err := set(origin, path, value); err != nil {
			return err
		}
	}
	return nil
}

// resolve lets a flag's name, or a path from within the queue or network, stand for a whole path.
func (f *studyFlags) resolve(spec *pb.StudySpec, field string) (string, error) {
	for _, flag := range f.fields {
		if flag.name == strings.ReplaceAll(field, "_", "-") {
			return flag.path(spec)
		}
	}
	first := field[:strings.IndexAny(field+".", ".[")]
	ofSpec, ofModel := fieldNames(""), fieldNames(modelPrefix(spec))
	switch {
	case slices.Contains(ofModel, first):
		return modelPrefix(spec) + field, nil
	case slices.Contains(ofSpec, first):
		return field, nil
	}
	known := slices.Concat(ofSpec, ofModel, []string{"shape", "service-shape", "mean-gap", "mean-service"})
	return "", fmt.Errorf("unknown field %q; %s", first, invalid.Suggest(first, known))
}

// fieldNames returns the names that can follow the start of a path.
func fieldNames(start string) (names []string) {
	for _, path := range studyfile.Continuations(start) {
		names = append(names, path[len(start):len(path)-1])
	}
	return names
}
