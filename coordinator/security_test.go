package coordinator_test

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/credentials"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func issue(t *testing.T) *coordinator.Security {
	dir := t.TempDir()
	must(credentials.Issue(dir, nil))
	file := func(name string) string { return filepath.Join(dir, credentials.CoordinatorDir, name) }
	tokens := func(name string) []string { return strings.Fields(string(must(os.ReadFile(file(name))))) }
	return &coordinator.Security{
		Certificate:  must(tls.LoadX509KeyPair(file(credentials.CertificateFile), file(credentials.KeyFile))),
		Authority:    must(credentials.ReadAuthority(file(credentials.AuthorityFile))),
		ClientTokens: tokens(credentials.ClientTokenFile),
		WorkerTokens: tokens(credentials.WorkerTokenFile),
	}
}

// serveOn starts one of a coordinator's servers on a new loopback port.
func serveOn(serve func(net.Listener) error) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() { _ = serve(listener) }()
	return listener.Addr().String()
}

// knock calls a method of any kind with an empty message.
func knock(t *testing.T, address, method string, options ...grpc.DialOption) codes.Code {
	plain := grpc.WithTransportCredentials(insecure.NewCredentials())
	conn := must(grpc.NewClient("passthrough:///"+address, append([]grpc.DialOption{plain}, options...)...))
	defer conn.Close()
	return status.Code(conn.Invoke(t.Context(), method, &emptypb.Empty{}, &emptypb.Empty{}))
}

func TestEveryMethodNeedsItsOwnToken(t *testing.T) {
	security, foreign := issue(t), issue(t)
	address, trust := start(t, coordinator.Config{Security: security}).address, client.WithTLS(&tls.Config{RootCAs: security.Authority})
	asClient, asWorker := client.WithToken(security.ClientTokens[0]), client.WithToken(security.WorkerTokens[0])
	for _, c := range []struct {
		service      grpc.ServiceDesc
		right, other grpc.DialOption
	}{
		{pb.StudyService_ServiceDesc, asClient, asWorker},
		{pb.ClusterService_ServiceDesc, asClient, asWorker},
		{pb.WorkerService_ServiceDesc, asWorker, asClient},
	} {
		var methods []string
		for _, method := range c.service.Methods {
			methods = append(methods, method.MethodName)
		}
		for _, stream := range c.service.Streams {
			methods = append(methods, stream.StreamName)
		}
		for _, name := range methods {
			with := func(options ...grpc.DialOption) codes.Code {
				return knock(t, address, "/"+c.service.ServiceName+"/"+name, options...)
			}
			got := [...]codes.Code{with(), with(trust), with(trust, client.WithToken(foreign.ClientTokens[0])), with(trust, c.other)}
			if want := [...]codes.Code{codes.Unavailable, codes.Unauthenticated, codes.Unauthenticated, codes.PermissionDenied}; got != want {
				t.Errorf("%s without TLS, and with no, a foreign and the other token: got %v, want %v", name, got, want)
			}
			if code := with(trust, c.right); code == codes.Unauthenticated || code == codes.PermissionDenied || code == codes.Unavailable {
				t.Errorf("%s with its token: got %v", name, code)
			}
		}
	}
	const health, reflection = "/grpc.health.v1.Health/Check", "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
	if code := knock(t, address, health, trust); code != codes.OK {
		t.Errorf("health without a token: got %v", code)
	}
	if code := knock(t, address, reflection, trust); code != codes.Unauthenticated {
		t.Errorf("reflection without a token: got %v", code)
	}
	if code := knock(t, address, health, client.WithTLS(&tls.Config{RootCAs: foreign.Authority})); code != codes.Unavailable {
		t.Errorf("a client of another authority: got %v", code)
	}
}

// statusOf returns the status of a GET, after prepare has changed the request.
func statusOf(t *testing.T, trust *tls.Config, url string, prepare func(*http.Request)) int {
	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil))
	prepare(request)
	response := must((&http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}).RoundTrip(request))
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return response.StatusCode
}

