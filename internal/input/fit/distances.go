package fit

import (
	"math"

	"github.com/tailsim/tailsim/simcore/dist"
)

// Distances are the statistics that compare the values' distribution function with a law's. Less is better.
type Distances struct {
	// KolmogorovSmirnov is the greatest difference, D.
	KolmogorovSmirnov float64 `json:"kolmogorov_smirnov"`
	// AndersonDarling is A^2, which weighs the tails most.
	AndersonDarling float64 `json:"anderson_darling"`
	// CramerVonMises is W^2, n times the mean squared difference.
	CramerVonMises float64 `json:"cramer_von_mises"`
}

// distances uses the sums in Stephens, "EDF statistics for goodness of fit and some comparisons". With p = (i-1/2)/n
// and u = F(x_i), A^2 = -n - 2 sum(p ln u + (1-p) ln(1-u)). In a long series one value stands for its neighbours, so
// the sum is split into the divergence of u from p, which is small, and a rest that depends on n alone and vanishes.
func distances(sorted []float64, c candidate) (d Distances) {
	const exactUpTo, spacing = 20_000, 0.002
	n, share := float64(len(sorted)), spacing
	if n <= exactUpTo {
		share = 0
	}
	least, greatest := c.law.Quantile(0), dist.InverseSurvival(c.law, 0)
	for from, to := range groups(len(sorted), share) {
		middle, weight := (from+to-1)/2, float64(to-from)
		p := (float64(middle) + 0.5) / n
		below, above := c.tails(sorted[middle])
		// A law that is fitted to start or end at a value gives it the chance 0, which is no fault of the law.
		if x := sorted[middle]; x == least || x == greatest {
			below, above = max(below, 0.5/n), max(above, 0.5/n)
		}
		d.KolmogorovSmirnov = max(d.KolmogorovSmirnov, math.Abs(below-p)+0.5/n)
		d.CramerVonMises += weight * (below - p) * (below - p)
		d.AndersonDarling += 2 * weight * (p*logRatio(p, below) + (1-p)*logRatio(1-p, above))
		if share == 0 {
			d.AndersonDarling -= 1 + 2*(p*math.Log(p)+(1-p)*math.Log(1-p))
		}
	}
	d.CramerVonMises += 1 / (12 * n)
	return d
}

// logRatio stays finite where a light tail's chance of a huge value is too small for a float64.
func logRatio(p, u float64) float64 { return math.Log(p / max(u, 1e-300)) }
