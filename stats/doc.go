// Package stats holds summaries that merge by addition, and the intervals and tests that are
// computed from independent blocks of them.
package stats
