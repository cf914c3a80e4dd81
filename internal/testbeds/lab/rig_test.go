//go:build linux

package lab

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const patience = time.Minute

// pair has two hosts on one bridge, and a third, of another subnet, beyond 1,000 km of Ethernet.
const pair = `
name: pair
nodes:
  - {name: west, kind: packet, datapath_id: 0x4c4c000000000001, openflow: "1.0"}
  - {name: east, kind: packet, datapath_id: 0x4c4c000000000002}
links:
  - {id: trunk, a: west, a_port: 7, b: east, b_port: 9, km: 1000}
hosts:
  - {name: ada, node: west, port: 1, ip: 10.0.0.1, mac: "02:00:00:00:0a:da"}
  - {name: bob, node: west, port: 2, ip: 10.0.0.2}
  - {name: eve, node: east, port: 3, ip: 192.168.7.3}
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(yaml string) *topology.Network {
	return must(topofile.Parse("test.yaml", []byte(yaml))).Network
}

type rig struct {
	*Lab
	t   *testing.T
	ctx context.Context
}

func start(t *testing.T, yaml string, options Options) rig {
	t.Helper()
	testenv.Lab(t)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	l, err := Start(ctx, parse(yaml), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return rig{l, t, ctx}
}

func (r rig) output(command *exec.Cmd) string {
	r.t.Helper()
	output, err := command.CombinedOutput()
	if err != nil {
		r.t.Fatalf("%v: %v\n%s", command.Args, err, output)
	}
	return string(output)
}

func (r rig) in(host, line string) string {
	r.t.Helper()
	return r.output(r.Command(r.ctx, host, strings.Fields(line)...))
}

func (r rig) ofctl(name, verb string, args ...string) string {
	r.t.Helper()
	return r.output(r.Ofctl(r.ctx, name, verb, args...))
}

// flood makes each bridge a hub.
func (r rig) flood() {
	for _, s := range r.Switches {
		r.ofctl(s.Name, "add-flow", "actions=all")
	}
}

// ping waits for the first answer. The program itself gives up when ARP does.
func (r rig) ping(from, to string) string {
	r.t.Helper()
	for {
		output, err := r.Command(r.ctx, from, strings.Fields("ping -n -c 1 -i 0.05 -w 5 "+to)...).CombinedOutput()
		if err == nil {
			return string(output)
		}
		if r.ctx.Err() != nil {
			r.t.Fatalf("no answer from %s to %s:\n%s", to, from, output)
		}
	}
}

func (r rig) wantNoAnswer(to, when string) {
	r.t.Helper()
	output, _ := r.Command(r.ctx, "ada", "ping", "-n", "-c", "1", "-W", "0.2", to).CombinedOutput()
	if !strings.Contains(string(output), " 0 received") {
		r.t.Errorf("a ping %s:\n%s", when, output)
	}
}

func (r rig) post(path, body string) *httptest.ResponseRecorder {
	answer := httptest.NewRecorder()
	r.Handler().ServeHTTP(answer, httptest.NewRequest(http.MethodPost, "/testbed/"+path, strings.NewReader(body)))
	return answer
}

func (r rig) inject(path string) {
	r.t.Helper()
	if answer := r.post(path, ""); answer.Code != http.StatusNoContent {
		r.t.Fatalf("%s: %d %s", path, answer.Code, answer.Body)
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// await polls, for what the kernel does in its own time and tells nobody.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for tick, deadline := time.Tick(5*time.Millisecond), time.Now().Add(patience); !done(); {
		if now := <-tick; now.After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func listen(t *testing.T) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	_ = listener.(*net.TCPListener).SetDeadline(time.Now().Add(patience))
	t.Cleanup(func() { listener.Close() })
	return listener
}

// device is a switch as its controller sees it.
type device struct {
	*ofconn.Conn
	events <-chan openflow.Message
}

// accept waits for so many switches, and returns them by name. It skips those that gave up waiting.
func (r rig) accept(listener net.Listener, count int) map[string]device {
	r.t.Helper()
	devices := map[string]device{}
	for len(devices) < count {
		transport, err := listener.Accept()
		if err != nil {
			r.t.Fatal(err)
		}
		conn, err := ofconn.Handshake(r.ctx, transport, ofconn.Config{})
		if err != nil {
			continue
		}
		context.AfterFunc(r.ctx, func() { conn.Close() })
		events := conn.Listen(256)
		features, err := ofconn.Ask[*openflow.FeaturesReply](r.ctx, conn, &openflow.FeaturesRequest{})
		for _, node := range r.network.Nodes {
			if err == nil && uint64(node.Datapath) == uint64(features.DatapathID) {
				devices[node.Name] = device{conn, events}
			}
		}
	}
	return devices
}

func (d device) awaitPort(t *testing.T, number openflow.PortNumber, up bool) {
	t.Helper()
	for m := range d.events {
		if status, is := m.(*openflow.PortStatus); is && status.Port.Number == number && status.Port.Up() == up {
			return
		}
	}
	t.Fatalf("port %d never became up=%v: %v", number, up, d.Err())
}

func (d device) awaitHangUp(r rig) {
	r.t.Helper()
	for open := true; open; {
		_, open = <-d.events
	}
	if r.ctx.Err() != nil {
		r.t.Fatal("the connection was not dropped")
	}
}
