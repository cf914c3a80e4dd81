package fvctl

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/controller"
)

const (
	// queueLength is how many events may wait for their turn, and again for each callback. Later ones are dropped.
	queueLength = 1024
	// postPatience is how long a callback has to answer.
	postPatience = 3 * time.Second
	// tableInterval is how often flow tables are looked at, if a callback wants them.
	tableInterval = 5 * time.Second
)

// Events carries those of a controller to a [Server], which is opened after it.
type Events struct {
	queue   chan controller.SlicingEvent
	dropped atomic.Int64
}

// NewEvents returns an empty queue.
func NewEvents() *Events { return &Events{queue: make(chan controller.SlicingEvent, queueLength)} }

// Observe is for [controller.Config.ObserveSlicing].
func (e *Events) Observe(event controller.SlicingEvent) {
	select {
	case e.queue <- event:
	default:
		e.dropped.Add(1)
	}
}

// herald turns events into posts. Each callback has a courier of its own, so a slow one holds up no other.
type herald struct {
	*Server
	client   *http.Client
	couriers map[callback]*courier
	running  sync.WaitGroup
	// former has the slices as they last were, since one that is removed hangs up afterwards.
	former map[string]*slice
	posts  int
}

type courier struct {
	callback
	queue chan []byte
	stop  context.CancelFunc
	// tables has the digests of those that it was last given.
	tables map[dpid][sha256.Size]byte
	failed atomic.Bool
}

// Run calls the callbacks until ctx ends.
func (s *Server) Run(ctx context.Context) {
	h := &herald{Server: s, couriers: map[callback]*courier{}, client: &http.Client{
		Timeout: postPatience, Transport: &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	defer h.running.Wait()
	events, ticker := s.config.Events, time.NewTicker(tableInterval)
	defer ticker.Stop()
	if events == nil {
		events = NewEvents()
	}
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-events.queue:
			h.round(ctx, func(c *call) { h.tell(c, event) })
		case <-s.registered:
			h.round(ctx, h.tellTables)
		case <-ticker.C:
			h.round(ctx, h.tellTables)
		}
		if dropped := events.dropped.Swap(0); dropped > 0 && len(h.couriers) > 0 {
			s.log.Warn("events came faster than they could be passed to callbacks", "dropped", dropped)
		}
	}
}

// round brings the couriers up to date, and has them told if there are any.
func (h *herald) round(ctx context.Context, tell func(*call)) {
	wanted := h.records.Load().Callbacks
	for cb, c := range h.couriers {
		if !slices.Contains(wanted, cb) {
			c.stop()
			delete(h.couriers, cb)
		}
	}
	for _, cb := range wanted {
		if h.couriers[cb] == nil {
			ctx, stop := context.WithCancel(ctx)
			c := &courier{callback: cb, queue: make(chan []byte, queueLength), stop: stop}
			h.couriers[cb] = c
			h.running.Go(func() { h.deliver(ctx, c) })
		}
	}
	if len(wanted) == 0 {
		return
	}
	if c, err := h.newCall(ctx, admin); err == nil {
		if h.former == nil {
			h.former = map[string]*slice{}
		}
		maps.Copy(h.former, c.roster.byID)
		tell(c)
	}
}

type sliceEvent struct {
	Name      string  `json:"slice-name"`
	DPID      dpid    `json:"dpid"`
	Connected bool    `json:"connection-status"`
	Host      string  `json:"controller-host"`
	Port      integer `json:"controller-port"`
	ShutDown  bool    `json:"shutdown-status"`
	Floods    bool    `json:"floodperms"`
}

func (h *herald) tell(c *call, event controller.SlicingEvent) {
	d, s := dpidOf(event.Switch), h.former[event.Slice]
	kind, param := "", json.RawMessage(nil)
	if s != nil {
		told := sliceEvent{
			Name: s.name, DPID: d, Connected: event.Connected, ShutDown: c.roster.byID[s.ID] == nil || s.Packets.Paused,
			Floods: c.floods(s, d) || c.floods(s, allSwitches),
		}
		told.Host, told.Port = s.address()
		param, _ = json.Marshal(told) // It has only plain values.
		if kind = sliceDisconnected; event.Connected {
			kind = sliceConnected
		}
	} else if event.Slice == "" && event.Connected {
		kind, param = deviceConnected, json.RawMessage(`"`+d+`"`)
	}
	for _, to := range h.couriers {
		if to.Event == kind {
			h.hand(to, h.jsonCall(to.Method, param))
		} else if to.Event == general && event.Slice == "" {
			h.hand(to, xmlCall(to.Method))
		}
	}
}

type tableEvent struct {
	DPID  dpid          `json:"dpid"`
	Flows []listedEntry `json:"flows"`
}

// tellTables posts those that have changed. A courier who is behind, or has failed, gets them in a later round.
func (h *herald) tellTables(c *call) {
	for _, to := range h.couriers {
		if to.Event != flowTable || len(to.queue) > 0 {
			continue
		} else if to.failed.Swap(false) {
			to.tables = nil
		}
		told := map[dpid][sha256.Size]byte{}
		for _, sw := range c.switches() {
			d := dpidOf(sw.Status.ID)
			if to.DPID != allSwitches && to.DPID != d {
				continue
			}
			flows, _ := c.controller.Flowspace().Flows(sw.Status.ID)
			table := tableEvent{d, []listedEntry{}}
			for _, f := range flows {
				table.Flows = listEntries(table.Flows, d, f.Entries)
			}
			param, _ := json.Marshal(table) // It has only plain values.
			if digest := sha256.Sum256(param); digest == to.tables[d] || h.hand(to, h.jsonCall(to.Method, param)) {
				told[d] = digest
			}
		}
		to.tables = told
	}
}

func (h *herald) jsonCall(method string, param json.RawMessage) []byte {
	h.posts++
	name, _ := json.Marshal(method) // A string never fails.
	return fmt.Appendf(nil, `{"jsonrpc":"2.0","id":%d,"method":%s,"params":[%s]}`, h.posts, name, param)
}

// xmlCall has the one empty argument that FlowVisor's has.
func xmlCall(method string) []byte {
	var name bytes.Buffer
	_ = xml.EscapeText(&name, []byte(method)) // A buffer never fails.
	return fmt.Appendf(nil, `<?xml version="1.0"?><methodCall><methodName>%s</methodName>`+
		`<params><param><value><nil/></value></param></params></methodCall>`, &name)
}

func (h *herald) hand(to *courier, body []byte) bool {
	select {
	case to.queue <- body:
		return true
	default:
		h.log.Warn("a callback is too slow, and misses an event", "event", to.Event, "cookie", to.Cookie)
		return false
	}
}

func (h *herald) deliver(ctx context.Context, c *courier) {
	for {
		select {
		case <-ctx.Done():
			return
		case body := <-c.queue:
			if err := h.post(ctx, c.callback, body); err != nil && ctx.Err() == nil {
				c.failed.Store(true)
				h.log.Warn("a callback failed", "event", c.Event, "cookie", c.Cookie, "cause", err)
			}
		}
	}
}

func (h *herald) post(ctx context.Context, to callback, body []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if request.Header.Set("Content-Type", "application/json"); to.Event == general {
		request.Header.Set("Content-Type", "text/xml")
	}
	response, err := h.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("it answered %s", response.Status)
	}
	return nil
}
