package analytic

// registry lists the solvers, best first. A new solver is one file and one line here.
var registry = []solver{
	birthDeathSolver,
	blockEliminationSolver,
	constantServiceSolver,
	matrixGeometricSolver,
	conditionalSolver,
}
