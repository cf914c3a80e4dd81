package acceptance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"lightloom/controller"
	"lightloom/openflow"
)

// server is "lightloom serve" as a process of its own, which can be started again.
type server struct {
	t                      *testing.T
	program, network, data string
	api, openFlow          string
	command                *exec.Cmd
}

// buildProgram builds lightloom as this test was built, which finds its packages compiled already.
func buildProgram(t *testing.T) string {
	program := filepath.Join(t.TempDir(), "lightloom")
	build, _ := debug.ReadBuildInfo()
	race := fmt.Sprint("-race=", slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}))
	if output, err := exec.Command("go", "build", race, "-o", program, "../cmd/lightloom").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return program
}

func newServer(t *testing.T, program, network string) *server {
	s := &server{t: t, program: program, network: network, data: t.TempDir(), api: freeAddress(), openFlow: freeAddress()}
	t.Cleanup(func() { s.stop(syscall.SIGKILL) })
	return s
}

// freeAddress is on a loopback address of its own, so that nobody takes the port while its server is down.
func freeAddress() string {
	listener := must(net.Listen("tcp", fmt.Sprintf("127.%d.%d.%d:0", 1+rand.N(254), rand.N(256), rand.N(256))))
	defer listener.Close()
	return listener.Addr().String()
}

func (s *server) start() {
	command := exec.Command(s.program, "serve", "--topology", s.network, "--data", s.data,
		"--listen", s.api, "--openflow", s.openFlow)
	command.Env = append(os.Environ(), "XDG_CACHE_HOME="+s.data, "GORACE=halt_on_error=1")
	command.Stderr, command.SysProcAttr = s.t.Output(), &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := command.Start(); err != nil {
		s.t.Fatal(err)
	}
	s.command = command
}

func (s *server) stop(signal syscall.Signal) {
	if s.command == nil {
		return
	}
	_ = s.command.Process.Signal(signal)
	if _ = s.command.Wait(); s.command.ProcessState.ExitCode() > 0 {
		s.t.Errorf("the controller failed: %v", s.command.ProcessState)
	}
	s.command = nil
}

func call[T any](s *server, method, path string, body []byte) (answer T, err error) {
	token, err := os.ReadFile(filepath.Join(s.data, "admin.token"))
	if err != nil {
		return answer, err
	}
	url := "http://" + s.api + "/api/v1" + path
	request := must(http.NewRequestWithContext(s.t.Context(), method, url, bytes.NewReader(body)))
	request.Header.Set("Authorization", "Bearer "+string(bytes.TrimSpace(token)))
	request.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Timeout: patience}).Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		return answer, fmt.Errorf("%s %s: %s: %s", method, path, response.Status, text)
	}
	return answer, json.Unmarshal(text, &answer)
}

// awaitSync waits until the controller knows the whole network, and every device holds what it should.
func (s *server) awaitSync() {
	s.t.Helper()
	await(s.t, func() error {
		view, err := call[controller.Topology](s, http.MethodGet, "/topology", nil)
		if err != nil {
			return err
		}
		return discovered(view)
	})
	await(s.t, func() error {
		audit, err := call[struct{ Differences []json.RawMessage }](s, http.MethodGet, "/audit", nil)
		if len(audit.Differences) > 0 {
			return fmt.Errorf("the audit finds %s", audit.Differences)
		}
		return err
	})
}

func (s *server) buildLink(request controller.PacketLinkRequest) {
	s.t.Helper()
	link, err := call[controller.PacketLink](s, http.MethodPost, "/packet-links?wait=30s", must(json.Marshal(request)))
	if err != nil || link.State != controller.Up {
		s.t.Fatalf("%+v did not come up: %+v, %v", request, link, err)
	}
}

// wiretap passes the devices' connections on to a controller, and counts the flow-mods that it sends,
// which Open vSwitch does not.
type wiretap struct {
	net.Listener
	flowMods atomic.Int64
}

func startWiretap(t *testing.T, controller string) *wiretap {
	tap := &wiretap{Listener: listen(t)}
	go func() {
		for device, err := tap.Accept(); err == nil; device, err = tap.Accept() {
			go tap.join(device, controller)
		}
	}()
	return tap
}

func (tap *wiretap) join(device net.Conn, address string) {
	defer device.Close()
	controller, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer controller.Close()
	go func() {
		_, _ = io.Copy(controller, device)
		_ = controller.Close()
	}()
	sent, start := io.TeeReader(controller, device), make([]byte, openflow.HeaderLength)
	for err == nil {
		var header openflow.Header
		if _, err = io.ReadFull(sent, start); err == nil {
			header, err = openflow.DecodeHeader(start)
		}
		if err == nil && header.Type == openflow.TypeFlowMod {
			tap.flowMods.Add(1)
		}
		if err == nil {
			_, err = io.CopyN(io.Discard, sent, int64(header.Length-len(start)))
		}
	}
}
