// Package network is the event-driven kernel for classes and networks.
//
// A packet comes from its flow's source (source.go), and at each node meets the rules of admission (admission.go).
// The node's station (station_*.go) holds it in lines (line.go), from which a scheduler (scheduler_*.go) picks
// it for a server, once any gate (gate.go) and back-pressure (pressure.go) allow. Then it is routed on (route.go).
// Meters (meter.go) watch all this and bear on none of it.
//
// Each part enters what it may change, and the times that it holds, in the replication's memory (memory.go). That is
// all it takes for the part to be cloned for splitting, and for the clock's origin to move.
package network
