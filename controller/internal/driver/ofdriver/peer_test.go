package ofdriver

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A peer is a scripted switch. It greets and answers barriers, and records all else that it is told.
type peer struct {
	version  openflow.Version
	features openflow.FeaturesReply
	// intercept, if set, sees each message first, and reports whether it has dealt with it.
	intercept func(in ofconn.Incoming) bool

	transport *valve
	conn      *ofconn.Conn
	told      chan openflow.Message
}

// A valve is a transport whose reading can be stopped.
type valve struct {
	net.Conn
	shut   chan struct{}
	opened <-chan struct{}
}

func (v *valve) Read(b []byte) (int, error) {
	select {
	case <-v.shut:
		<-v.opened
	default:
	}
	return v.Conn.Read(b)
}

func (p *peer) handle(in ofconn.Incoming) {
	if p.intercept != nil && p.intercept(in) {
		return
	}
	switch in.Message.(type) {
	case *openflow.FeaturesRequest:
		_ = in.Reply(&p.features)
	case *openflow.DescriptionRequest:
		_ = in.Reply(&openflow.DescriptionReply{Manufacturer: "Acme", Hardware: " Box ", Datapath: "s1"})
	case *openflow.BarrierRequest:
		_ = in.Reply(&openflow.BarrierReply{})
	case *openflow.OpticalPortsRequest, *openflow.ExperimenterStatsRequest:
		_ = in.Refuse(openflow.ErrBadExperimenter)
	case *openflow.SetConfig, *openflow.Error:
	default:
		p.told <- in.Message
	}
}

// dial connects the peer to a driver, as the given node or as none.
func (p *peer) dial(t *testing.T, node *topology.Node) (device.Device, error) {
	near, far := net.Pipe()
	p.told = make(chan openflow.Message, 4096)
	p.transport = &valve{Conn: far, shut: make(chan struct{}), opened: t.Context().Done()}
	greeted := make(chan struct{})
	var serving sync.WaitGroup
	serving.Go(func() {
		config := ofconn.Config{Versions: openflow.Versions(p.version), KeepAlive: -1}
		p.conn = must(ofconn.Handshake(t.Context(), p.transport, config))
		close(greeted)
		_ = p.conn.Serve(t.Context(), p.handle)
	})
	t.Cleanup(serving.Wait)
	d, err := Connect(t.Context(), near, func(topology.DatapathID) *topology.Node { return node })
	<-greeted
	if err == nil {
		t.Cleanup(d.Close)
	}
	return d, err
}

func (p *peer) send(messages ...openflow.Message) {
	if err := p.conn.Send(context.Background(), messages...); err != nil {
		panic(err)
	}
}

// heard returns what the peer has been told since the last call.
func (p *peer) heard() (messages []openflow.Message) {
	for len(p.told) > 0 {
		messages = append(messages, <-p.told)
	}
	return messages
}

// A diary is a watcher that writes down what it hears, and sends every frame to one port.
type diary struct {
	lines  chan string
	faults chan error
	frames chan []byte
	ended  chan error
	answer topology.PortNumber
}

func watch(d device.Device, answer topology.PortNumber) *diary {
	w := &diary{
		lines: make(chan string, 4096), faults: make(chan error, 64), frames: make(chan []byte, 4096),
		ended: make(chan error, 1), answer: answer,
	}
	go func() { w.ended <- d.Watch(w) }()
	return w
}

func (w *diary) PortChanged(port topology.PortNumber, up bool) {
	w.lines <- fmt.Sprintf("port %d up %v", port, up)
}

func (w *diary) Arrived(port topology.PortNumber, frame []byte, whole bool) topology.PortNumber {
	w.frames <- bytes.Clone(frame)
	w.lines <- fmt.Sprintf("%d bytes at %d, whole %v", len(frame), port, whole)
	return w.answer
}

func (w *diary) Faulted(fault error) { w.faults <- fault }

func wantSame[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("got  %v\nwant %v", got, want)
	}
}

func wantError(t *testing.T, err, cause error, text string) {
	t.Helper()
	if err == nil || cause != nil && !errors.Is(err, cause) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want %v and %q", err, cause, text)
	}
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// wantTable reads a device, which must hold the wanted entries in any order, and no others.
func wantTable(t failer, d device.Device, expected []converge.Entry, want ...converge.Entry) {
	t.Helper()
	got := must(d.Read(context.Background(), func() []converge.Entry { return expected }))
	isMissing := func(e converge.Entry) bool { return !slices.Contains(got, e) }
	if len(got) != len(want) || slices.ContainsFunc(want, isMissing) {
		t.Fatalf("read %v\nwant %v", got, want)
	}
}

func apply(t failer, d device.Device, remove, add []converge.Entry) {
	t.Helper()
	refusals, err := d.Apply(context.Background(), converge.Change{Remove: remove, Add: add})
	if err != nil || len(refusals) > 0 {
		t.Fatalf("the change met %v and %v", err, refusals)
	}
}

func entries(cookie converge.Cookie, rules ...converge.Rule) (all []converge.Entry) {
	for _, rule := range rules {
		all = append(all, converge.Entry{Cookie: cookie, Rule: rule})
	}
	return all
}

func change(remove, add []converge.Entry) converge.Change {
	return converge.Change{Remove: remove, Add: add}
}
