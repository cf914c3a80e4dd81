package stored_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"

	"lightloom/internal/testrig"
)

// A ledger has the addresses of others, which its controller dials. So these are the same for every fixture, and the
// test is behind each of them.
const (
	webhookAddress = "127.83.0.1:9801"
	packetTenant   = "127.83.0.1:9802"
	opticalTenant  = "127.83.0.1:9803"
	eastAPI        = "127.83.0.1:9804"
	southAPI       = "127.83.0.1:9805"
)

// forEver keeps a fixture's history from being pruned.
const forEver = "65535d"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is the program, and all the others that it knows of.
type rig struct {
	program string
	// leads has where each of the addresses is passed on to. The others hang up.
	leads sync.Map
	// letters has each body that the webhook was sent. It takes none.
	letters sync.Map
}

func newRig(t *testing.T) *rig {
	r := &rig{program: testrig.BuildProgram(t)}
	// Another run on this machine would want the same addresses.
	turn := flock.New(filepath.Join(os.TempDir(), "lightloom-stored.lock"), flock.SetPermissions(0o644))
	must(t, turn.Lock())
	t.Cleanup(func() { _ = turn.Close() })
	webhook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if body, err := io.ReadAll(request.Body); err == nil {
			r.letters.Store(string(body), true)
		}
		w.WriteHeader(http.StatusServiceUnavailable)
	}))
	t.Cleanup(webhook.Close)
	r.leads.Store(webhookAddress, webhook.Listener.Addr().String())
	for _, address := range []string{webhookAddress, packetTenant, opticalTenant, eastAPI, southAPI} {
		listener, err := net.Listen("tcp", address)
		must(t, err)
		t.Cleanup(func() { _ = listener.Close() })
		go func() {
			for call, err := listener.Accept(); err == nil; call, err = listener.Accept() {
				go r.pass(call, address)
			}
		}()
	}
	return r
}

func (r *rig) pass(call net.Conn, address string) {
	defer call.Close()
	lead, has := r.leads.Load(address)
	if !has {
		return
	}
	onward, err := net.Dial("tcp", lead.(string))
	if err != nil {
		return
	}
	go func() {
		defer onward.Close()
		_, _ = io.Copy(onward, call) // Either end may hang up.
	}()
	_, _ = io.Copy(call, onward)
}

// process is the program at work, with an API.
type process struct {
	t                  *testing.T
	program, api, data string
	// openflow is empty for emulated devices, which have no data either.
	openflow string
	stop     func()
}

func (r *rig) start(t *testing.T, p process, args ...string) process {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	command := exec.Command(r.program, args...)
	command.Env, command.Stderr = []string{"XDG_CACHE_HOME=" + t.TempDir(), "GORACE=atexit_sleep_ms=0"}, log
	must(t, command.Start())
	p.t, p.program = t, r.program
	p.stop = sync.OnceFunc(func() {
		_ = command.Process.Signal(syscall.SIGTERM) // If it has ended, its status says why.
		err := command.Wait()
		said, _ := os.ReadFile(log.Name())
		if _ = log.Close(); err != nil || t.Failed() && len(said) > 0 {
			t.Errorf("lightloom %s: %v\n%s", args[0], err, said[max(0, len(said)-4000):])
		}
	})
	t.Cleanup(p.stop)
	return p
}

func freeAddress(t *testing.T) string { return testrig.FreeAddress(t, "127.0.0.1") }

// serve returns once the controller is ready.
func (r *rig) serve(t *testing.T, data, openflow string, flags ...string) process {
	p := process{api: freeAddress(t), data: data, openflow: openflow}
	p = r.start(t, p, slices.Concat([]string{"serve", "--data", data, "--listen", p.api, "--openflow", openflow,
		"--log-level", "warn", "--keep-history", forEver}, flags)...)
	p.await("/readyz", "")
	return p
}

// reopen serves a fixture's data, on the network that is stored in it.
func (r *rig) reopen(t *testing.T, data string, flags ...string) process {
	return r.serve(t, data, freeAddress(t), append(flags, "--island", "home", "--bgp", "127.83.0.2:0")...)
}

func (r *rig) emulate(t *testing.T, network, home, east string) process {
	p := process{api: freeAddress(t)}
	p = r.start(t, p, "emulate", network, "--listen", p.api, "--controller", "home="+home+",east="+east, "--uni", home,
		"--log-level", "error")
	p.await("/testbed/stats", "")
	return p
}

