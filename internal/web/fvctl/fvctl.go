// Package fvctl serves the JSON-RPC API of FlowVisor 1.4, which its client fvctl speaks, and reads and writes its
// config.json. It is a front end: FlowVisor's slices and rules are the controller's own. It knows nothing of OpenFlow
// connections, listeners or certificates.
package fvctl

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/internal/wait"

	"lightloom/controller"
	"lightloom/internal/problem"
)

// noteName is where the ledger keeps the [records].
const noteName = "flowvisor"

// Config is what a server starts with.
type Config struct {
	// Controller must keep its network while the server runs.
	Controller *controller.Controller
	// Token is a password of fvadmin.
	Token string
	// Events feeds the callbacks. It may be nil.
	Events *Events
	// APIPort and OpenFlowPort are only told to those who ask.
	APIPort, OpenFlowPort int
	// Log may be nil.
	Log *slog.Logger
}

// Server is an [http.Handler]. Passwords cross it in the clear, so it belongs behind TLS.
type Server struct {
	config     Config
	controller *controller.Controller
	log        *slog.Logger
	started    time.Time
	origins    http.CrossOriginProtection
	door       door
	requests   requests
	gauges     gauges
	// registered is signalled when the callbacks have changed.
	registered wait.Bell

	// changing is held from a look at the slices, the rules or the records until the change to them is durable.
	changing sync.Mutex
	records  atomic.Pointer[records]
}

// records are what FlowVisor keeps and the controller has no place for. They do not change once they are stored.
type records struct {
	// Accounts go by the ids of slices, so a new slice never inherits the password of an old one with its name.
	Accounts  map[string]account `json:"accounts"`
	Settings  settings           `json:"settings"`
	Callbacks []callback         `json:"callbacks,omitempty"`
	// Imported, Importing and Saved are digests of files. Importing is set while an import is unfinished.
	Imported  string   `json:"imported,omitempty"`
	Importing string   `json:"importing,omitempty"`
	Saved     []string `json:"saved,omitempty"`
}

type account struct {
	password
	Contact string `json:"contact,omitempty"`
	Creator string `json:"creator,omitempty"`
}

// Open reads what the ledger has of earlier servers.
func Open(ctx context.Context, config Config) (*Server, error) {
	s := &Server{
		config: config, controller: config.Controller, log: config.Log, started: time.Now(),
		door: newDoor(), registered: wait.NewBell(),
	}
	if s.log == nil {
		s.log = slog.New(slog.DiscardHandler)
	}
	stored := &records{Accounts: map[string]account{}, Settings: defaultSettings}
	note, err := s.controller.Note(ctx, noteName)
	if err == nil && note != "" {
		err = json.Unmarshal([]byte(note), stored)
	}
	if err != nil {
		return nil, fmt.Errorf("FlowVisor's accounts and settings in the ledger: %w", err)
	}
	s.records.Store(stored)
	return s, nil
}

// record stores the records with an edit. It needs changing.
func (s *Server) record(edit func(*records)) error {
	next := *s.records.Load()
	next.Accounts, next.Callbacks = maps.Clone(next.Accounts), slices.Clone(next.Callbacks)
	edit(&next)
	note, err := json.Marshal(next)
	if err == nil {
		err = s.controller.SetNote(noteName, string(note))
	}
	if err == nil {
		s.records.Store(&next)
	}
	return err
}

func (s *Server) recordAccount(id string, edit func(*account)) error {
	return s.record(func(r *records) {
		a := r.Accounts[id]
		edit(&a)
		r.Accounts[id] = a
	})
}

// ServeHTTP takes calls at any path, as FlowVisor does.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	isProbe := r.URL.Path == "/healthz" || r.URL.Path == "/readyz"
	switch {
	case isProbe && (r.Method == http.MethodGet || r.Method == http.MethodHead):
		s.serveProbe(w, r)
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", http.MethodPost)
		problem.New(problem.MethodNotAllowed, "this is FlowVisor's JSON-RPC API; POST a call, or use fvctl").Write(w)
	case s.origins.Check(r) != nil:
		problem.New(problem.Forbidden, "a page of another site may not call this API").Write(w)
	default:
		s.serveCall(w, r)
	}
}

func (s *Server) serveProbe(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/readyz" && s.controller.Ready() != nil {
		problem.New(problem.Unavailable, "the ledger cannot be written; the log says why").Write(w)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = fmt.Fprintln(w, `{"status":"ok"}`)
}
