//go:build docker || scale

package e2e

import (
	"crypto/tls"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/credentials"
)

const leading = `tailsim_raft_state{state="leader"}`

// caller has the credentials of a client or a worker.
type caller struct {
	t     *testing.T
	tls   *tls.Config
	token string
}

func newCaller(t *testing.T, dir, tokenFile string) caller {
	authority, err := credentials.ReadAuthority(filepath.Join(dir, credentials.AuthorityFile))
	if err != nil {
		t.Fatal(err)
	}
	token, err := os.ReadFile(filepath.Join(dir, tokenFile))
	if err != nil {
		t.Fatal(err)
	}
	return caller{t, &tls.Config{RootCAs: authority}, strings.TrimSpace(string(token))}
}

func (c caller) dial(servers ...string) *client.Client {
	api, err := client.Dial(servers, client.WithTLS(c.tls), client.WithToken(c.token))
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() { api.Close() })
	return api
}

// scrape returns a coordinator's metrics by name and labels, or none if it does not answer.
func (c caller) scrape(address string) map[string]float64 {
	web := http.Client{Transport: &http.Transport{TLSClientConfig: c.tls, DisableKeepAlives: true}, Timeout: 10 * time.Second}
	response, err := web.Get("https://prometheus:" + c.token + "@" + address + "/metrics")
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	values := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) == 2 {
			values[words[0]], _ = strconv.ParseFloat(words[1], 64)
		}
	}
	return values
}

// awaitLeader returns the index of the HTTP port whose coordinator leads, once it has that many workers.
func (c caller) awaitLeader(ports []string, workers int) (index int) {
	c.t.Helper()
	waitUntil(c.t, "a leader has "+strconv.Itoa(workers)+" workers", func() bool {
		for index = range ports {
			if metrics := c.scrape(ports[index]); metrics[leading] == 1 && metrics["tailsim_workers"] == float64(workers) {
				return true
			}
		}
		return false
	})
	return index
}
