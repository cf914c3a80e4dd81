// Package web is Lightloom's HTTP interface: the REST API, its OpenAPI document, the event stream,
// metrics and health. It turns requests into calls of the controller, and decides nothing.
package web

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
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
)

// Prefix is the path under which the REST API lives.
const Prefix = "/api/v1"

// Config is what the interface serves.
type Config struct {
	Controller *controller.Controller
	// Token is the administrator's. An empty one lets nobody in.
	Token string
	// Testbed answers under /testbed/ if the devices are emulated in this process, and is else nil.
	// With one, /readyz also waits for every device.
	Testbed http.Handler
	// Log may be nil.
	Log *slog.Logger
}

type server struct {
	controller *controller.Controller
	tokenHash  [sha256.Size]byte
	emulated   bool
	log        *slog.Logger
	streams    chan struct{} // one element for each open event stream
	requests   *prometheus.CounterVec
}

// New returns the handler of the whole interface. Event streams and waits end with their request's
// context, so a server that is to stop promptly cancels its base context.
func New(config Config) http.Handler {
	s := &server{
		controller: config.Controller, tokenHash: sha256.Sum256([]byte(config.Token)), emulated: config.Testbed != nil,
		log: cmp.Or(config.Log, slog.New(slog.DiscardHandler)), streams: make(chan struct{}, maxStreams),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "lightloom_api_requests_total", Help: "Requests to the REST API.",
		}, []string{"method", "route", "status"}),
	}
	// Names may hold slashes and dots, so paths are matched as they were sent.
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	for _, r := range s.routes() {
		router.Handle(Prefix+r.path, s.serve(r)).Methods(r.method)
	}
	router.HandleFunc("/healthz", health).Methods(http.MethodGet, http.MethodHead)
	router.HandleFunc("/readyz", s.readiness).Methods(http.MethodGet, http.MethodHead)
	router.Handle("/metrics", s.metrics()).Methods(http.MethodGet)
	testbed := config.Testbed
	if !s.emulated {
		testbed = http.HandlerFunc(noTestbed)
	}
	router.PathPrefix("/testbed/").Handler(testbed)
	router.PathPrefix(Prefix + "/testbed/").Handler(http.StripPrefix(Prefix, testbed))
	router.NotFoundHandler = http.HandlerFunc(noRoute)
	router.MethodNotAllowedHandler = wrongMethod(router)
	return s.authenticate(router)
}

// authenticate stands before the router, so that no route can be added without it.
func (s *server) authenticate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.URL.EscapedPath(); path == "/healthz" || path == "/readyz" {
			next.ServeHTTP(w, r)
			return
		}
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token = strings.TrimSpace(token)
		hash, fault := sha256.Sum256([]byte(token)), "the token is not valid here"
		if !strings.EqualFold(scheme, "Bearer") || token == "" {
			fault = `send the header "Authorization: Bearer TOKEN"`
		} else if subtle.ConstantTimeCompare(hash[:], s.tokenHash[:]) == 1 {
			next.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", `Bearer realm="lightloom"`)
		problem.New(problem.Unauthorized, "%s; the administrator's is the data directory's admin.token", fault).Write(w)
	})
}

func health(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, http.StatusOK, map[string]string{"status": "ok"})
}

func (s *server) readiness(w http.ResponseWriter, r *http.Request) {
	if s.controller.Ready() != nil {
		problem.New(problem.Unavailable, "the ledger cannot be written; the log says why").Write(w)
	} else if absent := s.controller.Absent(); s.emulated && absent > 0 {
		problem.New(problem.Unavailable, "%d emulated devices are not in sync", absent).Write(w)
	} else {
		health(w, r)
	}
}

func (s *server) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(s.controller.Metrics()...)
	registry.MustRegister(s.requests, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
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
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
			other, match := r.Clone(r.Context()), mux.RouteMatch{}
			if other.Method = method; router.Match(other, &match) && match.MatchErr == nil {
				allowed = append(allowed, method)
			}
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		problem.New(problem.MethodNotAllowed, "this route takes %s", strings.Join(allowed, ", ")).Write(w)
	})
}
