package event

import (
	"github.com/tailsim/tailsim/simcore/dist"
	"github.com/tailsim/tailsim/simcore/internal/feed"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/stream"
)

// The purposes of streams, after those that package stream names.
const (
	sizeDraws = stream.Batches + 1 + iota
	routeDraws
	phaseDraws
	startDraws
	pauseDraws
	tokenDraws
	dropDraws
	lotteryDraws
	rowDraws
	bandGapDraws
	bandServiceDraws
	firstGapDraws
	freshServiceDraws
	residualServiceDraws
	firstSizeDraws
	standInDraws
	purposes
)

// A stream's address is its purpose, its flow and its node.
const purposeBits, flowBits, nodeBits = 8, 12, 12

// These fail to compile once an address no longer fits.
const _, _, _ uint = 1<<purposeBits - uint(purposes), 1<<flowBits - model.MaxFlows, 1<<nodeBits - model.MaxNodes

type streams struct{ seed, replication uint64 }

// stream returns the stream of one purpose for a flow at a node. A purpose that belongs to only one of them takes 0 for the other.
func (s streams) stream(purpose stream.Purpose, flow, node int32) *stream.Stream {
	return stream.New(s.seed, s.replication, purpose|stream.Purpose(flow)<<purposeBits|stream.Purpose(node)<<(purposeBits+flowBits))
}

// feed returns the variates of one of a flow's laws. All its replayed traces start at the same share of their length, so
// those of equal length are read at the same row.
func (s streams) feed(law dist.Distribution, purpose stream.Purpose, flow, node int32) feed.Feed {
	if trace, replayed := dist.Replayed(law); replayed {
		rows := feed.Uniform(s.stream(rowDraws, flow, 0))
		return feed.Replay(trace, rows.Next())
	}
	return feed.Of(law, s.stream(purpose, flow, node))
}

// Gaps returns the gaps that a replication gives its first flow, for a fast path to draw the same.
func Gaps(law dist.Distribution, seed, replication uint64) feed.Feed {
	return streams{seed, replication}.feed(law, stream.Arrivals, 0, 0)
}
