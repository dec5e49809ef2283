// Package tally holds what the kernels measure: sums over a batch of arrivals, which merge by addition.
// Package simcore gives its one type as simcore.Tally.
//
// The fields of [Tally] are the one description of the sums. Merging them, sending them and checking those that a
// worker returns all follow from each field's type and tags. The tag `by` says what a list has an entry for, and
// `within` names a count that this one cannot exceed. No sum is negative unless it is `signed`.
package tally
