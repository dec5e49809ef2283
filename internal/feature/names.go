package feature

// Features of a source. Without them, customers come one at a time after independent gaps.
const (
	Markovian     Name = "Markovian arrivals"
	Batch         Name = "batch"
	Population    Name = "population"
	BlockSource   Name = "block_source"
	WorkloadBands Name = "workload_bands"
	// Replay is used by any law that is a trace taken in order.
	Replay Name = "replay"
)

// Disciplines other than FIFO.
const (
	LIFO             Name = "lifo"
	RandomOrder      Name = "random"
	ProcessorSharing Name = "processor_sharing"
	PreemptiveLIFO   Name = "preemptive_lifo"
	SharingLimit     Name = "sharing_limit"
)

// Schedulers other than the order of arrival. A method that supports one heeds the priorities, weights or quantum that it reads.
const (
	Priority              Name = "priority"
	PreemptivePriority    Name = "preemptive_priority"
	RoundRobin            Name = "round_robin"
	WeightedRoundRobin    Name = "weighted_round_robin"
	DeficitRoundRobin     Name = "deficit_round_robin"
	WeightedFair          Name = "weighted_fair"
	WeightedRandom        Name = "weighted_random"
	WeightedRandomBacklog Name = "weighted_random_backlog"
	LongestQueue          Name = "longest_queue"
	ShortestQueue         Name = "shortest_queue"
	Egalitarian           Name = "egalitarian"
	GeneralizedSharing    Name = "generalized_processor_sharing"
	Polling               Name = "polling"
)

// Features of a node's admission and servers.
const (
	OverflowLevel Name = "overflow_level"
	ClassCapacity Name = "a class's own capacity"
	Drop          Name = "drop"
	Averaging     Name = "averaging"
	Police        Name = "police"
	Vacation      Name = "vacation"
	TokenBucket   Name = "token_bucket"
	Shaper        Name = "shaper"
	// StartWindow limits the services that a node starts in each period.
	StartWindow Name = "a node's window"
)

// Features of classes and networks.
const (
	// Classes is used by flows that have names, and so results of their own.
	Classes Name = "classes"
	// Size comes with the link rates that turn it into service times.
	Size         Name = "size"
	RedrawSize   Name = "redraw_size"
	Path         Name = "path"
	Routes       Name = "routes"
	Overrides    Name = "at"
	LinkDelay    Name = "link_delay"
	BackPressure Name = "back_pressure"
	// FlowWindow limits a flow's customers among the nodes.
	FlowWindow Name = "a flow's window"
)

// OfQueue lists those that a model.Queue can state.
var OfQueue = Set{
	Markovian, Batch, Population, BlockSource, WorkloadBands, Replay, LIFO, RandomOrder, ProcessorSharing, PreemptiveLIFO, SharingLimit, OverflowLevel,
}
