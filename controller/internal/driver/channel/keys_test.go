package channel

import (
	"crypto/tls"
	"net"
	"testing"
)

func TestTLSAcceptsOnlyTheOtherHolderOfTheSecret(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	type role func(net.Conn, *tls.Config) *tls.Conn
	own := pact{"a", "b", secret}
	for other, isRight := range map[pact]bool{
		{"b", "a", secret}: true, {"b", "a", "a guess"}: false, {"c", "a", secret}: false, own: false,
	} {
		ours, _ := own.tlsConfig()
		theirs, _ := other.tlsConfig()
		theirs.VerifyConnection = nil
		for _, roles := range [][2]role{{tls.Client, tls.Server}, {tls.Server, tls.Client}} {
			near, err := net.Dial("tcp", listener.Addr().String())
			if err != nil {
				t.Fatal(err)
			}
			far, err := listener.Accept()
			if err != nil {
				t.Fatal(err)
			}
			go func() {
				defer far.Close()
				_, _ = roles[1](far, theirs).Read(make([]byte, 1))
			}()
			if err := roles[0](near, ours).Handshake(); (err == nil) != isRight {
				t.Errorf("%+v: %v", other, err)
			}
			near.Close()
		}
	}
}
