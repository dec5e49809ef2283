// Package worker runs units of simulation for a coordinator. A worker dials in, so it needs no open port, and keeps no
// state: it can be killed at any moment, and its units then run elsewhere.
//
// [Run] works on a connection from package [github.com/tailsim/tailsim/client] until its context ends, and outlasts
// restarts and elections of the coordinators. It fetches the traces that its units need. Each unit gives the same bits
// on every worker, so their number changes only how long a study takes; a coordinator tries a new worker on fixed
// units, and refuses one that gives other bits.
package worker
