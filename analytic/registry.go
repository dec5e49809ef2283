package analytic

// registry lists the solvers, best first. A new solver is one file and one line here.
var registry = []solver{
	birthDeathSolver,
	blockEliminationSolver,
	matrixGeometricSolver,
	conditionalSolver,
	levelCrossingSolver,
	poissonArrivalSolver,
	constantServersSolver,
	constantServiceSolver,
	workloadBandsSolver,
	tamSolver,
	momentBoundsSolver,
	kingmanSolver,
	allenCunneenSolver,
}
