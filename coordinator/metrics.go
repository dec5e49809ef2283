package coordinator

import (
	"net/http"

	"github.com/tailsim/tailsim/coordinator/internal/metrics"
)

func init() {
	routes = append(routes, func(c *Coordinator, mux *http.ServeMux) { mux.Handle("GET /metrics", metrics.Handler(c.measure)) })
}

func (c *Coordinator) measure() metrics.Node {
	found, _ := c.office.current()
	node := metrics.Node{Counts: c.node.Counts, Leader: found.here, HasLeader: found != seat{}}
	if c.replica != nil {
		node.Raft = c.replica.Status()
	}
	return node
}
