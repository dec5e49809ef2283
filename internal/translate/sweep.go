package translate

import (
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// MaxPoints is the most points that a study may have.
const MaxPoints = 1000

// maxAxes bounds the axes of one value each, which add no points.
const maxAxes = 100

// Setting is one point of a study.
type Setting struct {
	// Parameters holds the value of each swept field, by its path.
	Parameters map[string]float64
	// Spec is the study with those values and no sweep. Its messages are its own, but it shares lists of
	// numbers with the study, so their elements must not be changed.
	Spec *pb.StudySpec
}

// axis is a checked pb.Sweep.
type axis struct {
	name   string
	path   fieldPath
	values []float64
}

// Sweep returns the points of a study's grid, the last axis varying fastest; a study with no sweep has one.
// Errors are *invalid.Error, with paths relative to the study.
func Sweep(spec *pb.StudySpec) ([]Setting, error) {
	points, err := countPoints(spec.GetSweep())
	if err != nil {
		return nil, err
	}
	base := copyMessages(spec.ProtoReflect())
	base.Clear(base.Descriptor().Fields().ByName("sweep"))
	var axes []axis
	for i, sweep := range spec.GetSweep() {
		next, err := newAxis(sweep, base, axes)
		if err != nil {
			return nil, invalid.Under(element("sweep", i), err)
		}
		// Later axes are checked against a study that has this one's field.
		next.path.set(base, next.values[0])
		axes = append(axes, next)
	}
	settings := make([]Setting, points)
	for i := range settings {
		settings[i] = settingAt(base, axes, i)
	}
	return settings, nil
}

func countPoints(sweeps []*pb.Sweep) (int, error) {
	if len(sweeps) > maxAxes {
		return 0, invalid.Fieldf("sweep", "%d fields are swept; sweep at most %d", len(sweeps), maxAxes)
	}
	points := 1.0
	for i, sweep := range sweeps {
		if len(sweep.GetValues()) == 0 {
			return 0, invalid.Fieldf(element("sweep", i)+".values", "missing; list at least one value")
		}
		points *= float64(len(sweep.GetValues()))
	}
	if points > MaxPoints {
		return 0, invalid.Fieldf("sweep", "the grid has %.12g points, over the limit of %d; list fewer values, or split the study", points, MaxPoints)
	}
	return int(points), nil
}

func newAxis(sweep *pb.Sweep, base protoreflect.Message, earlier []axis) (axis, error) {
	path, err := parsePath(sweep.GetField(), base)
	if err != nil {
		return axis{}, err
	}
	if slices.ContainsFunc(earlier, func(other axis) bool { return slices.Equal(other.path, path) }) {
		return axis{}, invalid.Fieldf("field", "%s is swept twice; list all its values in one entry", sweep.GetField())
	}
	for i, value := range sweep.GetValues() {
		if err := path.checkValue(element("values", i), value); err != nil {
			return axis{}, err
		}
	}
	return axis{name: sweep.GetField(), path: path, values: sweep.GetValues()}, nil
}

func settingAt(base protoreflect.Message, axes []axis, index int) Setting {
	spec := copyMessages(base)
	parameters := make(map[string]float64, len(axes))
	for _, a := range slices.Backward(axes) {
		value := a.values[index%len(a.values)]
		index /= len(a.values)
		parameters[a.name] = value
		a.path.set(spec, value)
	}
	return Setting{Parameters: parameters, Spec: spec.Interface().(*pb.StudySpec)}
}

// copyMessages copies a message and those within it, but shares its lists of numbers, which may be long.
func copyMessages(m protoreflect.Message) protoreflect.Message {
	copied := m.New()
	for field, value := range m.Range {
		switch {
		case field.Message() == nil || field.IsMap():
			copied.Set(field, value)
		case field.IsList():
			list := copied.Mutable(field).List()
			for i := range value.List().Len() {
				list.Append(protoreflect.ValueOfMessage(copyMessages(value.List().Get(i).Message())))
			}
		default:
			copied.Set(field, protoreflect.ValueOfMessage(copyMessages(value.Message())))
		}
	}
	return copied
}
