package analytic

// queueSolvers lists the solvers of a single queue, best first. A new solver is one file and one line here.
var queueSolvers = registry[problem]{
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

// networkSolvers does the same for classes and networks.
var networkSolvers = registry[*network]{
	cobhamSolver,
	discriminatorySolver,
	pollingSolver,
	openNetworkSolver,
	meanValueSolver,
	convolutionSolver,
	rampSolver,
	pooledSolver(queueSolvers),
	classChainSolver,
	tandemSolver,
	twoMomentSolver,
}
