// Package state holds all that a coordinator must not lose, as a deterministic state machine over commands.
// Nothing here reads a clock, draws a random number or depends on configuration, so the same log gives the same state
// on every node and after every restart.
//
// # Records
//
// A study is a record with its spec, and for each point a track, a solution and at last a result. A track is the point's blocks, its
// current round and the few summaries that came before their turn (package track), so it does not grow with the length of a study.
// Traces are kept by digest, for as long as a study names them.
//
// # Commands
//
// The machine decides nothing. The leader plans a round, solves a point or ends a study, and commits the outcome with all its
// numbers; the machine stores it and adds up summaries. So a later release can plan otherwise and still replay an earlier one's log.
//
// Each command can be applied twice without harm, since a leader that loses its term cannot know what it committed. A submission
// has the client's request id, an advance names the round that it follows, and a summary its round and unit. One that comes late
// or again is ignored. A command of an unknown kind stops the member, which could otherwise only diverge.
//
// # Formats
//
// Format 2 has a list of rare targets where format 1 had one (migrate.go), and adds fields whose zero values mean what format 1 did. A round
// that was planned under format 1 is merged as it was then, and package plan takes over at its end.
// Each format has a fixture in coordinator/testdata.
package state
