package credentials

import (
	"crypto/x509"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestEachRoleGetsItsOwnFilesAndNoMore(t *testing.T) {
	dir := t.TempDir()
	must(Issue(dir, nil))
	got := slices.Concat(must(fs.Glob(os.DirFS(dir), "*.*")), must(fs.Glob(os.DirFS(dir), "*/*")))
	want := strings.Fields(`ca.crt ca.key client/ca.crt client/client.token coordinator/ca.crt coordinator/client.token
		coordinator/tls.crt coordinator/tls.key coordinator/worker.token worker/ca.crt worker/worker.token`)
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	for _, name := range got {
		if mode := must(os.Stat(filepath.Join(dir, name))).Mode(); mode&0o077 != 0 && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v", name, mode)
		}
	}
}

func TestARenewalKeepsTheAuthorityTheTokensAndTheHosts(t *testing.T) {
	dir := t.TempDir()
	must(Issue(dir, []string{"old.example", "127.0.0.9"}))
	trusted, tokenPath := must(ReadAuthority(filepath.Join(dir, ClientDir, AuthorityFile))), filepath.Join(dir, WorkerDir, WorkerTokenFile)
	token := must(Read(tokenPath))
	renewed := must(Issue(dir, []string{"*.new.example"}))
	for host, valid := range map[string]bool{"old.example": true, "127.0.0.9": true, "a.new.example": true, "localhost": true, "other.example": false} {
		for _, usage := range []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth} {
			if _, err := renewed.Verify(x509.VerifyOptions{Roots: trusted, DNSName: host, KeyUsages: []x509.ExtKeyUsage{usage}}); (err == nil) != valid {
				t.Errorf("%s: got %v", host, err)
			}
		}
	}
	if !slices.Equal(token, must(Read(tokenPath))) {
		t.Error("the token changed")
	}
	must(0, os.Remove(filepath.Join(dir, AuthorityFile)))
	if _, err := Issue(dir, nil); err == nil {
		t.Error("a lost authority was replaced in silence")
	}
}

func TestBadInputIsRefusedWithoutQuotingASecret(t *testing.T) {
	for _, text := range []string{"", " \n", "hunter2", "hunter2-hunter2-hunter2 x", "hunter2-hunter2-hunter2!"} {
		if _, err := Tokens(text); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v", text, err)
		}
	}
	for _, host := range []string{"", "node1:7070", "a b", "https://a"} {
		if _, err := Issue(t.TempDir(), []string{host}); err == nil {
			t.Errorf("the host %q was accepted", host)
		}
	}
}
