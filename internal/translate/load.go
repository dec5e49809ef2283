package translate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/model"
)

// setLoad rescales every law of gaps by one factor, so that the busiest node is offered the load while
// no source is blocked and the workload is below every band.
func setLoad(load *float64, n *model.Network) error {
	if load == nil {
		return nil
	}
	if err := cmp.Or(finite("load", *load), positive("load", load)); err != nil {
		return err
	}
	unchecked := *n
	unchecked.Flows = slices.Clone(n.Flows)
	for i := range unchecked.Flows {
		f := &unchecked.Flows[i]
		f.BlockSource, f.WorkloadBands = false, nil
		whose := strings.TrimPrefix(f.Name+": ", ": ")
		if rate, open := f.ArrivalRate(); !open {
			return invalid.Fieldf("load", "%swith a population the offered load depends on the queue; leave it out and give arrival, a source's idle time, its mean", whose)
		} else if rate == 0 {
			return invalid.Fieldf("load", "%sthe gaps, %v, have no mean, so no scale gives this load; leave it out and set the arrival's scale", whose, f.Arrival)
		}
	}
	busiest := 0.0
	for _, node := range unchecked.Traffic().Nodes {
		busiest = max(busiest, node.Load)
	}
	if busiest == 0 {
		return invalid.Fieldf("load", "it is per server, and there are infinitely many; leave it out and give arrival its mean")
	}
	for i := range n.Flows {
		if err := stretchGaps(&n.Flows[i], busiest / *load); err != nil {
			return err
		}
	}
	return nil
}

func stretchGaps(f *model.Flow, factor float64) (err error) {
	stretch := func(law *dist.Distribution) {
		if *law != nil && err == nil {
			*law, err = rescaled("load", *law, factor)
		}
	}
	stretch(&f.Arrival)
	for i := range f.WorkloadBands {
		stretch(&f.WorkloadBands[i].Arrival)
	}
	if f.Markovian != nil {
		if f.Markovian = f.Markovian.Scaled(factor); finishProcess(f.Markovian) != nil {
			return invalid.Fieldf("load", "it makes the arrival process's rates too large or too small; give a value nearer to 1")
		}
	}
	return err
}
