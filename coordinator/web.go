package coordinator

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/test/bufconn"

	"github.com/tailsim/tailsim/client"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	maxHeaderBytes  = 64 << 10
	maxBodyBytes    = 1 << 20
	headerPatience  = 10 * time.Second
	idleWebPatience = 2 * time.Minute
	insidePipeBytes = 256 << 10
)

// routes holds what each file of this package adds to the HTTP port, from its init. All of it needs the client token.
// A handler reads studies through c.inside, which finds the leader wherever it is.
var routes []func(c *Coordinator, mux *http.ServeMux)

// dialInside returns a client of this coordinator's own API.
func (c *Coordinator) dialInside() (*client.Client, error) {
	pipe := bufconn.Listen(insidePipeBytes)
	go c.server.Serve(vouchedListener{pipe, fromInside}) //nolint:errcheck // A pipe fails only by being closed.
	return client.Dial([]string{"inside:0"}, grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
		return pipe.DialContext(ctx)
	}))
}

// newWebServer returns the server of the HTTP port, whose requests end with ctx.
func (c *Coordinator) newWebServer(ctx context.Context) *http.Server {
	private := http.NewServeMux()
	for _, add := range routes {
		add(c, private)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /livez", c.probe(""))
	mux.Handle("GET /readyz", c.probe(pb.StudyService_ServiceDesc.ServiceName))
	mux.Handle("/", c.forClients(http.NewCrossOriginProtection().Handler(private)))
	return &http.Server{
		Handler:           http.MaxBytesHandler(mux, maxBodyBytes),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: headerPatience,
		IdleTimeout:       idleWebPatience,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(c.node.Logger.Handler(), slog.LevelDebug),
	}
}

// probe answers as gRPC's health service does for the name.
func (c *Coordinator) probe(service string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer, _ := c.health.Check(r.Context(), &healthpb.HealthCheckRequest{Service: service}) // An error counts as no.
		if answer.GetStatus() != healthpb.HealthCheckResponse_SERVING {
			http.Error(w, "starting, stopping or without a leader", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}

// forClients takes the client token as a bearer token or, from a browser, as the password of any user.
func (c *Coordinator) forClients(next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, token, basic := r.BasicAuth()
		if !basic {
			token = bearerToken(r.Header.Values("Authorization"))
		}
		switch refusal := status.Convert(c.security.authorize(token, roleClient)); {
		case refusal.Code() != codes.OK:
			// Even the wrong kind of token gets 401, since only that makes a browser ask again.
			w.Header().Set("WWW-Authenticate", `Basic realm="tailsim: any user name, and the client token as password"`)
			http.Error(w, refusal.Message(), http.StatusUnauthorized)
		case c.security == nil && rebound(r):
			http.Error(w, "without credentials, a loopback port answers only to localhost or an IP address", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	}
}

// rebound tells whether a request came over loopback under another name, as it does when a web site points its own
// name at 127.0.0.1 to read local ports through a visitor's browser.
func rebound(r *http.Request) bool {
	local, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	host := (&url.URL{Host: r.Host}).Hostname()
	return ok && local.IP.IsLoopback() && net.ParseIP(host) == nil && !strings.EqualFold(host, "localhost")
}

// ServeWeb answers HTTP on the listener, under the same security as the API, and closes it. It returns nil after Close.
func (c *Coordinator) ServeWeb(listener net.Listener) error {
	if c.security != nil {
		listener = tls.NewListener(listener, c.security.serverTLS("h2", "http/1.1"))
	}
	if err := c.web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