func (r *rig) flowvisor(t *testing.T, data string, flags ...string) process {
	p := process{api: freeAddress(t), data: data}
	return r.start(t, p, append([]string{"flowvisor", "--data", data, "--api", p.api, "--openflow", "127.0.0.1:0"},
		flags...)...)
}

func (p process) token() string {
	token, _ := os.ReadFile(filepath.Join(p.data, "admin.token")) // Without one, a request is refused.
	return strings.TrimSpace(string(token))
}

// try runs a client command.
func (p process) try(line string) (string, error) {
	command := exec.CommandContext(p.t.Context(), p.program, strings.Fields(line)...)
	command.Env = []string{"LIGHTLOOM_SERVER=" + p.api, "LIGHTLOOM_TOKEN=" + p.token(), "GORACE=atexit_sleep_ms=0"}
	var complaint strings.Builder
	command.Stderr = &complaint
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("lightloom %s: %w: %s%s", line, err, output, &complaint)
	}
	return string(output), nil
}

// do returns what the last of some client commands printed.
func (p process) do(lines ...string) (output string) {
	p.t.Helper()
	for _, line := range lines {
		var err error
		output, err = p.try(line)
		must(p.t, err)
	}
	return output
}

// field runs a client command, and returns a text of its result.
func (p process) field(name, line string) string {
	p.t.Helper()
	var result map[string]json.RawMessage
	var value string
	must(p.t, json.Unmarshal([]byte(p.do(line+" --json")), &result))
	must(p.t, json.Unmarshal(result[name], &value))
	return value
}

// question is a request whose answer follows from what is stored.
type question struct {
	Path string `json:"path,omitempty"`
	// Body makes it a POST, with an idempotency key if Key is not empty.
	Body string `json:"body,omitempty"`
	Key  string `json:"key,omitempty"`
	// Token is by default the administrator's. With User, it is a password of FlowVisor's API.
	Token string `json:"token,omitempty"`
	User  string `json:"user,omitempty"`
}

func (p process) ask(q question) (status int, answer []byte, _ error) {
	method, scheme, transport := http.MethodGet, "http://", &http.Transport{DisableKeepAlives: true}
	if q.Body != "" {
		method = http.MethodPost
	}
	if q.Token == "" {
		q.Token = p.token()
	}
	if q.User != "" {
		own, err := tls.LoadX509KeyPair(filepath.Join(p.data, "api.crt"), filepath.Join(p.data, "api.key"))
		if err != nil {
			return 0, nil, err
		}
		// The fixture outlasts its certificate.
		trust := &tls.Config{RootCAs: x509.NewCertPool(), Time: func() time.Time { return own.Leaf.NotBefore }}
		trust.RootCAs.AddCert(own.Leaf)
		scheme, transport.TLSClientConfig = "https://", trust
	}
	request, err := http.NewRequestWithContext(p.t.Context(), method, scheme+p.api+q.Path, strings.NewReader(q.Body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if request.Header.Set("Authorization", "Bearer "+q.Token); q.User != "" {
		request.SetBasicAuth(q.User, q.Token)
	}
	if q.Key != "" {
		request.Header.Set("Idempotency-Key", q.Key)
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// await returns the first good answer at a path that has a text.
func (p process) await(path, text string) (answer []byte) {
	p.t.Helper()
	testrig.Poll(p.t, func() (err error) {
		var status int
		status, answer, err = p.ask(question{Path: path})
		if err == nil && (status != http.StatusOK || !strings.Contains(string(answer), text)) {
			return fmt.Errorf("%s lacks %s: %d %s", path, text, status, answer)
		}
		return err
	})
	return answer
}

// lights returns the chains of cross-connects that are lit within the island.
func (p process) lights() (lit []string) {
	var all struct {
		Items []struct {
			Nodes []string
			THz   float64 `json:"frequency_thz"`
			Lit   bool
		}
	}
	must(p.t, json.Unmarshal(p.await("/testbed/light", ""), &all))
	for _, light := range all.Items {
		if light.Lit && !slices.Contains(light.Nodes, "Twin") {
			lit = append(lit, fmt.Sprint(light.Nodes, " ", light.THz))
		}
	}
	return lit
}