func TestTheHTTPPortNeedsTheClientTokenExceptForProbes(t *testing.T) {
	security := issue(t)
	security.ClientTokens = append(security.ClientTokens, "the-token-before-the-last")
	address, trust := serveOn(start(t, coordinator.Config{Security: security}).node.ServeWeb), &tls.Config{RootCAs: security.Authority}
	bearer := func(token string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) }
	}
	password := func(token string) func(*http.Request) {
		return func(r *http.Request) { r.SetBasicAuth("anyone", token) }
	}
	nothing := func(*http.Request) {}
	for name, c := range map[string]struct {
		url     string
		prepare func(*http.Request)
		want    int
	}{
		"liveness":       {"https://" + address + "/livez", nothing, http.StatusOK},
		"no token":       {"https://" + address + "/none", nothing, http.StatusUnauthorized},
		"empty password": {"https://" + address + "/none", password(""), http.StatusUnauthorized},
		"wrong token":    {"https://" + address + "/none", bearer("wrong"), http.StatusUnauthorized},
		"worker token":   {"https://" + address + "/none", password(security.WorkerTokens[0]), http.StatusUnauthorized},
		"client token":   {"https://" + address + "/none", bearer(security.ClientTokens[0]), http.StatusNotFound},
		"second token":   {"https://" + address + "/none", password(security.ClientTokens[1]), http.StatusNotFound},
		"without TLS":    {"http://" + address + "/livez", nothing, http.StatusBadRequest},
	} {
		if got := statusOf(t, trust, c.url, c.prepare); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestAnOpenLoopbackPortAnswersToNoOtherName(t *testing.T) {
	url := "http://" + serveOn(start(t, coordinator.Config{}).node.ServeWeb) + "/none"
	for host, want := range map[string]int{"localhost:7072": http.StatusNotFound, "[::1]:7072": http.StatusNotFound, "site.example": http.StatusForbidden} {
		if got := statusOf(t, nil, url, func(r *http.Request) { r.Host = host }); got != want {
			t.Errorf("Host %s: got %d, want %d", host, got, want)
		}
	}
}

func TestThePeersPortNeedsACertificateOfTheAuthority(t *testing.T) {
	security := issue(t)
	address := serveOn(start(t, coordinator.Config{Security: security, DataDir: t.TempDir()}).node.ServePeers)
	over := func(certificates ...tls.Certificate) net.Conn {
		config := &tls.Config{RootCAs: security.Authority, ServerName: "localhost"}
		if len(certificates) > 0 { // Left to itself, TLS would hold back a certificate of another authority.
			config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificates[0], nil }
		}
		return tls.Client(must(net.Dial("tcp", address)), config)
	}
	for name, c := range map[string]struct {
		conn     net.Conn
		answered bool
	}{
		"plain TCP":           {must(net.Dial("tcp", address)), false},
		"no certificate":      {over(), false},
		"foreign certificate": {over(issue(t).Certificate), false},
		"own certificate":     {over(security.Certificate), true},
	} {
		_, _ = c.conn.Write([]byte("\x00\x14" + `{"purpose":"report"}`))
		answer, _ := io.ReadAll(c.conn)
		if c.conn.Close(); strings.Contains(string(answer), "last_index") != c.answered {
			t.Errorf("%s: got %q", name, answer)
		}
	}
}

func TestIncompleteSecurityIsRefusedAtTheStart(t *testing.T) {
	for want, spoil := range map[string]func(*coordinator.Config){
		"needs a certificate": func(c *coordinator.Config) { c.Security.Certificate = tls.Certificate{} },
		"a worker token":      func(c *coordinator.Config) { c.Security.WorkerTokens = []string{""} },
		"must differ":         func(c *coordinator.Config) { c.Security.WorkerTokens = c.Security.ClientTokens },
		"their authority":     func(c *coordinator.Config) { c.Security.Authority = nil },
		"not valid for":       func(c *coordinator.Config) { c.Peers["a"] = "127.0.0.2:7070" },
	} {
		config := coordinator.Config{Security: issue(t), DataDir: t.TempDir(), NodeID: "a", Peers: map[string]string{"a": "localhost:7070"}}
		spoil(&config)
		if _, err := coordinator.New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestOpenCallsAreLimitedAndCrowdOutNoOtherKind(t *testing.T) {
	const limit = 4096
	c := start(t, coordinator.Config{})
	request := &pb.WatchStudyRequest{Id: c.submit(endless), Interval: durationpb.New(time.Hour)}
	for i := range limit + 1 {
		_, err := must(c.WatchStudy(c.ctx, request)).Recv()
		if refused := status.Code(err) == codes.ResourceExhausted; refused != (i == limit) {
			t.Fatalf("watch %d: got %v", i+1, err)
		}
	}
	c.addIdler()
	must(c.ValidateStudy(c.ctx, &pb.ValidateStudyRequest{Spec: parse(quick)}))
}
