package fvctl

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"sync"

	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/packetvisor"
)

// maxShadowed is how many shadowed rules of one change are named in the log.
const maxShadowed = 10

type ruleParams struct {
	// ID is taken and ignored, so that a listed rule can be added again.
	ID      integer  `json:"id"`
	Name    string   `json:"name"`
	Actions []action `json:"slice-action"`
	ruleTerms
}

func (c *call) edit(r *controller.RuleRequest, p ruleParams) error {
	if p.Actions != nil {
		g, err := c.readActions(p.Actions)
		if err != nil {
			return err
		}
		g.applyTo(r)
	}
	return p.applyTo(r)
}

func (c *call) addFlowspace(list []ruleParams) (integer, error) {
	batch := controller.RuleBatch{Add: make([]controller.RuleRequest, len(list))}
	for i, p := range list {
		if p.DPID == nil || p.Priority == nil || p.Match == nil || p.Actions == nil {
			return 0, inItem(i, len(list), invalidf("a rule needs all of dpid, priority, match and slice-action"))
		}
		if batch.Add[i].Name = p.Name; p.Name == "" {
			batch.Add[i].Name = strings.ToLower(rand.Text())
		}
		if err := c.edit(&batch.Add[i], p); err != nil {
			return 0, inItem(i, len(list), err)
		}
	}
	if _, err := c.apply(batch); err != nil {
		return 0, err
	}
	return c.requests.add(c.controller.Flowspace().Revisions()), nil
}

// apply logs the warnings, for which FlowVisor's answers have no place.
func (c *call) apply(batch controller.RuleBatch) ([]controller.Rule, error) {
	rules, err := c.controller.Flowspace().Apply(batch, false)
	warned := 0
	for _, r := range rules {
		for _, warning := range r.Warnings {
			if warned++; warned <= maxShadowed {
				c.log.Warn("a rule has no effect", "rule", r.ID, "name", r.Name, "cause", warning)
			}
		}
	}
	if warned > maxShadowed {
		c.log.Warn("more rules have no effect", "count", warned-maxShadowed)
	}
	return rules, err
}

// findRules returns those with a name, oldest first. One that has no name goes by its id.
func (c *call) findRules(name string) ([]controller.Rule, error) {
	if name == "" {
		return nil, invalidf("name is missing")
	}
	rules := c.controller.Flowspace().AllRules(c.ctx, controller.RuleFilter{Name: name})
	if len(rules) > 0 {
		return rules, nil
	} else if r, err := c.controller.Flowspace().Rule(c.ctx, name); err == nil && r.Name == "" {
		return []controller.Rule{r}, nil
	}
	return nil, faultf(internalError, "there is no rule %s", suggest.Quote(name))
}

// updateFlowspace changes the newest rule of each name, and returns the id of the last.
func (c *call) updateFlowspace(list []ruleParams) (id int64, _ error) {
	batch := controller.RuleBatch{Replace: map[string]controller.RuleRequest{}}
	for i, p := range list {
		rules, err := c.findRules(p.Name)
		if err != nil {
			return 0, inItem(i, len(list), err)
		}
		newest := rules[len(rules)-1]
		request, isEdited := batch.Replace[newest.ID]
		if !isEdited {
			request = newest.RuleRequest
		}
		if err := c.edit(&request, p); err != nil {
			return 0, inItem(i, len(list), err)
		}
		batch.Replace[newest.ID], id = request, newest.Number
	}
	_, err := c.apply(batch)
	return id, err
}

func (c *call) removeFlowspace(names []string) (bool, error) {
	var batch controller.RuleBatch
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		rules, err := c.findRules(name)
		if err != nil {
			return false, err
		}
		for _, r := range rules {
			batch.Remove = append(batch.Remove, r.ID)
		}
	}
	_, err := c.apply(batch)
	return true, err
}

type listFlowspaceParams struct {
	Slice        string `json:"slice-name"`
	ShowDisabled bool   `json:"show-disabled"`
}

type listedRule struct {
	ID          int64       `json:"id"`
	Name        string      `json:"name"`
	DPID        dpid        `json:"dpid"`
	Priority    int64       `json:"priority"`
	Match       listedMatch `json:"match"`
	Actions     []action    `json:"slice-action"`
	Queues      []integer   `json:"queues"`
	ForcedQueue integer     `json:"force-enqueue"`
	PassesOn    bool        `json:"lightloom-passes-on,omitempty"`
}

func (c *call) listFlowspace(p listFlowspaceParams) ([]listedRule, error) {
	only, err := c.findSlice(cmp.Or(p.Slice, c.caller.name), invalidParams)
	if err != nil {
		return nil, err
	}
	isShown := func(g grants) bool {
		if _, isNamed := g[only.ID]; p.Slice != "" || !only.isAdmin() {
			return isNamed
		}
		for id := range g {
			if !c.roster.byID[id].Packets.Paused {
				return true
			}
		}
		return p.ShowDisabled || len(g) == 0
	}
	list := []listedRule{}
	for _, r := range c.controller.Flowspace().AllRules(c.ctx, controller.RuleFilter{}) {
		g := c.grantsOf(&r)
		if !isShown(g) {
			continue
		}
		shown := listedRule{
			ID: r.Number, Name: cmp.Or(r.Name, r.ID), DPID: dpidOfRule(&r), Priority: r.Priority, Actions: c.actionsOf(g),
			PassesOn: passesOn(&r),
		}
		shown.Queues, shown.ForcedQueue = queuesOf(&r)
		for _, shown.Match = range listMatch(r.Match, maxListed) {
			list = append(list, shown)
		}
	}
	return list, nil
}

// requests numbers the calls of add-flowspace since the start, from 0.
type requests struct {
	mu    sync.Mutex
	count integer
	// pending has the revisions of the last few, which the switches may not have yet.
	pending []packetvisor.Revision
}

func (r *requests) add(asked, made packetvisor.Revision) integer {
	r.mu.Lock()
	defer r.mu.Unlock()
	done, _ := slices.BinarySearch(r.pending, made+1)
	r.pending, r.count = append(r.pending[done:], asked), r.count+1
	return r.count - 1
}

func (r *requests) status(id integer, made packetvisor.Revision) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if id < 0 || id >= r.count {
		return "UNKNOWN"
	} else if at := len(r.pending) - int(r.count-id); at >= 0 && r.pending[at] > made {
		return "PENDING"
	}
	return "SUCCESS"
}

type requestParams struct {
	ID *integer `json:"fs-id" need:"yes"`
}

func (c *call) listRequestStatus(p requestParams) (string, error) {
	_, made := c.controller.Flowspace().Revisions()
	return c.requests.status(*p.ID, made), nil
}
