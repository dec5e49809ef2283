package coordinator

import (
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Security holds a coordinator's credentials. With them, every port speaks TLS and asks who is calling.
type Security struct {
	// Certificate is shown on every port, and to the other coordinators. Required.
	Certificate tls.Certificate
	// Authority vouches for the other coordinators: whoever it has signed for is trusted as one. Required with peers.
	Authority *x509.CertPool
	// ClientTokens open the study and cluster services and the web pages. At least one is required.
	ClientTokens []string
	// WorkerTokens open the worker service. At least one is required, and none may be a client token.
	WorkerTokens []string
}

// check is given the address at which peers will call, or nothing if there are none.
func (s *Security) check(address string) error {
	switch {
	case s == nil:
		return nil
	case len(s.Certificate.Certificate) == 0:
		return errors.New("a secured coordinator needs a certificate")
	case len(s.ClientTokens) == 0 || len(s.WorkerTokens) == 0 || slices.Contains(slices.Concat(s.ClientTokens, s.WorkerTokens), ""):
		return errors.New("a secured coordinator needs a client token and a worker token")
	case slices.ContainsFunc(s.ClientTokens, func(token string) bool { return slices.Contains(s.WorkerTokens, token) }):
		return errors.New("the client token and the worker token must differ")
	case address != "" && s.Authority == nil:
		return errors.New("a secured coordinator with peers needs the certificate of their authority; give --tls-ca")
	}
	return s.checkCertificate(address)
}

// checkCertificate finds at the start what would otherwise show only as failed handshakes on other machines.
func (s *Security) checkCertificate(address string) error {
	leaf, err := x509.ParseCertificate(s.Certificate.Certificate[0])
	if err != nil {
		return err
	}
	if time.Now().After(leaf.NotAfter) {
		return fmt.Errorf("the certificate expired on %s; renew it with `tailsim cluster credentials`", leaf.NotAfter.Format(time.DateOnly))
	}
	if host, _, err := net.SplitHostPort(address); err == nil && leaf.VerifyHostname(host) != nil {
		return fmt.Errorf("the certificate is not valid for %q, by which the peers know this coordinator; "+
			"add that to --hosts in `tailsim cluster credentials`", host)
	}
	return nil
}

// peerTLS returns the settings with which members talk, or nil.
func (s *Security) peerTLS() *tls.Config {
	if s == nil {
		return nil
	}
	return &tls.Config{Certificates: []tls.Certificate{s.Certificate}, RootCAs: s.Authority, MinVersion: tls.VersionTLS13, SessionTicketsDisabled: true}
}

// serverTLS returns the settings of the ports that clients and workers use.
func (s *Security) serverTLS(protocols ...string) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{s.Certificate}, MinVersion: tls.VersionTLS12, NextProtos: protocols}
}

// role is what a token entitles to, or what a method asks for.
type role string

const (
	roleNone   role = ""
	roleClient role = "client"
	roleWorker role = "worker"
	roleEither role = "client or worker"
)

// roleFor returns who may call a gRPC method. A service that is not named here is for clients.
func roleFor(method string) role {
	switch service := serviceOf(method); {
	case service == healthpb.Health_ServiceDesc.ServiceName:
		return roleNone
	case strings.HasPrefix(service, "grpc.reflection."):
		return roleEither
	case service == pb.WorkerService_ServiceDesc.ServiceName:
		return roleWorker
	}
	return roleClient
}

func serviceOf(method string) string {
	service, _, _ := strings.Cut(strings.TrimPrefix(method, "/"), "/")
	return service
}

// authorize returns nil if the token entitles to the role. Without security, everybody has every role.
func (s *Security) authorize(token string, needed role) error {
	if s == nil || needed == roleNone {
		return nil
	}
	switch held := s.roleOf(token); {
	case token == "":
		return status.Errorf(codes.Unauthenticated, "this needs the %s token, and none was sent", needed)
	case held == roleNone:
		return status.Errorf(codes.Unauthenticated, "this needs the %s token, and the one sent is not this cluster's", needed)
	case held != needed && needed != roleEither:
		return status.Errorf(codes.PermissionDenied, "this needs the %s token, and the %s token was sent", needed, held)
	}
	return nil
}

func (s *Security) roleOf(token string) role {
	// Comparing digests hides the tokens' lengths as well as their letters.
	given := sha256.Sum256([]byte(token))
	matches := func(known string) bool {
		digest := sha256.Sum256([]byte(known))
		return subtle.ConstantTimeCompare(given[:], digest[:]) == 1
	}
	switch {
	case slices.ContainsFunc(s.ClientTokens, matches):
		return roleClient
	case slices.ContainsFunc(s.WorkerTokens, matches):
		return roleWorker
	}
	return roleNone
}

// bearerToken returns the token in the values of an Authorization header, or nothing.
func bearerToken(authorization []string) string {
	if len(authorization) != 1 {
		return ""
	}
	if scheme, token, _ := strings.Cut(authorization[0], " "); strings.EqualFold(scheme, "bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}
