// Package client talks to tailsim coordinators from Go. It adds to the generated gRPC client what every caller needs:
// failover between addresses, retries that never submit a study twice, and a watch that resumes.
//
// [Dial] returns a [Client], with [WithTLS] and [WithToken] for a secured cluster. [Client.Upload] sends the values of
// a trace, [Client.Submit] starts a study, and [Client.Watch] follows it to its end. Every other call of StudyService
// is a method too. A study goes on when its client is gone, and one that fails is no error of a call: look at its
// state, and at the warnings of its points and metrics.
//
// Package [github.com/tailsim/tailsim] reads a spec from text, and runs one without a cluster.
package client
