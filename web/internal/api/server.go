package api

import (
	"io"
	"net/http"
	"strconv"
	"time"

	"lightloom/web/internal/rest"
)

// Methods are those that some route takes.
var Methods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// Metrics stands for /metrics, which is beside the API and not in its document.
var Metrics = route("GET /metrics", "", members, rest.Handler{}, "")

func (s Site) serverRoutes() []rest.Route {
	document := func(*call, none, none) (rest.Document, error) { return s.Document() }
	return []rest.Route{
		route("GET /openapi.json", "getOpenAPI", lessees, rest.Handle(document),
			"Get this document"),
		route("GET /events", "streamEvents", peers, rest.Handle(s.streamEvents, lastEventID).Writing(eventsType),
			"Follow changes of state as server-sent events"),
		// A backup has every project's records.
		route("GET /backup", "getBackup", administrators, rest.Handle(s.backup).Writing(backupType),
			"Get a copy of the ledger, for `lightloom restore`"),
	}
}

const (
	backupType = "application/octet-stream"
	// backupPiece must be taken within stallLimit.
	backupPiece = 64 << 10
)

// backup states the length, so that a client knows a transfer that was cut short.
func (s Site) backup(r *call, _, _ none) (none, error) {
	backup, size, err := s.Controller.Backup(r.Context())
	if err != nil {
		return none{}, err
	}
	defer backup.Close()
	s.Log.Info("sending a backup", "bytes", size, "to", r.RemoteAddr)
	w := r.Send(backupType)
	w.Header().Set("Content-Length", strconv.FormatInt(size, 10))
	w.Header().Set("Content-Disposition", `attachment; filename="lightloom-backup.db"`)
	control := http.NewResponseController(w)
	for err == nil {
		_ = control.SetWriteDeadline(time.Now().Add(stallLimit)) // A writer without deadlines has no socket.
		_, err = io.CopyN(w, backup, backupPiece)
	}
	return none{}, nil
}
