// Package tailsim simulates and solves queues from a Go program, as the tailsim command does. It runs a study to a
// precision, says when an interval cannot be trusted, and checks the estimates against exact values.
//
// A study starts as a [Spec]. [ParseStudy] makes one from Kendall notation, YAML or JSON, and [ReadStudy] from a file
// and its traces. A spec is a plain message, so code can also build or change it. [Run] simulates it, or searches for a
// size if it has a goal; [Solve] gives exact values alone; [Validate] shows how it is understood. Each returns a
// [Study], with one point for each setting of the swept fields and that point's metrics by name.
//
// Bad input gives a [FieldError]. A doubtful result is no error: its warnings are in the study, and are also logged
// unless [WithWarnings] takes them.
//
// Each call has a coordinator of its own in this process, which opens no port and no file and ends with the call. The
// points are those that a cluster gives for the same spec; package [github.com/tailsim/tailsim/client] sends it to one.
// Calls may run at the same time, and may share a spec and traces, which they never change.
package tailsim
