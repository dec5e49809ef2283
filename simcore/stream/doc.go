// Package stream provides the random streams of a simulation, addressed by seed, replication and purpose.
//
// [New] returns the same [Stream] for the same address, whoever asks and whenever. So a replication can run anywhere,
// and two models that draw their arrivals for the same [Purpose] see the same traffic.
//
// A stream is [Width] strands of xoshiro256++ side by side. All strands of one seed are disjoint stretches, 2^128 draws
// long, of the generator's single cycle. Variates have the same bits on every CPU, and do not depend on how a run of
// draws is cut into blocks.
package stream
