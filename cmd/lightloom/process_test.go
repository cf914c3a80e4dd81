package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/web"
)

var (
	firstPort  = rand.Int64N(20_000)
	portsTried atomic.Int64
)

// freeAddress picks a port below the range from which the system hands them out, so that no other
// test's connection takes it while its server is down.
func freeAddress(t testing.TB) string {
	for range 1000 {
		port := 10_000 + (firstPort+portsTried.Add(1))%20_000
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			defer listener.Close()
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

// process is a controller that runs as a process of its own, and can be started again.
type process struct {
	client.Client
	t         testing.TB
	arguments []string
	data      string
	command   *exec.Cmd
	log       bytes.Buffer
}

func newProcess(t testing.TB, arguments ...string) *process {
	listen, data := freeAddress(t), t.TempDir()
	p := &process{t: t, data: data, Client: client.Client{URL: "http://" + listen}}
	p.arguments = slices.Concat(arguments, []string{"--listen", listen, "--data", data, "--log-level", "warn"})
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			t.Logf("the controller's log:\n%s", &p.log)
		}
	})
	return p
}

func (p *process) start() {
	p.command = exec.Command(p.arguments[0], p.arguments[1:]...)
	p.command.Env, p.command.Stderr = append(os.Environ(), "XDG_CACHE_HOME="+p.data, "GORACE=halt_on_error=1"), &p.log
	if err := p.command.Start(); err != nil {
		p.t.Fatal(err)
	}
}

// kill is kill -9.
func (p *process) kill() {
	if p.command == nil {
		return
	}
	_ = p.command.Process.Kill()
	if _ = p.command.Wait(); p.command.ProcessState.Exited() {
		p.t.Errorf("the controller had ended by itself: %v", p.command.ProcessState)
	}
	p.command = nil
	http.DefaultClient.CloseIdleConnections()
}

// await polls, which is all that can be done about a process that may not be listening yet.
func await(t testing.TB, check func() error) {
	t.Helper()
	deadline, tick := time.Now().Add(testrig.Patience), time.NewTicker(2*time.Millisecond)
	defer tick.Stop()
	for err := check(); err != nil; err = check() {
		if now := <-tick.C; now.After(deadline) {
			t.Fatal(err)
		}
	}
}

func (p *process) awaitReady() {
	p.t.Helper()
	await(p.t, func() error {
		_, err := client.Call[struct{}](p.t.Context(), p.Client, client.Request{Path: "/readyz"})
		return err
	})
	var err error
	if p.Token, err = station.ReadToken(filepath.Join(p.data, "admin.token")); err != nil {
		p.t.Fatal(err)
	}
}

func awaitConnected(t testing.TB, c client.Client) {
	t.Helper()
	await(t, func() error {
		nodes := nodesOf(context.Background(), c)
		for _, node := range nodes {
			if !node.Connected {
				return errors.New(node.Name + " is not connected")
			}
		}
		if len(nodes) == 0 {
			return errors.New("the controller does not answer")
		}
		return nil
	})
}

// nodesOf returns none if the controller does not answer.
func nodesOf(ctx context.Context, c client.Client) []controller.Node {
	network, _ := client.Call[controller.Topology](ctx, c, client.Request{Path: web.Prefix + "/topology"})
	return network.Nodes
}

// nodeNames returns those of the nodes that can end a lightpath.
func nodeNames(ctx context.Context, c client.Client) (names []string) {
	for _, node := range nodesOf(ctx, c) {
		if node.Kind == "roadm" {
			names = append(names, node.Name)
		}
	}
	return names
}

const lightpathsPath = web.Prefix + "/lightpaths"

// creation says how a lightpath is asked for.
type creation struct {
	wait time.Duration
	key  string
}

func (p *process) create(r controller.LightpathRequest, options creation) (controller.Lightpath, error) {
	return client.Call[controller.Lightpath](p.t.Context(), p.Client, client.Request{
		Method: http.MethodPost, Path: lightpathsPath, Body: r, Wait: options.wait, IdempotencyKey: options.key,
	})
}

func (p *process) delete(id string, wait time.Duration) (controller.Lightpath, error) {
	request := client.Request{Method: http.MethodDelete, Path: lightpathsPath + "/" + id, Wait: wait}
	return client.Call[controller.Lightpath](p.t.Context(), p.Client, request)
}

func randomPair(rng *rand.Rand, names []string) controller.LightpathRequest {
	from := rng.IntN(len(names))
	return controller.LightpathRequest{From: names[from], To: names[(from+1+rng.IntN(len(names)-1))%len(names)]}
}
