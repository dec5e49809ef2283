package simcore_test

import (
	"testing"

	"github.com/tailsim/tailsim/simcore"
	"github.com/tailsim/tailsim/simcore/model"
)

// BenchmarkEvents reports time and memory per arrival.
func BenchmarkEvents(b *testing.B) {
	buffer := queueOf(lomax(2.5, 1/0.85), constant(1), 1, 31)
	servers := func(n int, options ...option) model.Queue {
		return queueOf(markov(0.9*float64(n)), markov(1), n, unlimited, options...)
	}
	for _, c := range []struct {
		name     string
		queue    model.Queue
		measures model.Measures
	}{
		{name: "LomaxD1K", queue: buffer},
		{"LomaxD1K-occupancy", buffer, model.Measures{Occupancy: true}},
		{"LomaxD1K-delays", buffer, model.Measures{Delays: true}},
		{"LomaxD1K-processes", buffer, model.Measures{Processes: true}},
		{name: "MM10", queue: servers(10)},
		{"MM10-occupancy", servers(10), model.Measures{Occupancy: true}},
		{name: "MM100", queue: servers(100)},
		{name: "MM1000", queue: servers(1000)},
		{name: "MM100000", queue: servers(100_000)},
		{name: "MM1-LIFO", queue: servers(1, order(model.LIFO))},
		{name: "MM1-sharing", queue: servers(1, order(model.ProcessorSharing))},
		{name: "MM1-preemptive", queue: servers(1, order(model.PreemptiveLIFO))},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			job := simcore.Job{Queue: c.queue, Replications: 1, Batches: 1, BatchSize: uint64(b.N), Measures: c.measures}
			if _, err := simcore.RunEvents(b.Context(), job); err != nil {
				b.Fatal(err)
			}
		})
	}
}
