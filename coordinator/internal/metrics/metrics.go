// Package metrics shows a coordinator to Prometheus. It keeps nothing: each scrape reads the node as it stands.
package metrics

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tailsim/tailsim/coordinator/internal/journal"
	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/coordinator/internal/lease"
	"github.com/tailsim/tailsim/internal/version"
)

// Node is what a coordinator shows of itself at one moment.
type Node struct {
	Counts *leader.Counts
	// Leader is nil unless the node leads.
	Leader *leader.Leader
	Raft   journal.Status
	// HasLeader tells whether the node leads or knows who does.
	HasLeader bool
}

// Handler serves the node's metrics, and those of its process. It costs nothing until the first scrape.
func Handler(read func() Node) http.HandlerFunc {
	handler := sync.OnceValue(func() http.Handler {
		registry := prometheus.NewRegistry()
		registry.MustRegister(collector(read), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
		return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	})
	return func(w http.ResponseWriter, r *http.Request) { handler().ServeHTTP(w, r) }
}

type collector func() Node

func (read collector) Describe(descriptions chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(read, descriptions)
}

func (read collector) Collect(metrics chan<- prometheus.Metric) {
	node, out := read(), scrape(metrics)
	out.gauge("build_info", "Always 1.", 1, prometheus.Labels{"version": version.String()})
	out.counts(node.Counts)
	out.load(node.Leader)
	out.raft(node.Raft)
	out.gauge("raft_has_leader", "1 if the node knows of a leader.", indicator(node.HasLeader), nil)
}

type scrape chan<- prometheus.Metric

func (s scrape) gauge(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("tailsim_"+name, help, nil, labels), prometheus.GaugeValue, value)
}

func (s scrape) counter(name, help string, count *atomic.Uint64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("tailsim_"+name+"_total", help, nil, labels), prometheus.CounterValue, float64(count.Load()))
}

func (s scrape) counts(c *leader.Counts) {
	s.counter("arrivals", "Arrivals in accepted units.", &c.Arrivals, nil)
	s.counter("units", "Units whose summary was accepted.", &c.Units, nil)
	s.counter("units_reissued", "Further leases of units that held up their round.", &c.Reissued, nil)
	s.counter("units_resumed", "Units that a worker kept from an earlier session.", &c.Resumed, nil)
	s.counter("workers_refused", "Workers refused because their kernels give other bits.", &c.Refused, nil)
	for outcome, count := range map[string]*atomic.Uint64{
		"succeeded": &c.Succeeded, "failed": &c.Failed, "declined": &c.Declined, "revoked": &c.Revoked, "lost": &c.Lost,
	} {
		s.counter("leases_ended", "Leases by how they ended.", count, prometheus.Labels{"outcome": outcome})
	}
	for outcome, count := range map[string]*atomic.Uint64{"match": &c.Matched, "mismatch": &c.Mismatched} {
		s.counter("audits", "Units that were run twice, by whether the summaries agreed.", count, prometheus.Labels{"outcome": outcome})
	}
}

// load gives zeros on a node that does not lead, so that a sum over the nodes is the cluster's value.
func (s scrape) load(l *leader.Leader) {
	var load lease.Load
	var studies int
	if l != nil {
		load, studies = l.Load()
	}
	s.gauge("studies_running", "Studies that have not ended.", float64(studies), nil)
	s.gauge("workers", "Connected workers.", float64(load.Workers), nil)
	s.gauge("slots", "Slots of the connected workers.", float64(load.Slots), nil)
	s.gauge("slots_busy", "Slots that are running a unit.", float64(load.BusySlots), nil)
	s.gauge("leases", "Units held by workers, running or sent ahead.", float64(load.Leases), nil)
	s.gauge("units_waiting", "Units of open rounds that wait for a worker.", float64(load.Waiting), nil)
	s.gauge("summaries_buffered_bytes", "Summaries that wait to be merged.", float64(load.BufferedBytes), nil)
	s.gauge("arrivals_per_second", "Busy slots times the speed of their recent units.", load.ArrivalsPerSecond, nil)
}

func (s scrape) raft(r journal.Status) {
	for _, state := range []string{"follower", "candidate", "leader", "shutdown"} {
		s.gauge("raft_state", "1 for the node's state, and 0 for the others.", indicator(strings.EqualFold(r.State, state)), prometheus.Labels{"state": state})
	}
	s.gauge("raft_term", "The node's term, which rises with each election.", float64(r.Term), nil)
	s.gauge("raft_voters", "Members that vote.", float64(r.Voters), nil)
	for stage, index := range map[string]uint64{"written": r.LastIndex, "committed": r.CommitIndex, "applied": r.AppliedIndex} {
		s.gauge("raft_index", "The last entry of the log that has reached a stage.", float64(index), prometheus.Labels{"stage": stage})
	}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
