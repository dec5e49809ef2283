package studytext

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tailsim/tailsim/internal/input/studyfile"
	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Flags are the flags that change a study, whatever its source.
type Flags struct {
	fields      []fieldFlag
	values      map[string]*[]string
	sets, sweep []string
}

// AddFlags defines the flags in a set. With sizing, those that give a size search its goal come first.
func AddFlags(set *pflag.FlagSet, sizing bool) *Flags {
	f := &Flags{fields: slices.Concat(modelFlags, solverFlags, simulationFlags), values: map[string]*[]string{}}
	if sizing {
		f.fields = slices.Concat(goalFlags, []fieldFlag{varyFlag}, f.fields)
	}
	set.SortFlags = false
	for _, flag := range f.fields {
		usage := flag.usage
		if len(flag.choices) > 0 {
			usage += ": " + strings.Join(flag.choices, ", ")
		}
		f.values[flag.name] = set.StringArray(flag.name, nil, usage)
	}
	set.StringArrayVar(&f.sweep, "sweep", nil, "vary a field, as `FIELD=V1,V2`; repeat for a grid")
	set.StringArrayVar(&f.sets, "set", nil, "set any field of a study file, as `FIELD=VALUE`")
	return f
}

// Choices returns the flags that set one field, each with the words that it takes, if it takes only those.
func (f *Flags) Choices() map[string][]string {
	choices := map[string][]string{}
	for _, flag := range f.fields {
		choices[flag.name] = flag.choices
	}
	return choices
}

// SimulationOnly names the flags that the solvers take no notice of.
func SimulationOnly() []string { return names(simulationFlags) }

func names(flags []fieldFlag) (names []string) {
	for _, flag := range flags {
		names = append(names, flag.name)
	}
	return names
}

// ErrOneGoal is the fault of a size search with no goal, or with several.
var ErrOneGoal = invalid.Fieldf("", "size needs exactly one goal; give one of --%s", strings.Join(names(goalFlags), ", --"))

// given returns those of the flags that have a value.
func (f *Flags) given(flags []fieldFlag) []fieldFlag {
	return slices.DeleteFunc(slices.Clone(flags), func(flag fieldFlag) bool { return !f.has(flag.name) })
}

func (f *Flags) has(name string) bool { return f.values[name] != nil && len(*f.values[name]) > 0 }

// Apply changes a study as the flags say, once their set has been parsed.
func (f *Flags) Apply(study *studyfile.Study) error {
	switch {
	case f.has("load") && f.has("mean-gap"):
		return invalid.Fieldf("", "--load and --mean-gap both set the mean gap; keep one")
	case len(f.given(goalFlags)) > 1:
		return ErrOneGoal
	}
	given := f.given(f.fields)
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
		return invalid.Fieldf("", "--%s: %v", flag.name, err)
	}
	for _, sibling := range flag.siblings {
		_ = study.Set("--"+flag.name, path[:strings.LastIndex(path, ".")+1]+sibling, "null") // The family may lack it.
	}
	if !flag.list {
		values = values[len(values)-1:]
	}
	return study.Set("--"+flag.name, path, strings.Join(values, ","))
}

func (f *Flags) assign(study *studyfile.Study, flag string, assignments []string, set func(origin, path, value string) error) error {
	for _, assignment := range assignments {
		field, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return invalid.Fieldf("", "%s %s: write FIELD=VALUE, such as queue.load=0.9", flag, assignment)
		}
		origin := flag + " " + field
		path, err := f.resolve(study.Spec, strings.TrimSpace(field))
		if err != nil {
			return invalid.Fieldf("", "%s: %v", origin, err)
		}
		if err := set(origin, path, value); err != nil {
			return err
		}
	}
	return nil
}

// resolve lets a flag's name, or a path from within the queue or network, stand for a whole path.
func (f *Flags) resolve(spec *pb.StudySpec, field string) (string, error) {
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

// InPlaceOf says what to write for a flag that a set lacks.
func InPlaceOf(set *pflag.FlagSet, name string) string {
	if set.Lookup("set") != nil {
		field := strings.ReplaceAll(name, "-", "_")
		for _, prefix := range []string{"queue.", "run."} {
			if slices.Contains(fieldNames(prefix), field) {
				return "use --set " + prefix + field + "=VALUE"
			}
		}
	}
	var names []string
	set.VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	return invalid.Suggest("--"+name, names)
}
