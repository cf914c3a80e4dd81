package controller_test

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/internal/testrig"
	"lightloom/topology"
)

// datastore is a ROADM that knows no OpenFlow. Like one of NETCONF, it is dialled, and keeps a document.
type datastore struct {
	mu       sync.Mutex
	document []byte
	edits    int
	session  *storeSession
}

// mediaChannel is an element of the document.
type mediaChannel struct {
	Name converge.Cookie
	circuit.CrossConnect
}

// datastores is their driver. It has one for each node.
type datastores struct {
	network *topology.Network
	of      []datastore
}

func (datastores) Drives(node *topology.Node) bool { return node.Kind == topology.ROADM }

func (d datastores) Dial(_ context.Context, node topology.NodeIndex) (device.Device, error) {
	store := &d.of[node]
	s := &storeSession{
		store: store, node: &d.network.Nodes[node], cuts: make(chan topology.PortNumber), ended: make(chan struct{}),
	}
	s.close = sync.OnceFunc(func() { close(s.ended) })
	store.mu.Lock()
	defer store.mu.Unlock()
	store.session = s
	return s, nil
}

type storeSession struct {
	device.NoPackets
	store *datastore
	node  *topology.Node
	cuts  chan topology.PortNumber
	ended chan struct{}
	close func()
}

func (s *storeSession) Identity() device.Identity  { return device.Identity{Description: "a datastore"} }
func (s *storeSession) Ping(context.Context) error { return nil }
func (s *storeSession) Close()                     { s.close() }

func (s *storeSession) Ports(context.Context) (map[topology.PortNumber]bool, error) {
	up := map[topology.PortNumber]bool{}
	for _, degree := range s.node.Degrees {
		up[degree.Port] = true
	}
	for _, port := range s.node.AddDrop {
		up[port.Port] = true
	}
	return up, nil
}

func (s *storeSession) Watch(watcher device.Watcher) error {
	for {
		select {
		case port := <-s.cuts:
			watcher.PortChanged(port, false)
		case <-s.ended:
			return errors.New("the session has ended")
		}
	}
}

func (*storeSession) Check(rule converge.Rule) error {
	if _, is := rule.(circuit.CrossConnect); !is {
		return errors.New("it has only media channels")
	}
	return nil
}

func (d *datastore) channels() (channels []mediaChannel) {
	d.mu.Lock()
	defer d.mu.Unlock()
	_ = json.Unmarshal(d.document, &channels) // A new one is empty.
	return channels
}

func (s *storeSession) Read(context.Context, func() []converge.Entry) (entries []converge.Entry, _ error) {
	for _, c := range s.store.channels() {
		entries = append(entries, converge.Entry{Cookie: c.Name, Rule: c.CrossConnect})
	}
	return entries, nil
}

func (s *storeSession) Apply(_ context.Context, change converge.Change) (_ converge.Refusals, err error) {
	channels := slices.DeleteFunc(s.store.channels(), func(c mediaChannel) bool {
		return slices.Contains(change.Remove, converge.Entry{Cookie: c.Name, Rule: c.CrossConnect})
	})
	for _, entry := range change.Add {
		channels = append(channels, mediaChannel{entry.Cookie, entry.Rule.(circuit.CrossConnect)})
	}
	s.store.mu.Lock()
	defer s.store.mu.Unlock()
	s.store.edits++
	s.store.document, err = json.Marshal(channels)
	return nil, err
}

func (d *datastore) reboot() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.document = nil
	d.session.Close()
}

func (d *datastore) cut(port topology.PortNumber) {
	d.mu.Lock()
	s := d.session
	d.mu.Unlock()
	s.cuts <- port
}

// await waits until each node has so many channels.
func (d datastores) await(t *testing.T, counts map[string]int) {
	t.Helper()
	for end, got := time.Now().Add(testrig.Patience), map[string]int{}; !maps.Equal(got, counts); {
		if time.Sleep(time.Millisecond); time.Now().After(end) {
			t.Fatalf("the nodes have %v channels, and not %v", got, counts)
		}
		for i := range d.of {
			got[d.network.Nodes[i].Name] = len(d.of[i].channels())
		}
	}
}

func (d datastores) edits() (count int) {
	for i := range d.of {
		d.of[i].mu.Lock()
		count += d.of[i].edits
		d.of[i].mu.Unlock()
	}
	return count
}

func TestADriverThatIsNoOpenFlowGetsSetUpRepairRestartAndRestorationForNothing(t *testing.T) {
	network := testrig.Network(t, `
nodes: [A, B, C]
links: [{a: A, b: B, km: 10}, {a: A, b: C, km: 10}, {a: C, b: B, km: 10}]`)
	stores := datastores{network, make([]datastore, len(network.Nodes))}
	r := testrig.WithoutDevices(t, network, func(config *controller.Config) { config.AddDialer(stores) })
	r.AwaitDevices()
	light, err := r.CreateLightpath(t.Context(), controller.LightpathRequest{From: "A", To: "B"}, waiting)
	if err != nil || light.State != controller.Up {
		t.Fatalf("got %+v, %v", light, err)
	}
	direct := map[string]int{"A": 2, "B": 2, "C": 0}
	stores.await(t, direct)

	edits := stores.edits()
	r.Stop()
	r.Start()
	if r.AwaitDevices(); stores.edits() != edits || len(r.Audit(t.Context()).Differences) > 0 {
		t.Errorf("a restart made %d edits, and the audit is %+v", stores.edits()-edits, r.Audit(t.Context()))
	}

	stores.of[1].reboot()
	stores.await(t, direct)

	stores.of[0].cut(network.Links[0].A.Port)
	stores.await(t, map[string]int{"A": 2, "B": 2, "C": 2})

	if _, err := r.DeleteLightpath(t.Context(), light.ID, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	stores.await(t, map[string]int{"A": 0, "B": 0, "C": 0})
}
