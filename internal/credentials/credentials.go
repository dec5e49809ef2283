// Package credentials makes and reads the files that secure a cluster: a certificate authority, the coordinators'
// certificate, and bearer tokens. No error of this package quotes a secret.
package credentials

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/tailsim/tailsim/internal/input/textfile"
)

// The files of a credentials directory. The first three are named as in a Kubernetes TLS secret.
const (
	AuthorityFile   = "ca.crt"
	CertificateFile = "tls.crt"
	KeyFile         = "tls.key"
	ClientTokenFile = "client.token"
	WorkerTokenFile = "worker.token"
)

const maxFileBytes = 1 << 20

// tokenForm is the b64token of RFC 6750, long enough not to be guessed.
var tokenForm = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\w.~+/=-]{16,512}$`) })

// Read returns the text of a credentials file.
func Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil && looksSecret(path) {
		return nil, errors.New("no file has that name, which looks like the secret itself; give the path of a file that holds it")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s is over 1 MiB, so it is no certificate, key or token", path)
	}
	if data, _, err = textfile.Decode(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// looksSecret tells whether a key or a token may have been given in place of its path, and so must not be quoted.
func looksSecret(path string) bool {
	return strings.Contains(path, "PRIVATE KEY") || tokenForm().MatchString(strings.TrimSpace(path)) && !strings.ContainsAny(path, "./")
}

// Tokens splits text into its tokens, of which there must be at least one.
func Tokens(text string) ([]string, error) {
	tokens := strings.Fields(text)
	if len(tokens) == 0 {
		return nil, errors.New("it holds no token")
	}
	for _, token := range tokens {
		if !tokenForm().MatchString(token) {
			return nil, errors.New("a token has 16 to 512 letters, digits or signs out of -._~+/=")
		}
	}
	return tokens, nil
}

// ReadAuthority returns the certificates in a PEM file.
func ReadAuthority(path string) (*x509.CertPool, error) {
	text, err := Read(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	return pool, nil
}
