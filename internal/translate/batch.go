package translate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailsim/tailsim/internal/invalid"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
)

// batchSizes returns the chance of each size, or nil where customers always come one at a time.
func batchSizes(m *pb.Batch) (sizes []float64, err error) {
	if m == nil {
		return nil, nil
	}
	switch law := m.GetLaw().(type) {
	case *pb.Batch_Size:
		if law.Size < 1 || law.Size > model.MaxBatch {
			return nil, invalid.Fieldf("size", "%d is out of range; give from 1 to %d", law.Size, model.MaxBatch)
		}
		sizes = append(make([]float64, law.Size), 1)
	case *pb.Batch_GeometricMean:
		sizes, err = tabulated("geometric_mean", law.GeometricMean, 1, func(size float64) float64 {
			if size == 0 {
				return 0
			}
			return math.Pow(1-1/law.GeometricMean, size-1)
		})
	case *pb.Batch_PoissonMean:
		sizes, err = tabulated("poisson_mean", law.PoissonMean, 0.01, distuv.Poisson{Lambda: law.PoissonMean}.Prob)
	case *pb.Batch_Table:
		sizes, err = batchTable(law.Table)
		err = invalid.Under("table", err)
	default:
		return nil, invalid.Fieldf("", "empty; give size, geometric_mean, poisson_mean or table")
	}
	for len(sizes) > 1 && sizes[len(sizes)-1] == 0 {
		sizes = sizes[:len(sizes)-1]
	}
	if slices.Equal(sizes, []float64{0, 1}) {
		return nil, err
	}
	return sizes, err
}

// tabulated lists a law on 0, 1, ... until its weights fall below what a uniform variate can resolve.
func tabulated(field string, mean, leastMean float64, weight func(size float64) float64) ([]float64, error) {
	const (
		negligible = 0x1p-65
		// The geometric law of this mean is negligible beyond model.MaxBatch.
		greatestMean = 2000
	)
	if mean < leastMean || mean > greatestMean {
		return nil, invalid.Fieldf(field, "%v is out of range; give from %v to %d", mean, leastMean, greatestMean)
	}
	var weights []float64
	for size := 0.0; size <= mean || weight(size) > negligible; size++ {
		weights = append(weights, weight(size))
	}
	return dividedBy(weights, floats.SumCompensated(weights)), nil
}

func batchTable(m *pb.BatchTable) ([]float64, error) {
	listed := m.GetSizes()
	if len(listed) == 0 {
		return nil, invalid.Fieldf("sizes", "missing; list the numbers of customers that can come together")
	}
	probabilities := chances(m.GetProbabilities(), len(listed))
	if len(probabilities) != len(listed) {
		return nil, invalid.Fieldf("probabilities", "%d probabilities for %d sizes; give one for each", len(probabilities), len(listed))
	}
	sizes := make([]float64, min(slices.Max(listed), model.MaxBatch)+1)
	for i, size := range listed {
		if size > model.MaxBatch {
			return nil, invalid.Fieldf(element("sizes", i), "%d is over the limit; give at most %d", size, model.MaxBatch)
		}
		if p := probabilities[i]; !(p >= 0 && p <= 1) {
			return nil, invalid.Fieldf(element("probabilities", i), "%v is out of range; give a number from 0 to 1", p)
		}
		sizes[size] += probabilities[i]
	}
	sum := floats.SumCompensated(sizes)
	if math.Abs(sum-1) > printedRounding {
		return nil, invalid.Fieldf("probabilities", "they add up to %.10g; make them add up to 1", sum)
	}
	if slices.Max(sizes) > 1 {
		return dividedBy(sizes, sum), nil
	}
	return normalised(sizes), nil
}

func batchMessage(sizes []float64) *pb.Batch {
	if sizes == nil {
		return nil
	}
	table := new(pb.BatchTable)
	for size, chance := range sizes {
		if chance > 0 {
			table.Sizes, table.Probabilities = append(table.Sizes, uint32(size)), append(table.Probabilities, chance)
		}
	}
	return &pb.Batch{Law: &pb.Batch_Table{Table: table}}
}
