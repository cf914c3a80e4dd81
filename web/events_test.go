package web

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"lightloom/internal/testrig"
	"lightloom/web/internal/api"
)

// stream reads server-sent events, and holds each against the document.
type stream struct {
	*site
	lines *bufio.Scanner
}

func (s *site) stream(headers ...string) *stream {
	s.t.Helper()
	response, err := s.server.Client().Do(s.request("GET /api/v1/events", "", headers...))
	if err != nil || response.Header.Get("Content-Type") != "text/event-stream" {
		s.t.Fatalf("%v, %v", response, err)
	}
	s.t.Cleanup(func() { _ = response.Body.Close() })
	return &stream{s, bufio.NewScanner(response.Body)}
}

// next reads up to the next event of a type, checks that it has the given text, and returns its id.
func (s *stream) next(eventType, text string) string {
	s.t.Helper()
	fields := map[string]string{}
	for s.lines.Scan() {
		name, value, _ := strings.Cut(s.lines.Text(), ": ")
		if fields[name] = value; name != "data" || fields["event"] != eventType {
			continue
		}
		var event map[string]any
		err := json.Unmarshal([]byte(value), &event)
		if err != nil || !strings.Contains(value, text) || event["id"] != fields["id"] {
			s.t.Fatalf("got %v, want %s", fields, text)
		}
		if err := s.document.Components.Schemas["Event"].Value.VisitJSON(event); err != nil {
			s.t.Errorf("an event is not as documented: %v", err)
		}
		return fields["id"]
	}
	s.t.Fatalf("the stream ended before a %s event: %v", eventType, s.lines.Err())
	return ""
}

func TestEventsArriveAsTheyHappenAndAStreamCanBeResumed(t *testing.T) {
	s := newSite(t)
	live := s.stream()
	s.want("POST "+lightpaths+"?wait=30s", simple, 201, "")
	first := live.next("lightpath", `"state":"activating"`)
	live.next("lightpath", `"state":"up"`)
	s.want("POST "+crossConnects, byHand, 201, "")
	live.next("cross_connect", `"id":"xc-2"`)
	s.Testbed.Cut(s.Link("west"))
	live.next("link", `"id":"west"`)
	s.Disconnect("Island")
	live.next("node", `"name":"Island","kind":"roadm","connected":false`)

	resumed := s.stream("Last-Event-ID", first)
	resumed.next("lightpath", `"state":"up"`)
	resumed.next("lightpath", `"state":"down"`)
	s.stream("Last-Event-ID", "1").next("resync", "")
}

func TestStreamsPastTheLimitAreRefusedAndStallNobody(t *testing.T) {
	s := newSite(t)
	for range api.MaxStreams {
		s.stream()
	}
	s.want("GET /api/v1/events", "", 503, "the limit")
	s.want("POST "+lightpaths+"?wait=30s", simple, 201, `"state":"up"`)
}

// stalledAnswer is a connection whose reader takes nothing. A write waits until the test lets its deadline pass.
type stalledAnswer struct {
	*httptest.ResponseRecorder
	stuck    chan<- struct{}
	passed   <-chan struct{}
	deadline time.Time
}

func (a *stalledAnswer) SetWriteDeadline(deadline time.Time) error {
	a.deadline = deadline
	return nil
}

func (a *stalledAnswer) Write(text []byte) (int, error) {
	if !bytes.Contains(text, []byte("data: ")) {
		return len(text), nil
	}
	a.stuck <- struct{}{}
	<-a.passed
	return 0, os.ErrDeadlineExceeded
}

func TestAStalledBrowserSlowsNobodyAndIsDropped(t *testing.T) {
	l, stuck := newLingerer(t), make(chan struct{})
	stall, pass := context.WithCancel(t.Context())
	defer pass()
	before := fmt.Sprint(l.LastEvent())
	answer := &stalledAnswer{ResponseRecorder: httptest.NewRecorder(), stuck: stuck, passed: stall.Done()}
	served := l.begin(answer, "GET /api/v1/events?after="+before, http.NoBody)
	first := l.post(l.secret, "/lightpaths?wait=30s", simple).ID
	if <-stuck; answer.deadline.IsZero() {
		t.Error("the write has no deadline, so it would wait for good")
	}

	live := l.stream(as(l.secret)...)
	for range 20 {
		path := lightpaths + "/" + l.post(l.secret, "/lightpaths?wait=30s", `{"from": "A", "to": "B/2 .."}`).ID
		l.want("DELETE "+path+"?wait=30s", "", 200, `"state":"ended"`)
		for _, state := range []string{"activating", "up", "releasing", "ended"} {
			live.next("lightpath", `"state":"`+state+`"`)
		}
	}
	l.want("PATCH "+topologyPath, addKiel, 200, "")

	pass()
	<-served
	l.stream(append(as(l.secret), "Last-Event-ID", before)...).next("lightpath", `"id":"`+first+`"`)
}

func TestALeaseSaysWhileOneOfItsLinksIsDown(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, "links: [{a: A, b: B, km: 100}]"))
	s.Await("the link is known to be up", func() bool { return s.Topology().Links[0].State == "up" })
	s.want("POST "+Prefix+"/leases?wait=30s", `{"links": [{"from": "A", "to": "B", "channels": 1}]}`, 201, `"state":"up"`)
	live := s.stream()
	s.Testbed.Cut(s.Link("A-B"))
	live.next("lease", `"state":"up","troubles":["degraded"]`)
	s.Testbed.Repair(s.Link("A-B"))
	s.Await("it is whole again", func() bool {
		_, text := s.try("GET "+Prefix+"/leases/ls-1", "", token)
		return strings.Contains(text, `"state":"up","project"`)
	})
}
