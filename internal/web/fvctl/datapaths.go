package fvctl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"lightloom/controller"
	"lightloom/packetvisor"
	"lightloom/topology"
)

// switches returns those that the caller is on, with only the caller as a guest. The administrator has them all.
func (c *call) switches() []controller.SlicedSwitch {
	if c.caller.isAdmin() {
		return c.controller.Flowspace().AllSwitches(c.ctx, "")
	}
	return c.controller.Flowspace().AllSwitches(c.ctx, c.caller.ID)
}

func (c *call) findSwitch(d dpid) (controller.SlicedSwitch, error) {
	for _, sw := range c.switches() {
		if dpidOf(sw.Status.ID) == d {
			return sw, nil
		}
	}
	return controller.SlicedSwitch{}, invalidf("no switch %s is connected; list-datapaths has those that are", d)
}

func (c *call) listDatapaths() ([]dpid, error) {
	list := []dpid{}
	for _, sw := range c.switches() {
		list = append(list, dpidOf(sw.Status.ID))
	}
	return list, nil
}

type switchParams struct {
	DPID dpid `json:"dpid" need:"yes"`
}

type switchInfo struct {
	DPID       dpid                  `json:"dpid"`
	PortCount  int                   `json:"num-ports"`
	Ports      []topology.PortNumber `json:"port-list"`
	PortNames  []string              `json:"port-names"`
	Connection string                `json:"connection"`
	Entries    map[string]int        `json:"current-flowmod-usage"`
}

func (c *call) listDatapathInfo(p switchParams) (switchInfo, error) {
	sw, err := c.findSwitch(p.DPID)
	if err != nil {
		return switchInfo{}, err
	}
	info := switchInfo{DPID: p.DPID, Ports: []topology.PortNumber{}, PortNames: []string{}, Entries: map[string]int{}}
	for _, port := range sw.Status.Ports {
		if c.caller.isAdmin() || slices.Contains(sw.Slices[0].Ports, port.Number) {
			info.Ports, info.PortNames = append(info.Ports, oldPort(port.Number)), append(info.PortNames, port.Name)
		}
	}
	if info.PortCount = len(info.Ports); c.caller.isAdmin() {
		info.Connection = fmt.Sprintf("/%v-->/%v", sw.Status.Local, sw.Status.Remote)
	}
	for _, s := range c.roster.all {
		if c.sees(s.ID) {
			info.Entries[s.name] = 0
		}
	}
	for _, guest := range sw.Slices {
		if s := c.roster.byID[guest.Slice]; s != nil {
			info.Entries[s.name] = guest.Entries
		}
	}
	return info, nil
}

// oldPort gives a reserved port its number of OpenFlow 1.0.
func oldPort(number topology.PortNumber) topology.PortNumber {
	if number >= reservedHigh|firstReserved {
		return number &^ reservedHigh
	}
	return number
}

func (c *call) listDatapathStats(p switchParams) (statistics, error) {
	stats := newStatistics()
	sw, err := c.findSwitch(p.DPID)
	stats.add("classifier-dpid="+string(p.DPID), &sw.Status.Counts)
	return stats, err
}

type listedLink struct {
	From     dpid                `json:"srcDPID"`
	FromPort topology.PortNumber `json:"srcPort,string"`
	To       dpid                `json:"dstDPID"`
	ToPort   topology.PortNumber `json:"dstPort,string"`
}

func (c *call) listLinks() ([]listedLink, error) {
	list := []listedLink{}
	for _, l := range c.controller.Flowspace().Links(c.ctx) {
		list = append(list, listedLink{dpidOf(l.From.Switch), l.From.Number, dpidOf(l.To.Switch), l.To.Number})
	}
	return list, nil
}

type listedEntry struct {
	DPID     dpid        `json:"dpid"`
	Match    listedMatch `json:"match"`
	Actions  []string    `json:"actionsList"`
	Priority string      `json:"priority"`
}

func listEntries(list []listedEntry, d dpid, entries []packetvisor.Entry) []listedEntry {
	for _, e := range entries {
		list = append(list, listedEntry{d, listMatch(e.Match, 1)[0], e.Actions, strconv.Itoa(int(e.Priority))})
	}
	return list
}

// flowsAt returns those that the caller sees.
func (c *call) flowsAt(d dpid) ([]controller.SlicedFlow, error) {
	sw, err := c.findSwitch(d)
	if err != nil {
		return nil, err
	}
	flows, _ := c.controller.Flowspace().Flows(sw.Status.ID)
	return slices.DeleteFunc(flows, func(f controller.SlicedFlow) bool { return !c.sees(f.Slice) }), nil
}

func (c *call) listFlows(p switchParams) ([]listedEntry, error) {
	flows, err := c.flowsAt(p.DPID)
	list := []listedEntry{}
	for _, f := range flows {
		list = listEntries(list, p.DPID, f.Entries)
	}
	return list, err
}

type rewriteParams struct {
	sliceParams
	switchParams
}

func (c *call) listRewrites(p rewriteParams) (map[string][]listedEntry, error) {
	s, err := c.findSlice(p.Slice, invalidParams)
	if err != nil {
		return nil, err
	}
	flows, err := c.flowsAt(p.DPID)
	rewrites := map[string][]listedEntry{}
	for _, f := range flows {
		if f.Slice == s.ID {
			original := fmt.Sprintf("table=%d priority=%d %v actions=%s",
				f.Table, f.Priority, f.Match, strings.Join(f.Actions, ","))
			rewrites[original] = listEntries([]listedEntry{}, p.DPID, f.Entries)
		}
	}
	return rewrites, err
}
