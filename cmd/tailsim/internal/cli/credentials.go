package cli

import (
	"cmp"
	"crypto/tls"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/credentials"
)

// secret is one of the files of a credentials directory, with the flag that names it singly.
type secret struct {
	flag, file, what string
	// variable may hold the secret itself. No flag does, since other users can read a command line.
	variable string
}

var (
	authoritySecret   = secret{flag: "tls-ca", file: credentials.AuthorityFile, what: "the authority's certificate"}
	certificateSecret = secret{flag: "tls-cert", file: credentials.CertificateFile, what: "this coordinator's certificate"}
	keySecret         = secret{flag: "tls-key", file: credentials.KeyFile, what: "the key of that certificate"}
	clientSecret      = secret{"client-token-file", credentials.ClientTokenFile, "the client token", "TAILSIM_CLIENT_TOKEN"}
	workerSecret      = secret{"worker-token-file", credentials.WorkerTokenFile, "the worker token", "TAILSIM_WORKER_TOKEN"}
)

// secrets holds the flags that say where a command finds its credentials.
type secrets struct {
	dir   string
	paths map[secret]*string
}

func (s *secrets) addFlags(cmd *cobra.Command, wanted ...secret) {
	cmd.Flags().StringVar(&s.dir, "credentials", "", "`DIR` of certificates and tokens, from 'tailsim cluster credentials'")
	_ = cmd.MarkFlagDirname("credentials") // The flag exists.
	fromEnvironment(cmd.Flags(), "credentials")
	s.paths = map[secret]*string{}
	for _, one := range wanted {
		s.paths[one] = cmd.Flags().String(one.flag, "", "`FILE` of "+one.what+" (default: DIR/"+one.file+")")
		fromEnvironment(cmd.Flags(), one.flag)
	}
}

// given tells whether there is any credential at all.
func (s *secrets) given() bool {
	for one, path := range s.paths {
		if *path != "" || os.Getenv(one.variable) != "" {
			return true
		}
	}
	return s.dir != ""
}

// path returns where a secret is kept, or nothing.
func (s *secrets) path(one secret) string {
	if path := *s.paths[one]; path != "" || s.dir == "" {
		return path
	}
	return filepath.Join(s.dir, one.file)
}

func (s *secrets) read(one secret) ([]byte, error) {
	if s.path(one) == "" {
		return nil, usagef("%s is missing; give --credentials or --%s", one.what, one.flag)
	}
	text, err := credentials.Read(s.path(one))
	if err != nil {
		return nil, usagef("reading %s: %v; correct --credentials or --%s", one.what, err, one.flag)
	}
	return text, nil
}

// tokens come from the secret's own flag, or else its variable, or else the directory.
func (s *secrets) tokens(one secret) ([]string, error) {
	source, text := one.variable, os.Getenv(one.variable)
	if text == "" || *s.paths[one] != "" {
		data, err := s.read(one)
		if err != nil {
			return nil, err
		}
		source, text = s.path(one), string(data)
	}
	tokens, err := credentials.Tokens(text)
	if err != nil {
		return nil, usagef("%s: %v", source, err)
	}
	return tokens, nil
}

// trust returns the TLS settings of a caller. Without an authority of its own, it trusts the system's.
func (s *secrets) trust() (config *tls.Config, err error) {
	config = &tls.Config{MinVersion: tls.VersionTLS12}
	if path := s.path(authoritySecret); path != "" {
		if config.RootCAs, err = credentials.ReadAuthority(path); err != nil {
			return nil, usagef("reading %s: %v; correct --credentials or --%s", authoritySecret.what, err, authoritySecret.flag)
		}
	}
	return config, nil
}

// dialOptions returns what a client or a worker needs in order to present its token.
func (s *secrets) dialOptions(token secret) ([]grpc.DialOption, error) {
	if !s.given() {
		return nil, nil
	}
	config, err := s.trust()
	if err != nil {
		return nil, err
	}
	tokens, err := s.tokens(token)
	if err != nil {
		return nil, err
	}
	return []grpc.DialOption{client.WithTLS(config), client.WithToken(tokens[0])}, nil
}

// security returns a coordinator's credentials: all of them, or nil if none is given.
func (s *secrets) security() (*coordinator.Security, error) {
	if !s.given() {
		return nil, nil
	}
	certificate, certificateErr := s.read(certificateSecret)
	key, keyErr := s.read(keySecret)
	trusted, trustErr := s.trust()
	clients, clientsErr := s.tokens(clientSecret)
	workers, workersErr := s.tokens(workerSecret)
	if err := cmp.Or(certificateErr, keyErr, trustErr, clientsErr, workersErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return nil, usagef("%s and %s: %s", s.path(certificateSecret), s.path(keySecret), strings.TrimPrefix(err.Error(), "tls: "))
	}
	return &coordinator.Security{Certificate: pair, Authority: trusted.RootCAs, ClientTokens: clients, WorkerTokens: workers}, nil
}
