package validation

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tailsim/tailsim/examples"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// value is a row of testdata/papers.csv.
type value struct {
	point     int
	quantity  string
	printed   string
	reference float64
	// printedHolds says that the printed value is right to a unit of its last digit.
	printedHolds bool
}

func TestPapers(t *testing.T) {
	values := readValues(t)
	for _, name := range examples.Names() {
		study, ok := strings.CutPrefix(name, "papers/")
		if !ok {
			continue
		}
		known := values[study]
		delete(values, study)
		t.Run(study, func(t *testing.T) {
			text, err := examples.Text(name)
			if err != nil || len(known) == 0 {
				t.Fatalf("%d known values; %v", len(known), err)
			}
			if spec := parse(t, string(text)); spec.GetSize() != nil {
				checkSizes(t, spec, known)
			} else {
				checkTable(t, spec, known)
			}
		})
	}
	for study := range values {
		t.Errorf("there are values for %s, but no study", study)
	}
}

// checkTable simulates briefly. The solvers take no notice of that budget.
func checkTable(t *testing.T, spec *pb.StudySpec, known []value) {
	if spec.GetRun().GetBatches() == 0 {
		spec.Run = &pb.Run{MaxArrivals: new(uint64(200_000)), Method: pb.Method_METHOD_PLAIN, Measure: spec.GetRun().GetMeasure()}
	}
	points := run(t, spec)
	for i, point := range points {
		if m := point.GetMetrics()["mean_wait"]; m.GetExact() == nil || m.Estimate == nil {
			t.Errorf("point %d lacks a mean wait: %v", i, m)
		}
		for _, name := range disagreements(point) {
			t.Errorf("point %d: %s", i, describe(point, name))
		}
	}
	for _, v := range known {
		got := quantity(points[v.point], v.quantity)
		if !(math.Abs(got/v.reference-1) < 1e-6) {
			t.Errorf("got %.9g for %+v", got, v)
		}
		if v.printed != "" && v.printedHolds != (math.Abs(got-number(t, v.printed)) <= lastDigit(t, v.printed)) {
			t.Errorf("%.9g contradicts what is recorded of the printed value in %+v", got, v)
		}
	}
}

// checkSizes searches at the points that have a known size, since a search is dozens of solves.
func checkSizes(t *testing.T, spec *pb.StudySpec, known []value) {
	for _, v := range known {
		one, index := proto.CloneOf(spec), v.point
		for i := len(one.GetSweep()) - 1; i >= 0; i-- {
			values := one.GetSweep()[i].GetValues()
			one.Sweep[i].Values = []float64{values[index%len(values)]}
			index /= len(values)
		}
		if point := run(t, one)[0]; float64(point.GetCapacity()) != v.reference || !point.GetSizing().GetExact() {
			t.Errorf("got %v for %+v", point.GetSizing(), v)
		}
	}
}

// quantity returns an exact metric, or a parameter of Harris, Brill and Fischer's density of the wait, K exp(-gamma t).
func quantity(point *pb.Point, name string) float64 {
	switch name {
	case "gamma":
		return quantity(point, "wait_probability") / quantity(point, "mean_wait")
	case "K":
		return quantity(point, "wait_probability") * quantity(point, "gamma")
	}
	return point.GetMetrics()[name].GetExact().GetValue()
}

func readValues(t *testing.T) map[string][]value {
	text, err := os.ReadFile("testdata/papers.csv")
	if err != nil {
		t.Fatal(err)
	}
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	values := map[string][]value{}
	for _, row := range rows[1:] {
		values[row[0]] = append(values[row[0]], value{
			point: int(number(t, row[1])), quantity: row[2], printed: row[3], reference: number(t, row[4]), printedHolds: row[5] == "holds",
		})
	}
	return values
}

func number(t *testing.T, text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// lastDigit returns the worth of a unit in the last digit of a number as printed.
func lastDigit(t *testing.T, printed string) float64 {
	mantissa, exponent, scientific := strings.Cut(printed, "e")
	_, decimals, _ := strings.Cut(mantissa, ".")
	unit := math.Pow10(-len(decimals))
	if scientific {
		unit *= math.Pow(10, number(t, exponent))
	}
	return unit
}
