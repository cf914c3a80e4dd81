package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

const (
	maxStreams = 256
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 15 * time.Second
	// stallLimit ends the stream of a reader who takes nothing. It can resume where it stopped.
	stallLimit = 10 * time.Second
)

// streamEvents sends server-sent events until the reader goes.
func (s *server) streamEvents(r *call) error {
	last, err := s.resumeFrom(r)
	if err != nil {
		return err
	}
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		return problem.New(problem.Unavailable, "%d event streams are open, which is the limit", maxStreams)
	}
	r.w.Header().Set("Content-Type", "text/event-stream")
	r.w.Header().Set("Cache-Control", "no-store")
	text := bytes.NewBufferString(": connected\n\n")
	for r.Context().Err() == nil && r.send(text) {
		last = s.nextEvents(r.Context(), last, text)
	}
	return nil
}

func (s *server) resumeFrom(r *call) (controller.EventID, error) {
	given := cmp.Or(r.Header.Get("Last-Event-ID"), r.query.Get("after"))
	if given == "" {
		return s.controller.LastEvent(), nil
	}
	id, err := strconv.ParseUint(given, 10, 64)
	if err != nil {
		return 0, problem.New(problem.Invalid, "Last-Event-ID or after: %s is not the id of an event", suggest.Quote(given))
	}
	return controller.EventID(id), nil
}

// nextEvents writes the events after last, or a heartbeat, and returns the id to go on from.
func (s *server) nextEvents(ctx context.Context, last controller.EventID, text *bytes.Buffer) controller.EventID {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	events, err := s.controller.EventsAfter(ctx, last)
	if err != nil {
		text.WriteString(": quiet\n\n")
	}
	for _, event := range events {
		fmt.Fprintf(text, "id: %d\nevent: %s\ndata: ", event.ID, event.Type)
		_ = json.NewEncoder(text).Encode(event) // An event holds nothing that JSON cannot.
		text.WriteByte('\n')
		last = event.ID
	}
	return last
}

func (r *call) send(text *bytes.Buffer) bool {
	stream := http.NewResponseController(r.w)
	_ = stream.SetWriteDeadline(time.Now().Add(stallLimit)) // Without deadlines, the stream still works.
	_, err := text.WriteTo(r.w)
	sent := err == nil && stream.Flush() == nil
	_ = stream.SetWriteDeadline(time.Time{}) // HTTP/2 would reset a quiet stream when the deadline passed.
	return sent
}
