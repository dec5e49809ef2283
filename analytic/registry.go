package analytic

import (
	"github.com/tailsim/tailsim/analytic/internal/general"
	"github.com/tailsim/tailsim/analytic/internal/markovian"
	"github.com/tailsim/tailsim/analytic/internal/network"
	"github.com/tailsim/tailsim/analytic/internal/solver"
)

// queueSolvers lists the solvers of a single queue, best first. A new solver is one file and one line here.
var queueSolvers = solver.Registry[solver.Problem]{
	markovian.BirthDeath,
	markovian.BlockElimination,
	general.GIMcK,
	general.MG1K,
	general.MDn,
	general.GID1K,
	general.WorkloadBands,
	markovian.MatrixGeometric,
	markovian.ConditionalIteration,
	general.NoWait,
	markovian.TaggedCustomer,
	markovian.FirstPassage,
	general.TAM,
	general.MomentBounds,
	general.Kingman,
	general.AllenCunneen,
}

// networkSolvers does the same for classes and networks.
var networkSolvers = solver.Registry[*network.Problem]{
	network.Cobham,
	network.DPS,
	network.SymmetricPolling,
	network.JacksonBCMP,
	network.MVA,
	network.Convolution,
	network.RampBirthDeath,
	network.Pooled(queueSolvers),
	network.ClassChain,
	network.Tandem,
	network.TwoMoment,
}
