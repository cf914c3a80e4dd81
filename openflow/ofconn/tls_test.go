package ofconn

import (
	"crypto/tls"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"lightloom/internal/testenv"
)

// identity returns files that are signed by one authority and trust another.
func identity(t *testing.T, signer, trusted *testenv.Authority) TLSFiles {
	certificate, key := signer.Issue(t, "peer")
	return TLSFiles{Certificate: certificate, Key: key, CA: trusted.File}
}

func tlsPair(t *testing.T, server, client TLSFiles) (serverEnd, clientEnd net.Conn) {
	dialled, accepted := tcpPair(listen(t))
	clientConfig := must(ClientTLS(client))
	clientConfig.ServerName = "127.0.0.1"
	return tls.Server(accepted, must(ServerTLS(server))), tls.Client(dialled, clientConfig)
}

func TestTrustedPeersTalkOverTLS(t *testing.T) {
	ca := testenv.NewAuthority(t)
	open := identity(t, ca, ca)
	open.CA = ""
	for name, files := range map[string][2]TLSFiles{
		"with a client certificate": {identity(t, ca, ca), identity(t, ca, ca)},
		"where none is asked for":   {open, {CA: ca.File}},
	} {
		t.Run(name, func(t *testing.T) {
			controllerEnd, switchEnd := tlsPair(t, files[0], files[1])
			conn := join(t, controllerEnd, switchEnd, refuseOddCookies)
			refusals := must(conn.Batch(t.Context(), flowMods(2000)...))
			if refusals[1998] != nil || refusals[1999] == nil {
				t.Errorf("got %v", refusals[1998:])
			}
		})
	}
}

func TestUntrustedPeersAreRefusedOnBothSides(t *testing.T) {
	ca, stranger := testenv.NewAuthority(t), testenv.NewAuthority(t)
	for name, c := range map[string]struct {
		server, client TLSFiles
		want           string
	}{
		"a client without a certificate": {identity(t, ca, ca), TLSFiles{CA: ca.File}, "didn't provide a certificate"},
		"a stranger's client":            {identity(t, ca, ca), identity(t, stranger, ca), "unknown authority"},
		"a stranger's server":            {identity(t, stranger, ca), identity(t, ca, ca), "bad certificate"},
	} {
		t.Run(name, func(t *testing.T) {
			serverEnd, clientEnd := tlsPair(t, c.server, c.client)
			client := inBackground(func() (*Conn, error) { return Handshake(t.Context(), clientEnd, Config{}) })
			if _, err := Handshake(t.Context(), serverEnd, Config{}); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("the server got %v, want %q", err, c.want)
			}
			if _, err := client(); err == nil {
				t.Error("the client was connected")
			}
		})
	}
}

func TestWrongTLSFilesAreNamed(t *testing.T) {
	ca := testenv.NewAuthority(t)
	good, other := identity(t, ca, ca), identity(t, ca, ca)
	missing := filepath.Join(t.TempDir(), "missing.pem")
	for want, files := range map[string]TLSFiles{
		"needs a certificate file and a key file": {CA: good.CA},
		good.Certificate + " needs a key file":    {Certificate: good.Certificate},
		good.Key + " needs a certificate file":    {Key: good.Key},
		"certificate " + missing:                  {Certificate: missing, Key: good.Key},
		other.Key + ": tls: private key does not": {Certificate: good.Certificate, Key: other.Key},
		"CA file: " + missing:                     {Certificate: good.Certificate, Key: good.Key, CA: missing},
		good.Key + " holds no certificate":        {Certificate: good.Certificate, Key: good.Key, CA: good.Key},
	} {
		if config, err := ServerTLS(files); config != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
