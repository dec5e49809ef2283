package coordinator_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/tailsim/tailsim/coordinator"
)

func TestMetricsCountAStudyAndAreAllDocumented(t *testing.T) {
	c, listener := start(t, coordinator.Config{DataDir: t.TempDir()}), must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = c.node.ServeWeb(listener) }()
	c.addWorker(3, nil)
	study := c.wait(c.submit(`{` + queue + `, "run": {"replications": 3200, "batch_size": 100, "warmup": 0}}`))
	response := must(http.Get("http://" + listener.Addr().String() + "/metrics"))
	defer response.Body.Close()
	text := string(must(io.ReadAll(response.Body)))

	for _, line := range []string{
		fmt.Sprint("tailsim_arrivals_total ", study.GetProgress().GetArrivals()), `tailsim_audits_total{outcome="match"} 1`,
		"tailsim_slots 3", "tailsim_leases 0", `tailsim_raft_state{state="leader"} 1`, "tailsim_raft_has_leader 1",
	} {
		if !strings.Contains(text, "\n"+line+"\n") {
			t.Errorf("no %s in\n%s", line, text)
		}
	}
	name, manual := regexp.MustCompile(`tailsim_\w+`), string(must(os.ReadFile("../docs/monitoring.md")))
	for _, metric := range name.FindAllString(text, -1) {
		if !strings.Contains(manual, "`"+metric+"`") {
			t.Errorf("%s is not in the manual", metric)
		}
	}
	for _, metric := range name.FindAllString(manual, -1) {
		if !strings.Contains(text, "# TYPE "+metric+" ") {
			t.Errorf("the manual's %s does not exist", metric)
		}
	}
}
