package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
	"lightloom/topology"
)

var probes = testbeds.Traffic{From: villain, To: victim, Protocol: "tcp", Port: telnet, Mbps: 0.2, FrameBytes: 100}

func send(t *testing.T, testbed *testbeds.Testbed, traffic testbeds.Traffic) string {
	t.Helper()
	stream, err := testbed.StartTraffic(traffic)
	if err != nil {
		t.Fatal(err)
	}
	return stream.ID
}

// awaitCage returns once the only cage in the network is on a node, and has dropped some more frames.
// One from before a restart may be left over on other nodes.
func awaitCage(t *testing.T, r *testrig.Rig, node string, leftOver ...string) {
	t.Helper()
	var first uint64
	r.Await("the cage on "+node+" drops frames", func() bool {
		var nodes []string
		var dropped uint64
		for _, n := range r.Network().Nodes {
			table, _ := r.Table(t.Context(), n.Name)
			for _, entry := range table.Flows {
				if *entry.Priority == cagePriority && entry.Counters != nil && !slices.Contains(leftOver, n.Name) {
					nodes, dropped = append(nodes, n.Name), entry.Counters.Packets
				}
			}
		}
		if !slices.Equal(nodes, []string{node}) {
			return false
		} else if first == 0 {
			first = dropped
		}
		return dropped > first+20
	})
}

func TestAHostThatProbesStaysCutOffThroughMovesARebootAndARestart(t *testing.T) {
	t.Parallel()
	network, _ := testbeds.Builtin("i2cat")
	q := newQuarantine()
	r := testrig.New(t, network, func(c *controller.Config) { c.Apps = []packet.App{q} })
	r.AwaitAdjacencies(len(network.Links))
	// These leave entries towards the victim wherever the villain will be.
	for _, from := range []string{villain, "birch-3", "cedar-3"} {
		r.Ping(from, victim)
	}
	innocent := r.Send(testbeds.Traffic{From: bystander, To: victim})
	streams := []string{send(t, r.Testbed, probes)}
	awaitCage(t, r, "s1")
	r.AwaitQuiet()
	streams = append(streams, send(t, r.Testbed, testbeds.Traffic{From: villain, To: victim, Mbps: 0.2, FrameBytes: 100}))
	move := func(node string, leftOver ...string) {
		if err := r.Testbed.MoveHost(villain, topology.End{Node: r.Node(node), Port: 20}); err != nil {
			t.Fatal(err)
		}
		awaitCage(t, r, node, leftOver...)
	}
	move("s3")
	r.Testbed.Reboot(r.Node("s3"))
	awaitCage(t, r, "s3")

	r.Config.Apps = []packet.App{newQuarantine(<-q.caught)}
	r.Restart()
	awaitCage(t, r, "s3")
	r.AwaitAdjacencies(len(network.Links))
	move("s4", "s3")

	innocent.WantWhole()
	for _, id := range streams {
		if stream, _ := r.Testbed.Stream(id); stream.Sent == 0 || stream.Received+stream.Stray > 0 {
			t.Errorf("the villain's traffic: %+v", stream)
		}
	}
}

func TestTheDemonstrationShowsTheEffect(t *testing.T) {
	t.Parallel()
	var out strings.Builder
	if err := demonstrate(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	for words, want := range map[string]int{
		"alder-2 pings march-3: answered": 1, "alder-2 pings march-3: no answer": 2, "birch-2 pings march-3: answered": 2,
		"s3 now holds: priority 102, in_port=20 eth_src=02:00:0a:00:01:02: drop": 1,
	} {
		if got := strings.Count(out.String(), words); got != want {
			t.Errorf("%q is there %d times, not %d:\n%s", words, got, want, &out)
		}
	}
}

// serving runs serve, and returns a function that reads its next line, and one that stops it.
func serving(t *testing.T, dir string) (line func() string, stop func()) {
	ctx, cancel := context.WithTimeout(t.Context(), testrig.Patience)
	reader, writer := io.Pipe()
	go func() { writer.CloseWithError(serve(ctx, writer, "127.0.0.1:0", dir)) }()
	lines := bufio.NewScanner(reader)
	line = func() string {
		if !lines.Scan() && lines.Err() != nil {
			t.Fatal(lines.Err())
		}
		return lines.Text()
	}
	return line, func() {
		cancel()
		if _, err := io.Copy(io.Discard, reader); err != nil {
			t.Error(err)
		}
	}
}

func TestSwitchesThatAreNotDescribedAreGuardedAndInmatesAreRemembered(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "new")
	line, stop := serving(t, dir)
	address := strings.TrimSuffix(strings.Fields(line())[4], ".")
	testbed := testbeds.Start(testrig.Network(t, `
nodes: [{name: s1, kind: packet}]
hosts: [{name: alder-2, node: s1}, {name: march-3, node: s1}]`), testbeds.Options{Controllers: []string{address}})
	defer testbed.Close()
	send(t, testbed, probes)
	if got := line(); got != "02:00:0a:00:00:01 tried telnet, and is in quarantine." {
		t.Errorf("it said %q", got)
	}
	stop()
	line, stop = serving(t, dir)
	defer stop()
	if got := line(); !strings.HasSuffix(got, "In quarantine: [02:00:0a:00:00:01]") {
		t.Errorf("after a restart, it said %q", got)
	}
}

func TestABadLineAmongTheInmatesIsNamed(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "inmates.txt"), []byte("h1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := serve(t.Context(), io.Discard, "127.0.0.1:0", dir); err == nil || !strings.Contains(err.Error(), `"h1"`) {
		t.Errorf("got %v", err)
	}
}
