package analytic

// registry lists the solvers, best first. A new solver is one file and one line here.
var registry = []solver{
	birthDeathSolver,
	blockEliminationSolver,
	levelCrossingSolver,
	poissonArrivalSolver,
	constantServersSolver,
	constantServiceSolver,
	workloadBandsSolver,
	matrixGeometricSolver,
	conditionalSolver,
	noWaitSolver,
	taggedSolver,
	passageSolver,
	tamSolver,
	momentBoundsSolver,
	kingmanSolver,
	allenCunneenSolver,
}

// networkRegistry does the same for classes and networks.
var networkRegistry = []networkSolver{
	cobhamSolver,
	discriminatorySolver,
	pollingSolver,
	openNetworkSolver,
	meanValueSolver,
	convolutionSolver,
	rampSolver,
	pooledSolver,
	classChainSolver,
	tandemSolver,
	twoMomentSolver,
}
