package fvctl

import (
	"cmp"
	"maps"
	"slices"

	"lightloom/controller"
)

// Scripts check these, so they are those of the FlowVisor that this stands in for.
const (
	version   = "flowvisor-1.4.0"
	dbVersion = "2"
)

const (
	configName = "default"
	// floodEverywhere is how a slice's FloodAt says [allSwitches].
	floodEverywhere = "all"
)

// settings are stored and listed, and have no effect. Their keys are those of config.json.
type settings struct {
	TrackFlows bool    `json:"track_flows"`
	StatsDesc  bool    `json:"stats_desc_hack"`
	Topology   bool    `json:"run_topology_server"`
	StatsCache integer `json:"flow_stats_cache"`
	housekeeping
}

// housekeeping has the same keys in get-config.
type housekeeping struct {
	Checkpointing bool   `json:"checkpointing"`
	Logging       string `json:"logging"`
	LogIdent      string `json:"log_ident"`
	LogFacility   string `json:"log_facility"`
	Host          string `json:"host"`
}

var defaultSettings = settings{StatsCache: 30, housekeeping: housekeeping{
	Logging: "NOTE", LogIdent: "flowvisor", LogFacility: "LOG_LOCAL7", Host: "localhost",
}}

func (c *call) listVersion() (map[string]string, error) {
	return map[string]string{"flowvisor-version": version, "db-version": dbVersion}, nil
}

type getConfigParams struct {
	Slice string `json:"slice-name"`
	DPID  dpid   `json:"dpid"`
}

type floodPermission struct {
	Slice *string `json:"slice-name" need:"yes"`
	DPID  dpid    `json:"dpid"`
}

// toggles are the settings that set-config takes.
type toggles struct {
	TrackFlows *bool    `json:"track-flows"`
	StatsDesc  *bool    `json:"stats-desc"`
	Topology   *bool    `json:"enable-topo-ctrl"`
	StatsCache *integer `json:"flow-stats-cache"`
}

type listedConfig struct {
	toggles
	Flood      floodPermission         `json:"flood-perm"`
	Limits     map[string]map[dpid]int `json:"flowmod-limit"`
	XMLRPCPort int                     `json:"api_webserver_port"`
	APIPort    int                     `json:"api_jetty_webserver_port"`
	Name       string                  `json:"config_name"`
	Version    string                  `json:"version"`
	DBVersion  string                  `json:"db_version"`
	housekeeping
}

func (c *call) getConfig(p getConfigParams) (listedConfig, error) {
	stored, at := c.records.Load().Settings, cmp.Or(p.DPID, allSwitches)
	config := listedConfig{
		toggles: toggles{&stored.TrackFlows, &stored.StatsDesc, &stored.Topology, &stored.StatsCache},
		Flood:   floodPermission{new(c.flooder(at)), at}, Limits: map[string]map[dpid]int{},
		XMLRPCPort: none, APIPort: c.config.APIPort, Name: configName, Version: version, DBVersion: dbVersion,
		housekeeping: stored.housekeeping,
	}
	if at == allSwitches {
		config.Flood.DPID = "all"
	}
	asked, switches := c.roster.all, []dpid{p.DPID}
	if p.Slice != "" {
		s, err := c.findSlice(p.Slice, invalidParams)
		if err != nil {
			return config, err
		}
		asked = []*slice{s}
	}
	if p.DPID == "" {
		switches = append(c.knownSwitches(), allSwitches)
	}
	for _, s := range asked {
		config.Limits[s.name] = map[dpid]int{}
		for _, d := range switches {
			if d == allSwitches {
				config.Limits[s.name]["any"] = or(s.Packets.MaxEntries, none)
			} else {
				config.Limits[s.name][d] = c.limitAt(s, d)
			}
		}
	}
	return config, nil
}

// knownSwitches returns those that are connected, or are named in the terms of a slice.
func (c *call) knownSwitches() []dpid {
	known, _ := c.listDatapaths()
	for _, s := range c.roster.all {
		for _, name := range slices.AppendSeq(slices.Clone(s.Packets.FloodAt), maps.Keys(s.Packets.MaxEntriesAt)) {
			if d := c.findDPID(name); d != "" && d != allSwitches {
				known = append(known, d)
			}
		}
	}
	slices.Sort(known)
	return slices.Compact(known)
}

