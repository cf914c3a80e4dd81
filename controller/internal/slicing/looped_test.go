package slicing_test

import (
	"encoding/json"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packet"
)

type logbook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logbook) Write(line []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logbook) has(words string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(l.text.String(), words)
}

func (r rig) slice(name, address string) string {
	r.t.Helper()
	request := controller.SliceRequest{Name: name}
	request.Controller = address
	slice, err := r.CreateSlice(r.t.Context(), request, controller.Options{Wait: testrig.Patience})
	if err != nil {
		r.t.Fatal(err)
	}
	return slice.ID
}

// network returns the id of one that has the port of the host c.
func (r rig) network(address string) string {
	r.t.Helper()
	var request controller.VirtualNetworkRequest
	text := `{"controller": "` + address + `", "switches": [{"name": "new", "ports": [{"at": "c"}]}]}`
	if err := json.Unmarshal([]byte(text), &request); err != nil {
		r.t.Fatal(err)
	}
	n, err := r.VirtualNetworks().Create(r.t.Context(), request, controller.Options{})
	if err != nil {
		r.t.Fatal(err)
	}
	return n.ID
}

func TestTenantsThatHaveTheHypervisorForTheirControllerAreTurnedAway(t *testing.T) {
	var log logbook
	r := start(t, func(c *controller.Config) { c.Log = slog.New(slog.NewTextHandler(&log, nil)) })
	slice := r.slice("looped", r.OpenFlow)
	r.rule(controller.RuleRequest{Match: packet.Selector{IPProto: "17"}, Allow: []string{slice}})
	network := r.network(r.OpenFlow)
	for _, tenant := range []string{"slice " + slice, "virtual network " + strings.TrimPrefix(network, "vn-")} {
		r.Await("the log names the "+tenant, func() bool { return log.has(tenant + ", whose controller is this very") })
	}
	if nodes := r.Topology().Nodes; len(nodes) != 2 || log.has("lost a sliced switch") {
		t.Errorf("the nodes are %+v, or a switch was taken for lost", nodes)
	}
	r.awaitSliced(2)
	r.Ping("a", "b")
}
