package islands_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sync/errgroup"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/web"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const secret = "a secret between two islands"

// federation is a controller for each island of a network, and the devices of them all.
type federation struct {
	t       testing.TB
	network *topology.Network
	testbed *testbeds.Testbed
	islands map[string]*island
}

// island is a controller that can be stopped and started again at the same addresses.
type island struct {
	*controller.Controller
	f      *federation
	config controller.Config
	// The rig keeps these, and lends copies.
	api, openflow *net.TCPListener
	// meddle stands between the island and each request to its API.
	meddle atomic.Pointer[meddling]
	stop   func()
}

type meddling func(w http.ResponseWriter, r *http.Request, serve http.Handler)

type edit func(name string, config *controller.Config)

func by(clock *testrig.Clock) edit {
	return func(_ string, config *controller.Config) { clock.Use(config) }
}

// hosts gives each island an address of its own on loopback, as BGP needs.
var hosts atomic.Uint32

func newSpeaker(t testing.TB) netip.AddrPort {
	number := hosts.Add(1)
	free := listen(t, fmt.Sprintf("127.77.%d.%d", number/250%250, 1+number%250))
	defer free.Close()
	return free.Addr().(*net.TCPAddr).AddrPort()
}

func builtin() *topology.Network {
	network, _ := testbeds.Builtin("islands")
	return network
}

// unpeered returns once the devices are in sync.
func unpeered(t testing.TB, network *topology.Network, edits ...edit) *federation {
	t.Helper()
	f := &federation{t: t, network: network, islands: map[string]*island{}}
	var addresses []string
	for _, name := range network.Islands() {
		i := &island{f: f, api: listen(t, "127.0.0.1"), openflow: listen(t, "127.0.0.1")}
		i.config = controller.Config{
			DataDir: t.TempDir(), Network: network,
			Island: controller.IslandConfig{Name: name, Listen: newSpeaker(t)},
		}
		for _, edit := range edits {
			edit(name, &i.config)
		}
		f.islands[name], addresses = i, append(addresses, name+"="+i.openflow.Addr().String())
		i.start()
	}
	f.testbed = testbeds.Start(network, testbeds.Options{Controllers: addresses})
	t.Cleanup(func() {
		for _, i := range f.islands {
			i.halt()
		}
		f.testbed.Close()
	})
	for _, i := range f.islands {
		i.awaitDevices()
	}
	return f
}

// federate makes peers over IP of the islands that a fibre joins, and returns once each knows all.
func federate(t testing.TB, network *topology.Network, edits ...edit) *federation {
	t.Helper()
	f := unpeered(t, network, edits...)
	f.peerNeighbours(overIP)
	return f
}

func overIP(other *island) controller.PeerSettings {
	return controller.PeerSettings{Address: other.config.Island.Listen.String(),
		API: "http://" + other.api.Addr().String()}
}

func (f *federation) peerNeighbours(reach func(other *island) controller.PeerSettings) {
	f.t.Helper()
	for name, i := range f.islands {
		for _, other := range i.Network().Islands() {
			settings := reach(f.islands[other])
			settings.Name, settings.Secret = other, secret
			if _, err := i.CreatePeer(f.t.Context(), controller.PeerRequest{PeerSettings: settings}); err != nil {
				f.t.Fatal(name, err)
			}
		}
	}
	f.awaitPeace()
}

// awaitPeace returns once all peers are up, and each island has heard all that the others tell.
func (f *federation) awaitPeace() {
	f.t.Helper()
	links := map[string]int{}
	for name, i := range f.islands {
		for index := range topology.LinkIndex(len(i.Network().Links)) {
			if !i.Network().IsControlLink(index) && (i.Network().IsBorder(index) || !i.config.Island.BordersOnly) {
				links[name]++
			}
		}
	}
	for name, i := range f.islands {
		f.await(name+" knows all", func() bool {
			networks := i.Current().Atlas().Networks
			return len(networks) == len(f.islands)-1 &&
				!slices.ContainsFunc(networks, func(n *controller.ForeignNetwork) bool {
					return n.Stale || len(n.Links) < links[n.Name] || len(n.Nodes) == 0 || n.Nodes[0].Kind == "router"
				}) &&
				!slices.ContainsFunc(i.Peers(controller.Paging{}).Items,
					func(p controller.Peer) bool { return p.State != "up" })
		})
	}
}

