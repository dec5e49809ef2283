// Package event is the event-driven kernel.
//
// A replication is three things kept apart: a state of plain data, the draws that drive it, and a recorder
// that watches it. The state joins a source, which says when customers come, to a station, which says when
// they leave. Each kind of source and station has a file; system.go steps any pair of them one event at a time,
// and fifo.go takes the same steps, with the same bits, for the commonest pair in a loop without calls.
// shared.go lends the timers, feeds, sources and recorder to the kernel for classes and networks.
package event
