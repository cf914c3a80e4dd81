package fvctl

import (
	"cmp"
	"net/url"
	"slices"

	"lightloom/internal/suggest"
)

const (
	maxCallbacks = 64
	// maxCallbackText bounds the URL, the method and the cookie together.
	maxCallbackText = 4096
)

// The types of events.
const (
	general           = "GENERAL"
	deviceConnected   = "DEVICE_CONNECTED"
	sliceConnected    = "SLICE_CONNECTED"
	sliceDisconnected = "SLICE_DISCONNECTED"
	flowTable         = "FLOWTABLE_CALLBACK"
)

var eventTypes = []string{general, deviceConnected, sliceConnected, sliceDisconnected, flowTable}

// subscription tells a callback from the others. Only that of flow tables has a switch.
type subscription struct {
	Method string `json:"method" need:"yes"`
	Event  string `json:"event-type" need:"yes"`
	Cookie string `json:"cookie"`
	DPID   dpid   `json:"dpid"`
}

type callback struct {
	URL string `json:"url" need:"yes"`
	subscription
}

func (s *subscription) check() error {
	if !slices.Contains(eventTypes, s.Event) {
		return invalidf("there is no event-type %s%s", suggest.Quote(s.Event), suggest.Hint(s.Event, eventTypes))
	}
	if s.DPID = cmp.Or(s.DPID, allSwitches); s.Event != flowTable {
		s.DPID = allSwitches
	}
	return nil
}

func (c *call) callbacksBut(s subscription) []callback {
	return slices.DeleteFunc(slices.Clone(c.records.Load().Callbacks), func(other callback) bool {
		return other.subscription == s
	})
}

func (c *call) registerCallback(p callback) (bool, error) {
	if err := p.check(); err != nil {
		return false, err
	}
	others := c.callbacksBut(p.subscription)
	switch u, err := url.Parse(p.URL); {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return false, invalidf("url: expected http://HOST:PORT/PATH, or the same with https")
	case len(p.URL)+len(p.Method)+len(p.Cookie) > maxCallbackText:
		return false, invalidf("url, method and cookie have more than the limit of %d bytes together", maxCallbackText)
	case len(others) >= maxCallbacks:
		return false, invalidf("there are %d callbacks, which is the limit; unregister one", maxCallbacks)
	}
	return true, c.recordCallbacks(append(others, p))
}

func (c *call) unregisterCallback(p subscription) (bool, error) {
	if err := p.check(); err != nil {
		return false, err
	}
	others := c.callbacksBut(p)
	if len(others) == len(c.records.Load().Callbacks) {
		return false, nil
	}
	return true, c.recordCallbacks(others)
}

func (c *call) recordCallbacks(callbacks []callback) error {
	err := c.record(func(r *records) { r.Callbacks = callbacks })
	c.registered.Ring()
	return err
}
