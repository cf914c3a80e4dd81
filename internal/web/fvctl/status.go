package fvctl

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/packetvisor"
)

// seat is how a slice stands at one switch.
type seat struct {
	dpid dpid
	controller.SlicedGuest
}

func (c *call) seatsOf(s *slice) (seats []seat) {
	for _, sw := range c.controller.Flowspace().AllSwitches(c.ctx, s.ID) {
		seats = append(seats, seat{dpidOf(sw.Status.ID), sw.Slices[0]})
	}
	return seats
}

type sliceInfo struct {
	Name       string   `json:"slice-name"`
	URL        string   `json:"controller-url"`
	Contact    string   `json:"admin-contact"`
	DropPolicy string   `json:"drop-policy"`
	LLDP       bool     `json:"recv-lldp"`
	Enabled    bool     `json:"admin-status"`
	Rate       *float64 `json:"current-rate,omitempty"`
	Entries    *int     `json:"current-flowmod-usage,omitempty"`
	Message    string   `json:"msg,omitempty"`
}

func (c *call) listSliceInfo(p sliceParams) (sliceInfo, error) {
	s, err := c.findSlice(p.Slice, internalError)
	if err != nil {
		return sliceInfo{}, err
	}
	info := sliceInfo{
		Name: s.name, URL: "tcp:" + joinAddress(s.address()), Contact: c.records.Load().Accounts[s.ID].Contact,
		DropPolicy: dropPolicy(s.Packets), LLDP: s.Packets.LLDP, Enabled: !s.Packets.Paused,
	}
	seats, entries, messages := c.seatsOf(s), 0, uint64(0)
	for _, at := range seats {
		entries, messages = entries+at.Entries, messages+at.Counts.Received.Total()
	}
	if len(seats) == 0 {
		info.Message = "the slice is on no switch, so it has neither a rate nor flows"
	} else {
		info.Entries, info.Rate = &entries, new(c.gauges.rate(s, messages, c.started))
	}
	return info, nil
}

type sliceHealth struct {
	Connected bool   `json:"is-connected"`
	Connects  int    `json:"connect-drop-count"`
	Entries   int    `json:"fs-entries"`
	Switches  []dpid `json:"connected-dpids"`
}

func (c *call) listSliceHealth(p sliceParams) (sliceHealth, error) {
	health := sliceHealth{Switches: []dpid{}}
	s, err := c.findSlice(p.Slice, internalError)
	if err != nil {
		return health, err
	}
	for _, at := range c.seatsOf(s) {
		if health.Connects, health.Entries = health.Connects+at.Connects, health.Entries+at.Entries; at.Connected {
			health.Connected, health.Switches = true, append(health.Switches, at.dpid)
		}
	}
	return health, nil
}

// tallies count messages by peer, and then by type.
type tallies map[string]map[string]uint64

type statistics struct {
	Sent     tallies `json:"tx"`
	Received tallies `json:"rx"`
	Dropped  tallies `json:"drop"`
}

const totalKey = "Total"

func newStatistics() statistics {
	return statistics{tallies{totalKey: {}}, tallies{totalKey: {}}, tallies{totalKey: {}}}
}

func (s statistics) add(peer string, counts *packetvisor.Counts) {
	s.Sent.add(peer, &counts.Sent)
	s.Received.add(peer, &counts.Received)
	s.Dropped.add(peer, &counts.Dropped)
}

var typeNames = strings.NewReplacer("MULTIPART", "STATS", "EXPERIMENTER MESSAGE", "VENDOR", " ", "_", "-", "_")

func (t tallies) add(peer string, tally *packetvisor.Tally) {
	t[peer] = map[string]uint64{}
	for name, count := range tally.ByName() {
		name = typeNames.Replace(strings.ToUpper(name))
		t[peer][name] += count
		t[totalKey][name] += count
	}
}

func (c *call) listSliceStats(p sliceParams) (statistics, error) {
	stats := newStatistics()
	s, err := c.findSlice(p.Slice, internalError)
	if err != nil {
		return stats, err
	}
	seats := c.seatsOf(s)
	if len(seats) == 0 {
		return stats, faultf(internalError, "%s is on no switch, and so has no statistics", suggest.Quote(s.name))
	}
	for _, at := range seats {
		stats.add(fmt.Sprintf("slicer_%s_dpid=%s", s.name, at.dpid), &at.Counts)
	}
	return stats, nil
}

// listHealth times a turn at every switch, for which a message has to wait too.
func (c *call) listHealth() (map[string]float64, error) {
	began := time.Now()
	switches := c.controller.Flowspace().AllSwitches(c.ctx, "")
	instant := time.Since(began) / time.Duration(max(len(switches), 1))
	milliseconds := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	return map[string]float64{
		"instant-delay": milliseconds(instant), "average-delay": milliseconds(c.gauges.average(instant)),
	}, nil
}

// gauges measure from one question to the next.
type gauges struct {
	mu       sync.Mutex
	readings map[string]reading
	delays   time.Duration
	count    int
}

type reading struct {
	messages uint64
	at       time.Time
}

// rate returns the messages a second since the last reading.
func (g *gauges) rate(s *slice, messages uint64, started time.Time) float64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.readings == nil {
		g.readings = map[string]reading{}
	}
	last, now := cmp.Or(g.readings[s.ID], reading{at: started}), time.Now()
	g.readings[s.ID] = reading{messages, now}
	// The count falls when a switch leaves.
	return math.Round(100*float64(messages-min(messages, last.messages))/max(now.Sub(last.at).Seconds(), 1e-3)) / 100
}

func (g *gauges) average(delay time.Duration) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.delays, g.count = g.delays+delay, g.count+1
	return g.delays / time.Duration(g.count)
}
