// Package model describes queues and names what can be measured of them. The kernels and the
// exact solvers share these descriptions and nothing else, so each is a check on the other.
//
// A [Network] is the general description: nodes, and the flows that pass through them. A [Queue] is shorthand for
// the textbook G/G/n/K queue. Either must pass its Validate before any other method is called. A [Metric] names a
// result, and [Measures] asks for the costlier ones.
//
// The tags on the fields name the features that a model uses. A solver, fast path or sampler refuses
// a model with a feature that it does not list.
package model
