// Package diagnose finds the reasons why an interval may not cover as promised. It works on sums and models, and knows nothing
// of how they are planned or sent. The planner acts on what it finds where the budget allows; what remains becomes a warning.
//
// # The start
//
// Nothing here lists the slow parts of a model. The start counts as forgotten only on evidence:
//
//   - A pilot runs the same replications from the usual start and from the opposite one (pilot.go). Every sum, and every number that
//     any part of the kernel keeps, must stop drifting, and the difference between the starts must be gone or be mere noise.
//     The difference is tested, and not each run's own memory: a source in equilibrium may remember for ever and bias nothing.
//   - In the measured runs, the first halves must agree with the second (halves.go). With thousands of replications
//     that sees what the pilot's few could not. Unless the pilot's starts came to the very same sums, every other replication
//     also takes the opposite start, and must agree with the rest.
//   - What was counted must match what the model states: rates, mean service times, populations and buckets (audit.go).
//
// # What a run may not have seen
//
// No test on a run can see an event that it lacks. For those, the model's laws tell how much rests on values (rarevalues.go), phases
// (phases.go) or rows of a trace (replay.go) that a run of this length has met too seldom. The laws are found by walking the model, so
// those of a new part are covered.
//
// # Warnings
//
// Each gives the symptom, its cause and the setting that helps (warnings.go, remedies.go), and a test applies each remedy.
package diagnose
