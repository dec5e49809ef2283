package network

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/tailsim/tailsim/analytic/internal/solver"
	"github.com/tailsim/tailsim/internal/feature"
	"github.com/tailsim/tailsim/simcore/model"
)

// DPS solves the linear equations of Fayolle, Mitrani and Iasnogorodski, "Sharing a processor among many job classes".
var DPS = method{
	Name:     "DPS",
	Features: layout.With(feature.ProcessorSharing),
	Needs:    "one node that loses nobody, Poisson classes with exponential service, and one server under processor sharing",
	Applies: func(p *Problem) bool {
		at := p.station(0)
		return p.isExponentialPort() && !p.traffic.CanLose && at.Discipline == model.ProcessorSharing && at.Servers == 1 && at.exponential()
	},
	Offers: solver.Means,
	Solve:  solveDiscriminatory,
}

// solveDiscriminatory writes the equations for the waits, so that a small one is not the difference of two sojourns:
// with mean services S, weights g and a[k][j] = rate[j] g[j] / (g[j]/S[j] + g[k]/S[k]),
//
//	W[k] = sum over j of a[k][j] (W[k] + S[k] + W[j] + S[j]).
func solveDiscriminatory(_ context.Context, p *Problem) (solver.Solution, error) {
	classes := p.station(0).classes
	n := len(classes)
	means := make([]float64, n)
	for k, o := range classes {
		means[k] = o.Service.Mean()
	}
	coupling, system, own := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for k, o := range classes {
		for j, other := range classes {
			a := other.Rate * other.Weight / (other.Weight/means[j] + o.Weight/means[k])
			coupling.Set(k, j, coupling.At(k, j)+a)
			coupling.Set(k, k, coupling.At(k, k)+a)
		}
		system.Set(k, k, 1)
	}
	system.Sub(system, coupling)
	own.MulVec(coupling, mat.NewVecDense(n, means))
	var (
		lu                    mat.LU
		waits, slack, errorOf mat.VecDense
	)
	lu.Factorize(system)
	if lu.SolveVecTo(&waits, false, own) != nil {
		return solver.Solution{}, errors.New("the equations are too ill-conditioned; bring the service times or the weights closer together")
	}
	// The inverse has no negative entry, so it turns a bound on each residual into a bound on each error.
	slack.MulVec(coupling, &waits)
	for k := range n {
		residual := slack.AtVec(k) + own.AtVec(k) - waits.AtVec(k)
		slack.SetVec(k, max(residual, -residual)+waits.AtVec(k)*solver.Epsilon*float64(256+2*n))
	}
	if err := lu.SolveVecTo(&errorOf, false, &slack); err != nil {
		return solver.Solution{}, err
	}
	each := make([]stay, n)
	for k, o := range classes {
		each[k] = newStay(o, openRate(o), solver.Value{Value: waits.AtVec(k), Error: errorOf.AtVec(k)})
	}
	return p.complete([]stays{sumStays(each)}, nil), nil
}
