// Package plan decides what a point simulates next. A decision rests only on the point's complete rounds, never on a clock, a worker or
// an exact value, and is recorded with what has been found so far. So a new leader goes on as the old one would have.
//
// A point passes through these stages (advance.go):
//
//  1. Pilots of growing length run from two starts, until package diagnose finds the start forgotten (pilot.go). They give the
//     warm-up, and whether many short runs suit the model better than long ones, and whether control variates would pay (controls.go).
//  2. Plain rounds measure every metric (levels.go), or one round does where the study fixes its length. If they show a trace of
//     the start, they are dropped and begun again with a longer warm-up, for as long as the budget allows.
//  3. A target that is too rare or too erratic for plain runs gets a rare target for each of its causes. Trial rounds choose each one's
//     sampler (candidates.go), or show that the cause is too small to matter (trials.go). A point may have any number of such targets.
//  4. Each further round goes to the plain runs or to the sampler that is furthest from the precision (growth.go), until all are there
//     or the budget is spent.
//
// Replications are numbered by stage and level (round.go), so the points of a sweep share their random numbers wherever they stop.
package plan
