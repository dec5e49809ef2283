// Package coordinator serves tailsim's API. It accepts studies, leases their units to the workers that dial in, merges
// what they report and checks it against exact results.
//
// [New] makes a [Coordinator] from a [Config], and [Coordinator.Serve] answers gRPC on a listener. It simulates nothing
// itself: that takes package [github.com/tailsim/tailsim/worker]. With a data directory its studies survive a restart,
// with peers they are replicated by Raft, and [Security] protects every port. [Restore] fills a data directory from a
// backup, and [Recover] makes a cluster anew from one member's.
//
// All that must survive a restart is a state machine over a log of commands. Leases and the rest live in the memory of
// the leader, which rebuilds them from that state.
//
// This package is for a program that is to be a server. To run a study, use package [github.com/tailsim/tailsim].
package coordinator
