// Package web is Lightloom's HTTP interface: the REST API, its OpenAPI document, the event stream,
// metrics, health and the dashboard. It turns requests into calls of the controller, and decides nothing.
package web

import (
	"cmp"
	"crypto/sha256"
	"log/slog"
	"net/http"
	"strings"

	"github.com/gorilla/mux"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/web/internal/api"
	"lightloom/web/internal/rest"
	"lightloom/web/internal/session"
)

// Prefix is the path under which the REST API lives.
const Prefix = api.Prefix

// Config is what the interface serves.
type Config struct {
	// Controller is followed by those that take its place.
	Controller *controller.Controller
	// Token is the administrator's. If it is empty, only the ledger's tokens let anybody in.
	Token string
	// LoginCode, if there is one, logs one browser in with Token. See [LoginLink].
	LoginCode string
	// Preparing keeps /readyz from answering 200 while it reports true. It may be nil.
	Preparing func() bool
	// Testbed answers under /testbed/ if the devices are emulated in this process, and is else nil.
	// With one, /readyz also waits for every device.
	Testbed http.Handler
	// Log may be nil.
	Log *slog.Logger
}

// server answers for one controller.
type server struct {
	controller *controller.Controller
	tokenHash  [sha256.Size]byte
	seal       session.Seal
	preparing  func() bool
	// emulated is the network of the testbed, or nil.
	emulated *topology.Network
	log      *slog.Logger
	streams  *api.Streams
	requests *prometheus.CounterVec
}

// New returns the handler of the whole interface. Event streams and waits end with their request's
// context, so a server that is to stop promptly cancels its base context.
func New(config Config) http.Handler {
	s := &server{
		tokenHash: sha256.Sum256([]byte(config.Token)), seal: session.NewSeal(config.Token), preparing: config.Preparing,
		log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)), streams: &api.Streams{},
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "lightloom_api_requests_total", Help: "Requests to the REST API.",
		}, []string{"method", "route", "status"}),
	}
	if config.Testbed != nil {
		s.emulated = config.Controller.Network()
	}
	return &front{
		first: config.Controller, testbed: config.Testbed, seal: s.seal, newest: s,
		link: &link{code: config.LoginCode, token: config.Token},
	}
}

func (s *server) handler(testbed http.Handler) http.Handler {
	// Names may hold slashes and dots, so paths are matched as they were sent.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	site := api.Site{Controller: s.controller, Streams: s.streams, HasTestbed: testbed != nil, Log: s.log}
	for _, r := range site.Routes() {
		if !r.IsElsewhere() {
			router.Handle(Prefix+r.Path, s.serve(r)).Methods(r.Method)
		}
	}
	router.HandleFunc("/healthz", health).Methods(http.MethodGet, http.MethodHead)
	router.HandleFunc("/readyz", s.readiness).Methods(http.MethodGet, http.MethodHead)
	router.Handle(api.Metrics.Path, s.guard(always(api.Metrics), s.metrics())).Methods(api.Metrics.Method)
	if testbed == nil {
		testbed = http.HandlerFunc(noTestbed)
	}
	ofTestbed := func(r *http.Request) rest.Route { return api.Testbed(r.Method) }
	for _, prefix := range []string{"", Prefix} {
		router.PathPrefix(prefix + api.TestbedPath + "/").Handler(s.guard(ofTestbed, http.StripPrefix(prefix, testbed)))
	}
	router.NotFoundHandler = http.HandlerFunc(noRoute)
	router.MethodNotAllowedHandler = wrongMethod(router)
	return s.authenticate(router)
}

func health(w http.ResponseWriter, _ *http.Request) {
	rest.WriteJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func (s *server) readiness(w http.ResponseWriter, r *http.Request) {
	if s.controller.Ready() != nil {
		problem.New(problem.Unavailable, "the ledger cannot be written; the log says why").Write(w)
	} else if absent := s.absent(); absent > 0 {
		problem.New(problem.Unavailable, "%d emulated devices are not in sync", absent).Write(w)
	} else if s.preparing != nil && s.preparing() {
		problem.New(problem.Unavailable, "the first services are being made").Write(w)
	} else {
		health(w, r)
	}
}

// absent counts the emulated devices that are not in sync. A node that was added later has none.
func (s *server) absent() (count int) {
	if s.emulated == nil || s.controller.Absent() == 0 {
		return 0
	}
	for _, n := range s.controller.Topology().Nodes {
		if _, err := s.emulated.FindNode(n.Name); err == nil && !n.Connected && n.Island == "" {
			count++
		}
	}
	return count
}

// metrics gives each caller the figures of the projects that it sees. The rest are for those who see all.
func (s *server) metrics() http.Handler {
	whole := prometheus.NewRegistry()
	whole.MustRegister(s.controller.Metrics()...)
	whole.MustRegister(s.requests, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		projects := prometheus.NewRegistry()
		projects.MustRegister(s.controller.ProjectMetrics(r.Context()))
		seen := prometheus.Gatherers{projects}
		if controller.CallerOf(r.Context()).SeesAll() {
			seen = append(seen, whole)
		}
		promhttp.HandlerFor(seen, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
}

func noRoute(w http.ResponseWriter, r *http.Request) {
	problem.New(problem.NotFound, "there is no route %s; GET %s/openapi.json lists them all",
		suggest.Quote(r.URL.Path), Prefix).Write(w)
}

func noTestbed(w http.ResponseWriter, _ *http.Request) {
	problem.New(problem.NotFound, "this controller emulates no devices; those of 'lightloom emulate' answer at "+
		"its own --listen address, which a command takes as --server").Write(w)
}

func wrongMethod(router *mux.Router) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var allowed []string
		for _, method := range api.Methods {
			other, match := r.Clone(r.Context()), mux.RouteMatch{}
			if other.Method = method; router.Match(other, &match) && match.MatchErr == nil {
				allowed = append(allowed, method)
			}
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		problem.New(problem.MethodNotAllowed, "this route takes %s", strings.Join(allowed, ", ")).Write(w)
	})
}
