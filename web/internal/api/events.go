package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/web/internal/rest"
)

// The most event streams at once: in all, and of one tenant, so that none takes them all.
const (
	MaxStreams        = 256
	MaxProjectStreams = 32
)

const (
	eventsType = "text/event-stream"
	// heartbeat keeps proxies from closing a quiet stream.
	heartbeat = 15 * time.Second
	// stallLimit ends the stream of a reader who takes nothing. It can resume where it stopped.
	stallLimit = 10 * time.Second
)

// Streams counts the event streams that are open.
type Streams struct {
	mu    sync.Mutex
	total int
	open  map[string]int
}

func (s *Streams) add(caller controller.Caller) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.total >= MaxStreams:
		return problem.New(problem.Unavailable, "%d event streams are open, which is the limit", MaxStreams)
	case s.open[caller.Project] >= MaxProjectStreams && !caller.SeesAll():
		return problem.New(problem.Unavailable, "your project has %d event streams open, which is the limit",
			MaxProjectStreams)
	}
	if s.open == nil {
		s.open = map[string]int{}
	}
	s.total++
	s.open[caller.Project]++
	return nil
}

func (s *Streams) remove(caller controller.Caller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.total--
	s.open[caller.Project]--
}

var lastEventID = rest.Header("Last-Event-ID")

type eventQuery struct {
	After string `json:"after"`
}

// streamEvents sends server-sent events until the reader goes, or its token dies.
func (s Site) streamEvents(r *call, q eventQuery, _ none) (none, error) {
	last, err := s.resumeFrom(cmp.Or(r.Header.Get(lastEventID.Name), q.After))
	if err != nil {
		return none{}, err
	}
	caller := controller.CallerOf(r.Context())
	if err := s.Streams.add(caller); err != nil {
		return none{}, err
	}
	defer s.Streams.remove(caller)
	r.LetGo()
	r.Send(eventsType)
	text := bytes.NewBufferString(": connected\n\n")
	for replaced := true; replaced; {
		last, replaced = s.follow(r, last, text)
	}
	return none{}, nil
}

var errReplaced = errors.New("another controller has taken over")

// follow streams for as long as one controller is in charge, since only that one hears of the token's end.
func (s Site) follow(r *call, last controller.EventID, text *bytes.Buffer) (_ controller.EventID, replaced bool) {
	c, err := s.Controller.Hold(r.Context())
	if err != nil {
		return last, false
	}
	ctx, end := context.WithCancelCause(r.Context())
	defer end(nil)
	ctx, stop := c.WhileValid(ctx)
	defer stop()
	c.Release()
	go func() {
		select {
		case <-c.Replaced():
			end(errReplaced)
		case <-ctx.Done():
		}
	}()
	// A lease's token is still sent the events that are waiting when the lease ends.
	mayHear := func() bool { return ctx.Err() == nil || errors.Is(context.Cause(ctx), controller.ErrSliceOver) }
	for goesOn := true; goesOn && mayHear(); last, goesOn = s.nextEvents(ctx, last, text) {
		if !flush(r.Writer, text) {
			return last, false
		}
	}
	return last, errors.Is(context.Cause(ctx), errReplaced)
}

func (s Site) resumeFrom(given string) (controller.EventID, error) {
	if given == "" {
		return s.Controller.LastEvent(), nil
	}
	id, err := strconv.ParseUint(given, 10, 64)
	if err != nil {
		return 0, problem.New(problem.Invalid, "Last-Event-ID or after: %s is not the id of an event", suggest.Quote(given))
	}
	return controller.EventID(id), nil
}

// nextEvents writes the events after last, or a heartbeat, and returns the id to go on from, if the stream goes on.
func (s Site) nextEvents(
	ctx context.Context, last controller.EventID, text *bytes.Buffer,
) (controller.EventID, bool) {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	events, last, err := s.Controller.ReadEvents(ctx, last)
	if errors.Is(err, context.DeadlineExceeded) {
		// With the id, a reader resumes past the events of other projects.
		fmt.Fprintf(text, ": quiet\nid: %d\n\n", last)
		return last, true
	}
	for _, event := range events {
		fmt.Fprintf(text, "id: %d\nevent: %s\ndata: ", event.ID, event.Type)
		_ = json.NewEncoder(text).Encode(event) // An event holds nothing that JSON cannot.
		text.WriteByte('\n')
	}
	return last, err == nil
}

func flush(w http.ResponseWriter, text *bytes.Buffer) bool {
	stream := http.NewResponseController(w)
	_ = stream.SetWriteDeadline(time.Now().Add(stallLimit)) // Without deadlines, the stream still works.
	_, err := text.WriteTo(w)
	sent := err == nil && stream.Flush() == nil
	_ = stream.SetWriteDeadline(time.Time{}) // HTTP/2 would reset a quiet stream when the deadline passed.
	return sent
}
