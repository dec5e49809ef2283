package translate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// arrivals returns either the law of independent gaps or the Markovian process that a message describes.
func arrivals(m *pb.Distribution) (gaps dist.Distribution, process *model.MarkovianArrivals, err error) {
	switch family := m.GetFamily().(type) {
	case *pb.Distribution_Markovian:
		process, err = markovian(family.Markovian)
	case *pb.Distribution_Mmpp:
		process, err = mmpp(family.Mmpp.GetRates(), matrix(family.Mmpp.GetGenerator()))
	case *pb.Distribution_Ipp:
		process, err = ipp(family.Ipp)
	default:
		gaps, err = law(m)
		return gaps, nil, err
	}
	return nil, process, invalid.Under(familyName(m), err)
}

func markovian(f *pb.Markovian) (*model.MarkovianArrivals, error) {
	process := &model.MarkovianArrivals{Silent: matrix(f.GetSilent()), Arriving: matrix(f.GetArriving())}
	return process, finishProcess(process)
}

// finishProcess balances the rows of a process and validates it.
func finishProcess(process *model.MarkovianArrivals) error {
	for i := range min(len(process.Silent), len(process.Arriving)) {
		process.Silent[i] = balanced(process.Silent[i], i, process.Arriving[i], false)
	}
	return fromParameter(process.Validate())
}

func mmpp(rates []float64, generator [][]float64) (*model.MarkovianArrivals, error) {
	n := len(rates)
	if n < 1 || n > dist.MaxPhases {
		return nil, invalid.Fieldf("rates", "%d phases given; give from 1 to %d", n, dist.MaxPhases)
	}
	if len(generator) != n {
		return nil, invalid.Fieldf("generator", "%d rows for %d rates; give one for each", len(generator), n)
	}
	process := new(model.MarkovianArrivals)
	for i, rate := range rates {
		if !(rate >= 0) || math.IsInf(rate, 1) {
			return nil, invalid.Fieldf(element("rates", i), "%v is out of range; give a finite number from 0", rate)
		}
		silent, err := switchingRow(generator[i], i, n)
		if err != nil {
			return nil, invalid.Under(element("generator", i), err)
		}
		silent[i] = -(floats.SumCompensated(silent) + rate)
		arriving := make([]float64, n)
		arriving[i] = rate
		process.Silent, process.Arriving = append(process.Silent, silent), append(process.Arriving, arriving)
	}
	if fault, ok := invalid.From(finishProcess(process)); ok {
		if strings.HasPrefix(fault.Field, "arriving") {
			return nil, invalid.Fieldf("rates", "%s", fault.Problem)
		}
		return nil, invalid.Fieldf(strings.Replace(fault.Field, "silent", "generator", 1), "%s", fault.Problem)
	}
	return process, nil
}

// switchingRow returns a copy of row i of a generator, with a zero on the diagonal.
func switchingRow(row []float64, i, n int) ([]float64, error) {
	if len(row) != n {
		return nil, invalid.Fieldf("rates", "%d rates for %d phases; give one for each", len(row), n)
	}
	switching := slices.Clone(row)
	switching[i] = 0
	if j := slices.IndexFunc(switching, func(rate float64) bool { return !(rate >= 0) || math.IsInf(rate, 1) }); j >= 0 {
		return nil, invalid.Fieldf(element("rates", j), "%v is not a rate of switching; give a finite number from 0", row[j])
	}
	if out := floats.SumCompensated(switching); row[i] != 0 && !(math.Abs(out+row[i]) <= printedRounding*out) {
		return nil, invalid.Fieldf(element("rates", i), "%v is on the diagonal; give 0, or minus the rest of the row, %v", row[i], -out)
	}
	return switching, nil
}

func ipp(f *pb.Ipp) (*model.MarkovianArrivals, error) {
	if err := cmp.Or(required("mean_on", f.MeanOn, "10"), required("mean_off", f.MeanOff, "90"),
		positive("rate", f.Rate), positive("mean_on", f.MeanOn), positive("mean_off", f.MeanOff)); err != nil {
		return nil, err
	}
	process, err := mmpp([]float64{valueOr(f.Rate, 1), 0}, [][]float64{{0, 1 / f.GetMeanOn()}, {1 / f.GetMeanOff(), 0}})
	if fault, ok := invalid.From(err); ok {
		return nil, invalid.Fieldf("", "rate, mean_on and mean_off are too extreme together: %s", fault.Problem)
	}
	return process, err
}

func describeArrivals(q model.Queue) string {
	process := q.Markovian
	if process == nil {
		return q.Arrival.String()
	}
	const mostListed = 6
	phases, symbol := len(process.Silent), process.Symbol()
	switch {
	case symbol == "MAP":
		return fmt.Sprintf("markovian(%d phases, mean rate %.6g)", phases, process.Rate())
	case symbol == "IPP":
		on := slices.IndexFunc(process.Arriving, func(row []float64) bool { return slices.Max(row) > 0 })
		return fmt.Sprintf("ipp(rate %.6g, mean_on %.6g, mean_off %.6g)", process.Arriving[on][on], 1/process.Silent[on][1-on], 1/process.Silent[1-on][on])
	case phases > mostListed:
		return fmt.Sprintf("mmpp(%d phases, mean rate %.6g)", phases, process.Rate())
	}
	var rates []string
	for i, row := range process.Arriving {
		rates = append(rates, fmt.Sprintf("%.6g", row[i]))
	}
	return fmt.Sprintf("mmpp(rates [%s], mean rate %.6g)", strings.Join(rates, ", "), process.Rate())
}
