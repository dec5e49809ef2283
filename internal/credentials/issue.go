package credentials

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/tailsim/tailsim/internal/atomicfile"
	"github.com/tailsim/tailsim/internal/invalid"
)

// The directories that Issue fills, each with all that one kind of machine needs and no more.
const (
	CoordinatorDir = "coordinator"
	WorkerDir      = "worker"
	ClientDir      = "client"
)

const (
	authorityKeyFile = "ca.key"
	year             = 365 * 24 * time.Hour
	authorityLife    = 20 * year
	// Apple's systems refuse a server certificate that lasts longer.
	certificateLife = 825 * 24 * time.Hour
	clockSkew       = time.Hour
)

var hostName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(\*\.)?[\w-]{1,63}(\.[\w-]{1,63})*$`) })

// Issue fills dir with credentials for coordinators on the given hosts, and returns their certificate. It keeps the
// authority and the tokens that dir already has, and the hosts of the certificate that it replaces.
func Issue(dir string, hosts []string) (*x509.Certificate, error) {
	for _, host := range hosts {
		if net.ParseIP(host) == nil && !hostName().MatchString(host) {
			return nil, invalid.Fieldf("hosts", "%q is neither a host name nor an IP address; leave out any port", host)
		}
	}
	for _, role := range []string{CoordinatorDir, WorkerDir, ClientDir} {
		if err := os.MkdirAll(filepath.Join(dir, role), 0o700); err != nil {
			return nil, err
		}
	}
	authority, err := authorityIn(dir)
	if err != nil {
		return nil, err
	}
	certPath, keyPath := filepath.Join(dir, CoordinatorDir, CertificateFile), filepath.Join(dir, CoordinatorDir, KeyFile)
	template := coordinatorTemplate(slices.Concat(hosts, hostsOf(certPath, keyPath), []string{"localhost", "127.0.0.1", "::1"}))
	certificate, err := create(template, authority, certPath, keyPath)
	if err != nil {
		return nil, err
	}
	return certificate.Leaf, errors.Join(
		shareToken(dir, ClientDir, ClientTokenFile), shareToken(dir, WorkerDir, WorkerTokenFile),
		share(dir, AuthorityFile, CoordinatorDir, WorkerDir, ClientDir))
}

func authorityIn(dir string) (*tls.Certificate, error) {
	certPath, keyPath := filepath.Join(dir, AuthorityFile), filepath.Join(dir, authorityKeyFile)
	if missing(certPath) && missing(filepath.Join(dir, CoordinatorDir, AuthorityFile)) {
		template := newTemplate("tailsim authority "+rand.Text()[:8], authorityLife)
		template.IsCA, template.MaxPathLenZero, template.KeyUsage = true, true, x509.KeyUsageCertSign
		return create(template, nil, certPath, keyPath)
	}
	authority, err := tls.LoadX509KeyPair(certPath, keyPath)
	if err != nil {
		return nil, fmt.Errorf("the authority in %s cannot sign: %w; put its files back, or name a new directory", dir, err)
	}
	return &authority, nil
}

func missing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// hostsOf returns the hosts that a certificate names, or none if it cannot be read.
func hostsOf(certPath, keyPath string) []string {
	old, err := tls.LoadX509KeyPair(certPath, keyPath)
	if err != nil {
		return nil
	}
	return Hosts(old.Leaf)
}

// Hosts returns the names and addresses for which a certificate is valid.
func Hosts(certificate *x509.Certificate) []string {
	hosts := slices.Clone(certificate.DNSNames)
	for _, ip := range certificate.IPAddresses {
		hosts = append(hosts, ip.String())
	}
	return hosts
}

func newTemplate(name string, life time.Duration) *x509.Certificate {
	from := time.Now().Add(-clockSkew)
	return &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotBefore: from, NotAfter: from.Add(life), BasicConstraintsValid: true}
}

func coordinatorTemplate(hosts []string) *x509.Certificate {
	template := newTemplate("tailsim coordinator", certificateLife)
	template.KeyUsage = x509.KeyUsageDigitalSignature
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	slices.Sort(hosts)
	for _, host := range slices.Compact(hosts) {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return template
}

// create writes a new key and its certificate, which signs itself if there is no signer.
func create(template *x509.Certificate, signer *tls.Certificate, certPath, keyPath string) (*tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return nil, err
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	certPEM, keyPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})
	if err := atomicfile.WriteBytes(keyPath, keyPEM); err != nil {
		return nil, err
	}
	if err := atomicfile.WriteBytes(certPath, certPEM); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	return &pair, err
}

// shareToken makes the coordinators' token file if need be, and copies it to the role that presents it.
func shareToken(dir, role, name string) error {
	original := filepath.Join(CoordinatorDir, name)
	if path := filepath.Join(dir, original); missing(path) {
		if err := atomicfile.WriteBytes(path, []byte(rand.Text()+"\n")); err != nil {
			return err
		}
	}
	return share(dir, original, role)
}

func share(dir, original string, roles ...string) error {
	data, err := os.ReadFile(filepath.Join(dir, original))
	for _, role := range roles {
		if err == nil {
			err = atomicfile.WriteBytes(filepath.Join(dir, role, filepath.Base(original)), data)
		}
	}
	return err
}
