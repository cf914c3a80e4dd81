package client_test

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/internal/selfsigned"
)

func nameless(t *testing.T) tls.Certificate {
	t.Helper()
	pair, _, err := selfsigned.Ensure(filepath.Join(t.TempDir(), "api"), x509.ExtKeyUsageServerAuth, nil)
	if err != nil {
		t.Fatal(err)
	}
	return pair
}

func TestAServerIsKnownByTheBytesOfItsCertificate(t *testing.T) {
	own, other := nameless(t), nameless(t)
	for _, test := range []struct {
		name    string
		shown   tls.Certificate
		refusal string
	}{
		{"its own, which names no host", own, ""},
		{"another", other, "its certificate is not that of"},
		{"its own, with no key", tls.Certificate{Certificate: own.Certificate, PrivateKey: other.PrivateKey}, "signature"},
	} {
		t.Run(test.name, func(t *testing.T) {
			server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.WriteHeader(http.StatusNoContent)
			}))
			server.TLS = &tls.Config{Certificates: []tls.Certificate{test.shown}}
			server.Config.ErrorLog = log.New(io.Discard, "", 0)
			server.StartTLS()
			defer server.Close()
			c := client.Client{URL: server.URL}
			c.TrustCertificate(own.Certificate[0])
			_, err := client.Call[struct{}](t.Context(), c, client.Request{})
			if (err == nil) != (test.refusal == "") || err != nil && !strings.Contains(err.Error(), test.refusal) {
				t.Errorf("got %v, want %q", err, test.refusal)
			}
		})
	}
}
