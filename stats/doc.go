// Package stats holds summaries that merge by addition, and the intervals and tests that are computed from independent
// blocks of them.
//
// [Moments] and [Histogram] summarise observations, and [CountBin] groups numbers of customers. A [Sample] is a
// statistic of sums kept block by block, most often a [Ratio]. It gives an [Interval] by batch means, the jackknife or
// the bootstrap, and measures what would spoil one: dependence between blocks, or one block that outweighs the rest.
// [MSER] and [RankAutocorrelation] show how much of a run's start to discard.
package stats