func (c *call) limitAt(s *slice, d dpid) int {
	for name, limit := range s.Packets.MaxEntriesAt {
		if c.findDPID(name) == d {
			return limit
		}
	}
	return or(s.Packets.MaxEntriesPerSwitch, none)
}

// flooder names the slice that has the flood permission for one switch, or for all.
func (c *call) flooder(d dpid) string {
	for _, s := range c.roster.all {
		if c.floods(s, d) {
			return s.name
		}
	}
	if d == allSwitches {
		return adminName
	}
	return ""
}

func (c *call) floods(s *slice, d dpid) bool {
	return slices.ContainsFunc(s.Packets.FloodAt, func(name string) bool { return c.findDPID(name) == d })
}

func floodName(d dpid) string {
	if d == allSwitches {
		return floodEverywhere
	}
	return string(d)
}

type flowLimit struct {
	sliceParams
	DPID  dpid     `json:"dpid" need:"yes"`
	Limit *integer `json:"limit" need:"yes"`
}

type setConfigParams struct {
	Flood *floodPermission `json:"flood-perm"`
	Limit *flowLimit       `json:"flowmod-limit"`
	toggles
}

// drafts are the changed terms of slices. Nothing is stored until the whole call has been checked.
type drafts map[*slice]*controller.SlicePackets

func (d drafts) of(s *slice) *controller.SlicePackets {
	if d[s] == nil {
		d[s] = new(s.Packets)
		d[s].FloodAt, d[s].MaxEntriesAt = slices.Clone(s.Packets.FloodAt), map[string]int{}
		maps.Copy(d[s].MaxEntriesAt, s.Packets.MaxEntriesAt)
	}
	return d[s]
}

func (c *call) setConfig(p setConfigParams) (bool, error) {
	changed := drafts{}
	switch err := cmp.Or(c.draftFlood(changed, p.Flood), c.draftLimit(changed, p.Limit)); {
	case err != nil:
		return false, err
	case p == setConfigParams{}:
		return false, invalidf("give at least one setting, such as flood-perm or flowmod-limit")
	case or(p.StatsCache, 0) < 0:
		return false, invalidf("flow-stats-cache is a number of seconds, not %d", *p.StatsCache)
	}
	for s, packets := range changed {
		if _, err := c.controller.ChangeSlice(c.ctx, s.ID, controller.SliceChange{Packets: packets}, 0); err != nil {
			return false, err
		}
	}
	return true, c.record(func(r *records) {
		s := &r.Settings
		s.TrackFlows, s.StatsDesc = or(p.TrackFlows, s.TrackFlows), or(p.StatsDesc, s.StatsDesc)
		s.Topology, s.StatsCache = or(p.Topology, s.Topology), or(p.StatsCache, s.StatsCache)
	})
}

// draftFlood takes the permission from whoever has it. The administrator, or no name, leaves it at that.
func (c *call) draftFlood(changed drafts, p *floodPermission) error {
	if p == nil {
		return nil
	}
	heir, err := c.findSlice(cmp.Or(*p.Slice, adminName), invalidParams)
	if err != nil {
		return err
	}
	at := cmp.Or(p.DPID, allSwitches)
	for _, s := range c.roster.all {
		if c.floods(s, at) {
			draft := changed.of(s)
			draft.FloodAt = slices.DeleteFunc(draft.FloodAt, func(name string) bool { return c.findDPID(name) == at })
		}
	}
	if !heir.isAdmin() {
		draft := changed.of(heir)
		draft.FloodAt = append(draft.FloodAt, floodName(at))
	}
	return nil
}

func (c *call) draftLimit(changed drafts, p *flowLimit) error {
	if p == nil {
		return nil
	}
	s, err := c.findSlice(p.Slice, invalidParams)
	limit, limitErr := readLimit(*p.Limit)
	if err := cmp.Or(err, limitErr); err != nil {
		return err
	} else if s.isAdmin() {
		return invalidf("%s has no controller, and so no limit", adminName)
	}
	draft := changed.of(s)
	maps.DeleteFunc(draft.MaxEntriesAt, func(name string, _ int) bool { return c.findDPID(name) == p.DPID })
	if p.DPID == allSwitches {
		draft.MaxEntries = limit
	} else if limit != nil {
		draft.MaxEntriesAt[string(p.DPID)] = *limit
	}
	return nil
}
