// Package statev1 holds the messages of the replicated log and its snapshots.
package statev1
