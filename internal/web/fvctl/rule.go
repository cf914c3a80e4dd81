package fvctl

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/controller"
	"lightloom/internal/suggest"
)

// permission has FlowVisor's bits. That for delegating was never checked, and is only kept.
type permission int

const (
	mayRead     permission = 2
	mayWrite    permission = 4
	mayDelegate permission = 8
)

func (p *permission) UnmarshalJSON(data []byte) error {
	text := strings.ToLower(strings.Trim(string(data), `"`))
	if n, is := word(text).number(); is && n >= 0 && n < 16 {
		*p = permission(n)
		return nil
	} else if text == "" || strings.Trim(text, "rwd") != "" {
		return fmt.Errorf("%s is no sum of 2 (read), 4 (write) and 1 or 8 (delegate), nor letters such as rw",
			suggest.Quote(text))
	}
	*p = 0
	for _, letter := range text {
		*p |= map[rune]permission{'r': mayRead, 'w': mayWrite, 'd': mayDelegate}[letter]
	}
	return nil
}

// grants are the permissions of a rule, by the ids of slices.
type grants map[string]permission

// applyTo makes a rule that ends the search, as all of FlowVisor's do.
func (g grants) applyTo(r *controller.RuleRequest) {
	r.Allow, r.ReadOnly, r.Permissions = nil, nil, make(map[string]int, len(g))
	for id, p := range g {
		if r.Permissions[id] = int(p); p&mayWrite != 0 {
			r.Allow = append(r.Allow, id)
		} else if p&mayRead != 0 {
			r.ReadOnly = append(r.ReadOnly, id)
		}
	}
	r.Deny = len(r.Allow) == 0
}

// grantsOf returns those of live slices, with the numbers that were given where they are still true.
func (c *call) grantsOf(r *controller.Rule) grants {
	g := grants{}
	for id, given := range r.Permissions {
		if permission(given)&(mayRead|mayWrite) == 0 {
			g[id] = permission(given)
		}
	}
	for _, id := range r.ReadOnly {
		g[id] = permission(r.Permissions[id])&^mayWrite | mayRead
	}
	for _, id := range r.Allow {
		if g[id] = permission(r.Permissions[id]); g[id]&mayWrite == 0 {
			g[id] = mayRead | mayWrite
		}
	}
	maps.DeleteFunc(g, func(id string, _ permission) bool { return c.roster.byID[id] == nil })
	return g
}

// passesOn reports whether a rule leaves its packets to later ones, which none of FlowVisor's can.
func passesOn(r *controller.Rule) bool { return len(r.Allow) == 0 && !r.Deny }

// action is a grant as the API has it.
type action struct {
	Slice      string      `json:"slice-name" need:"yes"`
	Permission *permission `json:"permission" need:"yes"`
}

func (c *call) readActions(actions []action) (grants, error) {
	g := grants{}
	for _, a := range actions {
		s, err := c.findSlice(a.Slice, invalidParams)
		if err != nil {
			return nil, err
		}
		g[s.ID] |= *a.Permission
	}
	return g, nil
}

// actionsOf leaves out the slices that the caller does not see.
func (c *call) actionsOf(g grants) []action {
	actions := []action{}
	for id, p := range g {
		if c.sees(id) {
			actions = append(actions, action{c.roster.byID[id].name, &p})
		}
	}
	slices.SortFunc(actions, func(a, b action) int { return strings.Compare(a.Slice, b.Slice) })
	return actions
}

// ruleTerms are the parts of a rule that are to be set, but for its slices.
type ruleTerms struct {
	DPID        *dpid     `json:"dpid"`
	Priority    *integer  `json:"priority"`
	Match       *match    `json:"match"`
	Queues      []integer `json:"queues"`
	ForcedQueue *integer  `json:"force-enqueue"`
}

func (t ruleTerms) applyTo(r *controller.RuleRequest) (err error) {
	if r.Priority = int64(or(t.Priority, integer(r.Priority))); or(t.DPID, "") == allSwitches {
		r.Switch = ""
	} else if t.DPID != nil {
		r.Switch = string(*t.DPID)
	}
	for _, queue := range append(slices.Clone(t.Queues), or(t.ForcedQueue, none)) {
		if queue < none || queue > math.MaxUint32 {
			return invalidf("%d is neither the id of a queue, nor -1 for none", queue)
		}
	}
	if t.Queues != nil {
		r.Queues = nil
	}
	for _, queue := range t.Queues {
		if queue != none {
			r.Queues = append(r.Queues, uint32(queue))
		}
	}
	if t.ForcedQueue != nil && *t.ForcedQueue == none {
		r.ForcedQueue = nil
	} else if t.ForcedQueue != nil {
		r.ForcedQueue = new(uint32(*t.ForcedQueue))
	}
	if t.Match != nil {
		r.Match, err = t.Match.read()
	}
	return err
}

func dpidOfRule(r *controller.Rule) dpid {
	if r.Datapath == nil {
		return allSwitches
	}
	return dpidOf(*r.Datapath)
}

func queuesOf(r *controller.Rule) (queues []integer, forced integer) {
	queues, forced = []integer{}, none
	for _, queue := range r.Queues {
		queues = append(queues, integer(queue))
	}
	if r.ForcedQueue != nil {
		forced = integer(*r.ForcedQueue)
	}
	return queues, forced
}
