package coordinator_test

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/credentials"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const markupTitle = `<script>document.title = 'ran'</script>`

func titled(spec, title string) string { return `{"title": "` + title + `", ` + spec[1:] }

// servePages returns the HOST:PORT of a node's pages.
func servePages(node *coordinator.Coordinator) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = node.ServeWeb(listener) }()
	return listener.Addr().String()
}

func fetchPage(web *http.Client, method, url string) (*http.Response, string) {
	response := must(web.Do(must(http.NewRequest(method, url, nil))))
	defer response.Body.Close()
	return response, string(must(io.ReadAll(response.Body)))
}

// awaitPage returns a page once it has the status and all the texts.
func awaitPage(t *testing.T, url string, status int, texts ...string) (page string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		var response *http.Response
		response, page = fetchPage(http.DefaultClient, http.MethodGet, url)
		if response.StatusCode == status && !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(page, text) }) {
			return page
		}
	}
	t.Fatalf("%s never had status %d and %q:\n%s", url, status, texts, page)
	return ""
}

func TestPagesShowStudiesAndWorkers(t *testing.T) {
	c := start(t, coordinator.Config{})
	site := "http://" + servePages(c.node)
	awaitPage(t, site, http.StatusOK, "There are no studies", "studies wait")
	c.addWorker(1, nil)
	id := c.submit(titled(quick, markupTitle))
	c.wait(id)
	awaitPage(t, site, http.StatusOK, `href="studies/`+id, "&lt;script&gt;", "1 worker with 1 slot")
	if page := awaitPage(t, site+"/studies/"+id, http.StatusOK, "agrees", "&lt;script&gt;"); strings.Contains(page, "<script") {
		t.Error("the page of an ended study has a script")
	}
	awaitPage(t, site+"/studies/%ff", http.StatusNotFound, "There is no such study")
	awaitPage(t, site+"/?page=x", http.StatusBadRequest)

	response, _ := fetchPage(http.DefaultClient, http.MethodGet, site)
	if policy := response.Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") {
		t.Errorf("the policy is %q", policy)
	}
	if response, _ := fetchPage(http.DefaultClient, http.MethodDelete, site+"/studies/"+id); response.StatusCode != http.StatusMethodNotAllowed {
		t.Errorf("DELETE gives %s", response.Status)
	}
}

func TestOlderStudiesHaveAPageOfTheirOwn(t *testing.T) {
	c := start(t, coordinator.Config{})
	site := "http://" + servePages(c.node)
	for i := range 51 {
		must(c.CancelStudy(c.ctx, &pb.CancelStudyRequest{Id: c.submit(titled(quick, fmt.Sprint("number ", i)))}))
	}
	_, link, _ := strings.Cut(awaitPage(t, site, http.StatusOK, "number 50<", "Older studies"), `href="?`)
	query, _, _ := strings.Cut(link, `"`)
	awaitPage(t, site+"/?"+query, http.StatusOK, "number 0<", "Newest studies")
}

// securedPages returns the HOST:PORT of the pages of a node with the tokens "client" and "worker", and how to trust it.
func securedPages(t *testing.T) (string, *tls.Config) {
	dir := t.TempDir()
	must(credentials.Issue(dir, nil))
	file := func(name string) string { return filepath.Join(dir, credentials.CoordinatorDir, name) }
	node := must(coordinator.New(coordinator.Config{Security: &coordinator.Security{
		Certificate:  must(tls.LoadX509KeyPair(file(credentials.CertificateFile), file(credentials.KeyFile))),
		ClientTokens: []string{"client"}, WorkerTokens: []string{"worker"},
	}}))
	t.Cleanup(func() { node.Close() })
	return servePages(node), &tls.Config{RootCAs: must(credentials.ReadAuthority(file(credentials.AuthorityFile)))}
}

func TestPagesAskForTheClientToken(t *testing.T) {
	address, trust := securedPages(t)
	web := &http.Client{Transport: &http.Transport{TLSClientConfig: trust}}
	defer web.CloseIdleConnections()
	for user, want := range map[string]int{"": http.StatusUnauthorized, "me:worker@": http.StatusUnauthorized, "me:client@": http.StatusNotFound} {
		if response, _ := fetchPage(web, http.MethodGet, "https://"+user+address+"/studies/absent"); response.StatusCode != want {
			t.Errorf("%q gives %s", user, response.Status)
		}
	}
}

// startSites runs a cluster of three, and returns each member with the URL of its pages.
func startSites(t *testing.T) (members []*cluster, sites []string) {
	peers := map[string]string{}
	var apis, rafts []net.Listener
	for len(apis) < 3 {
		api := must(net.Listen("tcp", "127.0.0.1:0"))
		raft, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", api.Addr().(*net.TCPAddr).Port+1))
		if err != nil {
			api.Close()
			continue
		}
		peers[fmt.Sprint("node", len(apis))] = api.Addr().String()
		apis, rafts = append(apis, api), append(rafts, raft)
	}
	for i, api := range apis {
		node := must(coordinator.New(coordinator.Config{DataDir: t.TempDir(), NodeID: fmt.Sprint("node", i), Peers: peers}))
		go func() { _ = node.Serve(api) }()
		go func() { _ = node.ServePeers(rafts[i]) }()
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
		c := &cluster{t: t, ctx: ctx, node: node, address: api.Addr().String(), Client: must(client.Dial([]string{api.Addr().String()}))}
		t.Cleanup(func() {
			cancel()
			c.Close()
			node.Close()
		})
		members, sites = append(members, c), append(sites, "http://"+servePages(node))
	}
	awaitPage(t, sites[0], http.StatusOK, ">leader<")
	return members, sites
}

func TestEveryMemberServesThePages(t *testing.T) {
	members, sites := startSites(t)
	id := members[0].submit(quick)
	for _, site := range sites {
		awaitPage(t, site, http.StatusOK, id, "node0", "node1", "node2", ">leader<", ">follower<")
		awaitPage(t, site+"/studies/"+id, http.StatusOK, "Running", "no workers")
	}
	members[1].node.Close()
	members[2].node.Close()
	awaitPage(t, sites[0], http.StatusServiceUnavailable, "No leader answers", ">unreachable<", "data-live")
}
