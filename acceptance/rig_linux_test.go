package acceptance

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testbeds/lab"
	"lightloom/internal/testenv"
	"lightloom/testbeds"
	"lightloom/topology"
)

// patience bounds every wait. Only a test that fails ever uses it up.
const patience = time.Minute

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// await polls, since neither the devices nor the hosts tell anybody of a change.
func await(t testing.TB, check func() error) {
	t.Helper()
	deadline, tick := time.Now().Add(patience), time.Tick(10*time.Millisecond)
	for err := check(); err != nil; err = check() {
		if now := <-tick; now.After(deadline) {
			t.Fatalf("gave up waiting: %v", err)
		}
	}
}

func inBothVersions(t *testing.T, test func(*testing.T, topology.OpenFlowVersion)) {
	testenv.Lab(t)
	t.Parallel()
	for _, version := range []topology.OpenFlowVersion{topology.OpenFlow10, topology.OpenFlow13} {
		t.Run("OpenFlow "+string(version), func(t *testing.T) {
			t.Parallel()
			test(t, version)
		})
	}
}

func builtin(name string) *topology.Network {
	network, _ := testbeds.Builtin(name)
	return network
}

func listen(t testing.TB) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// startController runs a controller in this process until the test ends.
func startController(
	t testing.TB, network *topology.Network, listener net.Listener, edits ...func(*controller.Config),
) *controller.Controller {
	config := controller.Config{
		DataDir: t.TempDir(), Network: network, PollInterval: 100 * time.Millisecond,
		Log: slog.New(slog.NewTextHandler(t.Output(), nil)),
	}
	for _, edit := range edits {
		edit(&config)
	}
	c := must(controller.Open(t.Context(), config))
	served := make(chan error, 1)
	go func() { served <- c.ServeOpenFlow(t.Context(), listener) }()
	t.Cleanup(func() {
		if err := errors.Join(<-served, c.Close()); err != nil {
			t.Error(err)
		}
	})
	return c
}

// rig is a lab within a test.
type rig struct {
	*lab.Lab
	t       testing.TB
	network *topology.Network
}

func startLab(t testing.TB, network *topology.Network, version topology.OpenFlowVersion, controller net.Addr) rig {
	t.Helper()
	l, err := lab.Start(t.Context(), network, lab.Options{Controllers: []string{controller.String()}, OpenFlow: version})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return rig{l, t, network}
}

// start returns a built-in network and its controller, once that knows all of it.
func start(
	t testing.TB, name string, version topology.OpenFlowVersion, edits ...func(*controller.Config),
) (rig, *controller.Controller) {
	t.Helper()
	network, listener := builtin(name), listen(t)
	c := startController(t, network, listener, edits...)
	r := startLab(t, network, version, listener.Addr())
	await(t, func() error { return discovered(c.Topology()) })
	for _, node := range c.Topology().Nodes {
		if node.Kind == "packet" && (node.OpenFlow != version || !strings.Contains(node.Device, "Open vSwitch")) {
			t.Fatalf("%s is %q, and speaks OpenFlow %s", node.Name, node.Device, node.OpenFlow)
		}
	}
	return r, c
}

// discovered wants every device to be in sync, and an adjacency for each Ethernet link that is up.
func discovered(view controller.Topology) error {
	for _, node := range view.Nodes {
		if !node.Connected {
			return fmt.Errorf("%s is not connected", node.Name)
		}
	}
	missing := 0
	for _, link := range view.Links {
		if link.Kind == "ethernet" && link.State == "up" {
			missing++
		}
	}
	for _, adjacency := range view.Adjacencies {
		if adjacency.PacketLink == "" {
			missing--
		}
	}
	if missing != 0 {
		return fmt.Errorf("%d links are undiscovered, beside %v", missing, view.Adjacencies)
	}
	return nil
}

// pingOnce sends one request, and so fails if the first frame to a destination is lost.
func (r rig) pingOnce(from, to string) {
	r.t.Helper()
	ping := r.Command(r.t.Context(), from, "ping", "-n", "-c", "1", "-W", fmt.Sprint(patience.Seconds()), to)
	if output, err := ping.CombinedOutput(); err != nil {
		r.t.Fatalf("%s cannot ping %s: %v\n%s", from, to, err, output)
	}
}

// pingUntilAnswered forgives the frames that are lost while a fault is dealt with.
func (r rig) pingUntilAnswered(from, to string) {
	r.t.Helper()
	await(r.t, func() error {
		output, err := r.Command(r.t.Context(), from, "ping", "-n", "-c", "1", "-i", "0.05", "-w", "5", to).CombinedOutput()
		if err != nil {
			return fmt.Errorf("%s cannot ping %s: %w\n%s", from, to, err, output)
		}
		return nil
	})
}

// program is one that runs beside a test, until it is stopped or the test ends.
type program struct {
	output *bufio.Scanner
	stop   func()
}

func launch(t testing.TB, command func(context.Context) *exec.Cmd) program {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
	cmd := command(ctx)
	output := must(cmd.StdoutPipe())
	cmd.Stderr = cmd.Stdout
	p := program{bufio.NewScanner(output), func() { cancel(); _ = cmd.Wait() }}
	t.Cleanup(p.stop)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return p
}

func (r rig) launch(host string, args ...string) program {
	r.t.Helper()
	return launch(r.t, func(ctx context.Context) *exec.Cmd { return r.Command(ctx, host, args...) })
}

// awaitLine returns the next line of output that has a text.
func (p program) awaitLine(t testing.TB, text string) string {
	t.Helper()
	var before []string
	for p.output.Scan() {
		if strings.Contains(p.output.Text(), text) {
			return p.output.Text()
		}
		before = append(before, p.output.Text())
	}
	t.Fatalf("the program ended without saying %q:\n%s", text, strings.Join(before, "\n"))
	return ""
}

// iperf starts a stream to a port, and returns once it is connected. It flows until it is stopped.
func (r rig) iperf(from, to, port, flags string) (stop func()) {
	r.t.Helper()
	server := r.launch(to, "iperf3", "--server", "--one-off", "--port", port, "--forceflush", "--interval", "0")
	server.awaitLine(r.t, "listening")
	args := []string{"iperf3", "--client", to, "--port", port, "--time", "0", "--forceflush", "--interval", "0.2"}
	client := r.launch(from, append(args, strings.Fields(flags)...)...)
	client.awaitLine(r.t, "connected to")
	return func() { client.stop(); server.stop() }
}
