package fvctl

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"lightloom/controller"
	"lightloom/internal/suggest"
)

const (
	// maxExpansion is how many of FlowVisor's rules one of ours may become in a file.
	maxExpansion = 4096
	// maxFiledRules is more than [maxFileSize] holds.
	maxFiledRules = 250_000
	// maxSaved is how many of the files that save-config wrote are known again.
	maxSaved = 100
)

func (c *call) saveConfig() (string, error) {
	stored := c.records.Load()
	rules, err := c.fileRules()
	if err != nil {
		return "", err
	}
	general := filedGeneral{
		Name: configName, OpenFlowPort: new(integer(c.config.OpenFlowPort)), APIPort: new(integer(c.config.APIPort)),
		XMLRPCPort: new(integer(none)), Flooder: c.flooder(allSwitches), Version: version, DBVersion: 2,
		StatsCache: &stored.Settings.StatsCache, settings: stored.Settings,
	}
	whole := document{[]filedGeneral{general}, c.fileSlices(), rules, c.fileSwitches()}
	content, err := json.MarshalIndent(whole, "", " ")
	if err != nil {
		return "", err
	} else if len(content) >= maxFileSize {
		return "", fmt.Errorf("the file would be longer than the %d MiB that can be imported", maxFileSize>>20)
	}
	digest, err := digestOf(string(content))
	if err == nil && !slices.Contains(stored.Saved, digest) {
		err = c.record(func(r *records) {
			r.Saved = append([]string{digest}, r.Saved[:min(len(r.Saved), maxSaved-1)]...)
		})
	}
	return string(content), err
}

// isFiled is false for what FlowVisor has no words for: a slice without a controller, or that is yet to begin.
func (s *slice) isFiled() bool {
	return s.isAdmin() || s.Controller != "" && s.State != controller.Held && s.State != controller.Scheduled
}

func (s *slice) rateLimit() *integer { return new(cmp.Or(integer(s.Rate()), none)) }

func (c *call) fileSlices() (list []filedSlice) {
	for _, s := range c.roster.all {
		if !s.isFiled() {
			continue
		}
		a := c.records.Load().Accounts[s.ID]
		filed := filedSlice{
			Name: s.name, Creator: cmp.Or(a.Creator, adminName), ConfigName: configName, FlowMap: "federated",
			Contact: a.Contact, DropPolicy: new(dropPolicy(s.Packets)), LLDP: new(s.Packets.LLDP),
			FlowLimit: new(integer(or(s.Packets.MaxEntries, none))), Enabled: new(!s.Packets.Paused),
			RateLimit: s.rateLimit(), password: a.password,
		}
		filed.Host, filed.Port = s.address()
		list = append(list, filed)
	}
	return list
}

func (c *call) fileRules() ([]filedRule, error) {
	list := []filedRule{}
	for _, r := range c.controller.Flowspace().AllRules(c.ctx, controller.RuleFilter{}) {
		filed, matches, err := c.fileRule(&r)
		if err == nil && len(list)+len(matches) > maxFiledRules {
			err = fmt.Errorf("the file would have more than %d rules", maxFiledRules)
		}
		if err != nil {
			return nil, faultf(internalError, "the rule %s (id %d) does not fit config.json: %v; change or remove it, or "+
				"keep a backup of the ledger instead", suggest.Quote(filed.Name), r.Number, err)
		}
		for _, m := range matches {
			// Ids only settle ties, so they are counted anew.
			filed.ID, filed.match = new(integer(len(list)+1)), m.filed()
			list = append(list, filed)
		}
	}
	return list, nil
}

func (c *call) fileRule(r *controller.Rule) (filedRule, []match, error) {
	queues, forced := queuesOf(r)
	filed := filedRule{
		Name: cmp.Or(r.Name, r.ID), DPID: new(dpidOfRule(r)), Priority: new(integer(r.Priority)),
		Actions: []map[string]permission{}, Queues: queues, ForcedQueue: &forced,
	}
	if passesOn(r) {
		return filed, nil, errors.New("it only watches, and leaves its packets to later rules, which FlowVisor's never do")
	}
	for _, a := range c.actionsOf(c.grantsOf(r)) {
		if !c.roster.byName[a.Slice].isFiled() {
			return filed, nil, fmt.Errorf("its slice %s has no controller, or has not begun", suggest.Quote(a.Slice))
		}
		filed.Actions = append(filed.Actions, map[string]permission{a.Slice: *a.Permission})
	}
	matches, err := expand(r.Match, maxExpansion)
	return filed, matches, err
}

func (c *call) fileSwitches() []filedSwitch {
	list := []filedSwitch{}
	for _, d := range c.knownSwitches() {
		filed := filedSwitch{DPID: d, Flooder: c.flooder(d), Limits: map[string]filedLimits{}, Capabilities: none}
		for _, s := range c.roster.all {
			if limit := c.limitAt(s, d); s.isFiled() && (limit != none || *s.rateLimit() != none) {
				filed.Limits[s.name] = filedLimits{new(integer(limit)), s.rateLimit()}
			}
		}
		list = append(list, filed)
	}
	return list
}
