// Package analytic solves queues and networks in their steady state, without simulating them.
//
// [Solve] takes a [model.Queue], and [SolveNetwork] any model. Each tries the solvers that apply, best first, and a
// later one adds only what was asked for and is still missing. A [Solution] keeps exact values, proven bounds and
// approximations apart. Each names its solver, and an exact value states its numerical error.
//
// Exact values exist for:
//
//   - queues with phase-type laws, also with Markovian arrivals and batches, or with a population or a blocked source;
//   - queues with one general law: GI/M/c/K, M/G/1/K, GI/D/1/K and M/D/n, and the insensitive ones such as Erlang's loss system;
//   - classes at one node, under priorities, weights, polling or early drop;
//   - product-form networks, open, closed or mixed, and tandems with loss or back-pressure.
//
// A solver is given a model only if it supports every feature that the model uses, so none ignores a field. A model
// that none can solve, or that would take over 1 GiB or 20 seconds, is no error: [Solution.Unsolved] says why.
//
// The pages docs/solvers.md and docs/network-solvers.md give each solver's method, accuracy and limits.
package analytic
