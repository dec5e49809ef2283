// Package simcore simulates queues and networks.
//
// A [Job] is a model from package model, with a design: so many replications, each with a warm-up and batches. Its
// [Result] has a [Tally] of sums for each batch, from which package stats makes intervals.
//
// [RunEvents] is the general event-driven kernel, which runs every model. [RunLanes] runs replications of simpler
// queues side by side in vector lanes, many times faster; [LanesApply] says which. Both are pure functions of their
// job, with the same bits on every CPU. Package rare takes the same jobs for events too rare to count.
//
// To run a study to a precision, with its warm-up found and its intervals checked, use the module's root package.
package simcore
