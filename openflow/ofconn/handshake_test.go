package ofconn

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/openflow"
)

const (
	v10, v12, v13, v15 openflow.Version = 1, 3, 4, 6
	noVersion          openflow.Version = 0
)

func wantError(t testing.TB, got, want error, text string) {
	t.Helper()
	if !errors.Is(got, want) || !strings.Contains(got.Error(), text) {
		t.Fatalf("got %v, want an error that wraps %q and says %q", got, want, text)
	}
}

func TestPeersAgreeOnTheHighestVersionTheyShare(t *testing.T) {
	both, only := openflow.SupportedVersions, openflow.Versions
	for name, c := range map[string]struct {
		ours, bitmap  openflow.VersionSet
		highest, want openflow.Version
	}{
		"equal bitmaps":                    {both, both, v13, v13},
		"a bitmap with a gap":              {both, only(v10, v15), v15, v10},
		"a bitmap with nothing in common":  {both, only(v12, v15), v15, noVersion},
		"an old peer without a bitmap":     {both, 0, v10, v10},
		"a new peer without a bitmap":      {both, 0, v15, v13},
		"a peer between ours":              {both, 0, v12, noVersion},
		"we offer only 1.0":                {only(v10), both, v13, v10},
		"we offer only 1.3 to an old peer": {only(v13), 0, v10, noVersion},
	} {
		t.Run(name, func(t *testing.T) {
			transport, p := pipe(t)
			handshake := inBackground(func() (*Conn, error) {
				return Handshake(t.Context(), transport, Config{Versions: c.ours})
			})
			header, _ := p.receive()
			wantEqual(t, header.Version, c.ours.Highest())
			p.version = c.highest
			p.send(5, &openflow.Hello{Versions: c.bitmap})
			if c.want != noVersion {
				wantEqual(t, must(handshake()).Version(), c.want)
				return
			}
			text := "this side speaks OpenFlow " + c.ours.String()
			p.expect(&openflow.Error{Code: openflow.ErrIncompatible, Data: []byte(text)})
			_, err := handshake()
			wantError(t, err, openflow.ErrIncompatible, c.highest.String())
			_, err = p.Read(make([]byte, 1))
			wantError(t, err, io.EOF, "")
		})
	}
}

func TestWhatIsNoHelloIsTurnedAwayAtOnce(t *testing.T) {
	for opening, want := range map[string]string{
		"GET / HTTP/1.1\r\n":                                 "did not begin with a hello",
		"\x04\x05\x00\x08\x00\x00\x00\x01":                   "did not begin with a hello",
		"\x04\x00\x00\x00\x00\x00\x00\x01":                   "did not begin with a hello",
		"\x16\x03\x01\x02\x00\x01\x00\x01":                   "speaks TLS",
		"\x06\x01\x00\x0e\x00\x00\x00\x01\x00\x00\x00\x00no": `the peer refused: hello failed: no version in common: "no"`,
	} {
		transport, p := pipe(t)
		handshake := inBackground(func() (*Conn, error) { return Handshake(t.Context(), transport, Config{}) })
		p.write([]byte(opening))
		_, err := handshake()
		wantError(t, err, openflow.ErrIncompatible, want)
	}
}

func TestAPeerThatSaysNothingMissesTheHandshakeDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		transport, _ := pipe(t)
		start := time.Now()
		_, err := Handshake(t.Context(), transport, Config{HandshakeTimeout: 3 * time.Second})
		wantError(t, err, os.ErrDeadlineExceeded, "no hello within 3s")
		wantEqual(t, time.Since(start), 3*time.Second)
	})
}

func TestAHandshakeEndsWithItsContext(t *testing.T) {
	transport, p := pipe(t)
	ctx, cancel := context.WithCancel(t.Context())
	handshake := inBackground(func() (*Conn, error) { return Handshake(ctx, transport, Config{}) })
	p.receive()
	cancel()
	_, err := handshake()
	wantError(t, err, context.Canceled, "")
}

func TestAVersionThatIsNotSpokenCannotBeOffered(t *testing.T) {
	transport, _ := pipe(t)
	_, err := Handshake(t.Context(), transport, Config{Versions: openflow.Versions(v15)})
	if err == nil || !strings.Contains(err.Error(), "cannot offer versions 1.5") {
		t.Errorf("got %v", err)
	}
}