func listen(t testing.TB, host string) *net.TCPListener {
	t.Helper()
	listener := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.ParseIP(host)}))
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func borrow(listener *net.TCPListener) net.Listener {
	file := must(listener.File())
	defer file.Close()
	return must(net.FileListener(file))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (i *island) start() {
	i.f.t.Helper()
	c, err := controller.Open(i.f.t.Context(), i.config)
	if err != nil {
		i.f.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	handler, openflow := web.New(web.Config{Controller: c}), borrow(i.openflow)
	var calls sync.RWMutex
	server := &http.Server{
		BaseContext: func(net.Listener) context.Context { return ctx }, ReadHeaderTimeout: testrig.Patience,
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			calls.RLock()
			defer calls.RUnlock()
			if meddle := i.meddle.Load(); meddle != nil {
				(*meddle)(w, r, handler)
			} else {
				handler.ServeHTTP(w, r)
			}
		}),
	}
	var parts errgroup.Group
	parts.Go(func() error { return c.ServeOpenFlow(ctx, openflow) })
	for _, listener := range []net.Listener{borrow(i.api), c.PeerListener()} {
		parts.Go(func() error { _ = server.Serve(listener); return nil })
	}
	i.Controller, i.stop = c, func() {
		_ = server.Close()
		cancel()
		calls.Lock()
		defer calls.Unlock()
		if err := errors.Join(parts.Wait(), c.Close()); err != nil {
			i.f.t.Error(err)
		}
	}
}

// halt stops the controller. Its API then takes connections and answers nothing, like that of a machine that has gone.
func (i *island) halt() {
	if i.stop != nil {
		i.stop()
		i.stop = nil
	}
}

func (i *island) restart() {
	i.f.t.Helper()
	i.halt()
	i.start()
	i.awaitDevices()
}

func (i *island) awaitDevices() {
	i.f.t.Helper()
	i.f.await("the devices are in sync", func() bool { return i.Absent() == 0 })
}

// on has something done in the place of the requests with a method, and a path that ends so. Nil undoes that.
func (i *island) on(method, suffix string, do meddling) {
	if do == nil {
		i.meddle.Store(nil)
		return
	}
	i.meddle.Store(new(meddling(func(w http.ResponseWriter, r *http.Request, serve http.Handler) {
		if (method == "" || r.Method == method) && strings.HasSuffix(r.URL.Path, suffix) {
			do(w, r, serve)
		} else {
			serve.ServeHTTP(w, r)
		}
	})))
}

// hangUp drops a request unheard.
func hangUp(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

func unwanted(t *testing.T) meddling {
	return func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		t.Error("it was asked to", r.Method, r.URL)
	}
}

// loseAnswer drops a request once it has been served.
func loseAnswer(_ http.ResponseWriter, r *http.Request, serve http.Handler) {
	serve.ServeHTTP(nobody{}, r)
	panic(http.ErrAbortHandler)
}

type nobody struct{}

func (nobody) Header() http.Header         { return http.Header{} }
func (nobody) Write(b []byte) (int, error) { return len(b), nil }
func (nobody) WriteHeader(int)             {}

func (f *federation) await(what string, holds func() bool) {
	f.t.Helper()
	for end := time.Now().Add(testrig.Patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(end) {
			f.t.Fatalf("gave up waiting until %s\n%s", what, f)
		}
	}
}

func (f *federation) String() string {
	var text strings.Builder
	for name, i := range f.islands {
		if i.stop == nil {
			continue
		}
		for _, l := range i.live() {
			fmt.Fprintf(&text, "%s: %+v %v\n", name, l.Status, l.Route.Nodes)
		}
		for _, p := range i.Peers(controller.Paging{}).Items {
			fmt.Fprintf(&text, "%s: %s is %s %s, with %v\n", name, p.Name, p.State, p.Reason, p.Networks)
		}
	}
	return text.String()
}

func (i *island) live() []controller.Lightpath {
	return must(i.Current().Lightpaths(context.Background(), nil, controller.Paging{Limit: controller.MaxLimit})).Items
}

func (i *island) ask(r controller.LightpathRequest) (controller.Lightpath, error) {
	return i.Current().CreateLightpath(i.f.t.Context(), r, controller.Options{Wait: testrig.Patience})
}

// light asks for a lightpath that must come up.
func (i *island) light(r controller.LightpathRequest) controller.Lightpath {
	i.f.t.Helper()
	l, err := i.ask(r)
	if err != nil || l.State != controller.Up {
		i.f.t.Fatalf("%+v did not come up: %+v, %v", r, l, err)
	}
	return l
}

func (i *island) awaitLightpath(id, what string, holds func(controller.Lightpath) bool) (l controller.Lightpath) {
	i.f.t.Helper()
	i.f.await(id+" "+what, func() bool {
		l = must(i.Current().Lightpath(context.Background(), id))
		return holds(l)
	})
	return l
}

func (i *island) awaitState(id string, state controller.State) controller.Lightpath {
	i.f.t.Helper()
	return i.awaitLightpath(id, "is "+string(state), func(l controller.Lightpath) bool { return l.State == state })
}

// awaitDetour returns a lightpath once it is up without a link.
func (i *island) awaitDetour(id, link string) controller.Lightpath {
	i.f.t.Helper()
	return i.awaitLightpath(id, "is up without "+link, func(l controller.Lightpath) bool {
		return l.State == controller.Up && !slices.Contains(bare(l).Route.Links, link)
	})
}

func (i *island) release(id string) {
	i.f.t.Helper()
	if l, err := i.DeleteLightpath(i.f.t.Context(), id, testrig.Patience); err != nil || l.State != controller.Ended {
		i.f.t.Fatalf("%s did not end: %+v, %v", id, l.Status, err)
	}
}

func (i *island) limit(project string, channels float64) {
	must(i.ChangeProject(i.f.t.Context(), project,
		controller.ProjectChange{Quota: map[string]*float64{"channels": &channels}}))
}

func (i *island) peer(name string) controller.Peer { return must(i.Peer(context.Background(), name)) }

// knows returns what the island has been told of another, or an empty network.
func (i *island) knows(name string) *controller.ForeignNetwork {
	var found *controller.ForeignNetwork
	for _, n := range i.Current().Atlas().Networks {
		if n.Name == name {
			found = n
		}
	}
	return cmp.Or(found, &controller.ForeignNetwork{})
}

func (i *island) knowsLink(name, id string) bool {
	for _, link := range i.knows(name).Links {
		if link.ID == id {
			return true
		}
	}
	return false
}

// bare names a lightpath's links as the whole network does.
func bare(l controller.Lightpath) controller.Lightpath {
	l.Route.Links = slices.Clone(l.Route.Links)
	for i, id := range l.Route.Links {
		l.Route.Links[i] = id[strings.Index(id, "/")+1:]
	}
	return l
}

func (f *federation) compareLight(lightpaths ...controller.Lightpath) error {
	lit := make([]controller.Lightpath, len(lightpaths))
	for i, l := range lightpaths {
		lit[i] = bare(l)
	}
	return testrig.CompareLight(f.testbed, lit)
}

// wantLit fails unless the devices light just these, each on one wavelength from end to end.
func (f *federation) wantLit(lightpaths ...controller.Lightpath) {
	f.t.Helper()
	if err := f.compareLight(lightpaths...); err != nil {
		f.t.Fatalf("%v\n%s", err, f)
	}
}

// awaitOnly returns once the devices and the ledgers have these, and nothing else.
func (f *federation) awaitOnly(lightpaths ...controller.Lightpath) {
	f.t.Helper()
	f.await("nothing else is left", func() bool {
		surplus := 0
		for _, i := range f.islands {
			surplus += len(i.live())
		}
		for _, l := range lightpaths {
			surplus -= max(1, len(l.Islands))
		}
		return surplus == 0 && f.compareLight(lightpaths...) == nil
	})
}

func (f *federation) cut(id string)    { f.testbed.Cut(must(f.network.FindLink(id))) }
func (f *federation) repair(id string) { f.testbed.Repair(must(f.network.FindLink(id))) }

func (f *federation) three() (west, middle, east *island) {
	return f.islands["west"], f.islands["middle"], f.islands["east"]
}

func between(from, to string) controller.LightpathRequest {
	return controller.LightpathRequest{From: from, To: to}
}

func islandsOf(l controller.Lightpath) string {
	var names []string
	for _, s := range l.Islands {
		names = append(names, s.Island)
	}
	return strings.Join(names, " ")
}

func want[T comparable](t testing.TB, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %v, want %v", what, got, wanted)
	}
}

func wantRefusal(t testing.TB, err error, code controller.Code, phrases ...string) {
	t.Helper()
	refusal, is := errors.AsType[*controller.Refusal](err)
	if !is || refusal.Code != code || slices.ContainsFunc(phrases, func(p string) bool {
		return !strings.Contains(refusal.Detail, p)
	}) {
		t.Errorf("got %#v, want %s with %q", err, code, phrases)
	}
}
