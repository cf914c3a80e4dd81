package slicing

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/ledger"
	"lightloom/internal/packetvisor/fit"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
	"lightloom/topology"
)

// Production names the slice of the controller's own forwarding.
const Production = "production"

// RuleRequest asks for a rule of the flowspace. It needs one of Allow, ReadOnly and Deny.
type RuleRequest struct {
	// Name need not be unique.
	Name string `json:"name,omitempty"`
	// Rules are tried by falling Priority, and the older first.
	Priority int64 `json:"priority"`
	// Switch is a node or a datapath id. Without it, the rule is for all.
	Switch string          `json:"switch,omitempty"`
	Match  packet.Selector `json:"match"`
	// Allow has the slices that control the packets, and ReadOnly those that see them. Each is an id, a name or
	// [Production]. With Deny, no slice controls them. With only ReadOnly, that is left to later rules.
	Allow    []string `json:"allow,omitempty"`
	ReadOnly []string `json:"read_only,omitempty"`
	Deny     bool     `json:"deny,omitempty"`
	// Queues are those that the slices may choose, and ForcedQueue takes all that they send.
	Queues      []uint32 `json:"queues,omitempty"`
	ForcedQueue *uint32  `json:"forced_queue,omitempty"`
	// Permissions are FlowVisor's numbers for the slices, as they were given to its API. They grant nothing.
	Permissions map[string]int `json:"-"`
}

// Rule is one as it stands. It names slices by their ids.
type Rule struct {
	// ID is empty in a dry run.
	ID string `json:"id,omitempty"`
	RuleRequest
	// Warnings are only in the answer to a change.
	Warnings  []string  `json:"warnings,omitempty"`
	CreatedAt time.Time `json:"created_at,omitzero"`

	// Number is the id's, and Datapath the switch's.
	Number   int64                `json:"-"`
	Datapath *topology.DatapathID `json:"-"`
}

// terms are stored.
type terms struct {
	Name        string               `json:"name,omitempty"`
	Priority    int64                `json:"priority"`
	Switch      *topology.DatapathID `json:"switch,omitempty"`
	Match       packet.Selector      `json:"match"`
	Writers     []flowspace.SliceID  `json:"writers,omitempty"`
	Readers     []flowspace.SliceID  `json:"readers,omitempty"`
	Deny        bool                 `json:"deny,omitempty"`
	Queues      []uint32             `json:"queues,omitempty"`
	ForcedQueue *uint32              `json:"forced_queue,omitempty"`
	Permissions map[string]int       `json:"permissions,omitempty"`
	Created     time.Time            `json:"created_at"`
}

// rule does not change once it is stored.
type rule struct {
	id int64
	terms
	patterns []packet.Pattern
}

const rulePrefix = "fs-"

func ruleID(id int64) string {
	if packetvisor.IsReservation(id) {
		return "the reservation for virtual networks"
	}
	return rulePrefix + strconv.FormatInt(id, 10)
}

func parseRuleID(id string) (ledger.ServiceID, bool) {
	number, err := strconv.ParseInt(strings.TrimPrefix(id, rulePrefix), 10, 64)
	return ledger.ServiceID(number), err == nil && ruleID(number) == id
}

func sliceID(id flowspace.SliceID) string {
	if id == flowspace.Production {
		return Production
	}
	return leasing.SliceKind.ID(ledger.ServiceID(id))
}

func (r *rule) compile() (err error) {
	r.patterns, err = r.Match.Patterns()
	return err
}

func (r *rule) compiled() *flowspace.Rule {
	return &flowspace.Rule{
		ID: r.id, Priority: r.Priority, Switch: r.Switch, Patterns: r.patterns, Writers: r.Writers, Readers: r.Readers,
		Watch: r.isWatch(), Queues: r.Queues, ForcedQueue: r.ForcedQueue,
	}
}

// isFlowVisors reports whether it was made by FlowVisor's API. Such a rule ends the search, and goes with its last
// slice.
func (r *rule) isFlowVisors() bool { return r.Permissions != nil }

func (r *rule) isWatch() bool { return len(r.Writers) == 0 && !r.Deny }

func (r *rule) names(id flowspace.SliceID) bool { return slices.Contains(r.named(), id) }

// named returns the rule's slices, with those whose permission in FlowVisor's terms gives them nothing.
func (r *rule) named() []flowspace.SliceID {
	ids := slices.Concat(r.Writers, r.Readers)
	for name := range r.Permissions {
		if number, isID := leasing.SliceKind.Parse(name); isID {
			ids = append(ids, flowspace.SliceID(number))
		}
	}
	return ids
}

// among returns the rule with only some of its slices: itself if that is all, and nil if nothing is left of it.
func (r *rule) among(keeps func(flowspace.SliceID) bool) *rule {
	goes := func(id flowspace.SliceID) bool { return !keeps(id) }
	if !slices.ContainsFunc(r.named(), goes) {
		return r
	}
	rest := *r
	rest.Writers = slices.DeleteFunc(slices.Clone(r.Writers), goes)
	rest.Readers = slices.DeleteFunc(slices.Clone(r.Readers), goes)
	rest.Permissions = maps.Clone(r.Permissions)
	maps.DeleteFunc(rest.Permissions, func(name string, _ int) bool {
		number, isID := leasing.SliceKind.Parse(name)
		return isID && goes(flowspace.SliceID(number))
	})
	if len(rest.named())+len(rest.Permissions) == 0 && (!r.Deny || r.isFlowVisors()) {
		return nil
	}
	rest.Deny = r.Deny || r.isFlowVisors() && len(rest.Writers) == 0
	return &rest
}

// resolve checks a request. It needs the lock.
func (o *Office) resolve(network *topology.Network, request RuleRequest) (_ *rule, err error) {
	r := &rule{terms: terms{
		Name: request.Name, Priority: request.Priority, Match: request.Match, Deny: request.Deny,
		Queues: request.Queues, ForcedQueue: request.ForcedQueue, Permissions: request.Permissions,
	}}
	var switchErr, allowErr, readErr error
	if request.Switch != "" {
		r.Switch = new(topology.DatapathID)
		*r.Switch, switchErr = intake.FindSwitch(network, "switch", request.Switch)
	}
	r.Writers, allowErr = o.findSlices("allow", request.Allow)
	r.Readers, readErr = o.findSlices("read_only", request.ReadOnly)
	r.Readers = slices.DeleteFunc(r.Readers, func(id flowspace.SliceID) bool { return slices.Contains(r.Writers, id) })
	switch err := cmp.Or(intake.CheckName(r.Name), switchErr, allowErr, readErr); {
	case err != nil:
		return nil, err
	case r.Deny && len(r.Writers) > 0:
		return nil, intake.Invalid("deny", errors.New("a rule that denies its packets cannot also allow them to a slice"))
	case !r.Deny && len(r.Writers)+len(r.Readers) == 0:
		return nil, intake.Invalid("allow", errors.New(`a rule needs a slice here or in read_only, or else "deny": true`))
	}
	if err := r.compile(); err != nil {
		field, why, _ := strings.Cut(err.Error(), ": ")
		return nil, intake.Invalid("match."+field, errors.New(why))
	}
	if !o.config.SlicesOnly && !r.isWatch() { // Without a guard, production's entries would take the packets.
		return r, intake.Invalid("match", fit.CheckGuard(r.patterns))
	}
	return r, nil
}

func (o *Office) findSlices(field string, names []string) (ids []flowspace.SliceID, _ error) {
	for _, name := range names {
		id, err := o.findSlice(name)
		if err != nil {
			return nil, intake.Invalid(field, err)
		}
		ids = append(ids, id)
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

func (o *Office) findSlice(name string) (flowspace.SliceID, error) {
	if number, isID := leasing.SliceKind.Parse(name); isID && o.isLive(flowspace.SliceID(number)) {
		return flowspace.SliceID(number), nil
	} else if name == Production {
		return flowspace.Production, nil
	}
	var found []flowspace.SliceID
	known := []string{Production}
	for id, t := range o.tenants {
		if known = append(known, cmp.Or(t.name, sliceID(id))); t.name == name && name != "" {
			found = append(found, id)
		}
	}
	switch slices.Sort(known); len(found) {
	case 1:
		return found[0], nil
	case 0:
		return 0, fmt.Errorf("there is no live slice %s%s", suggest.Quote(name),
			suggest.Hint(name, known[:min(len(known), 20)]))
	default:
		return 0, fmt.Errorf("%d slices are called %s; give the id of one, such as %s",
			len(found), suggest.Quote(name), sliceID(slices.Min(found)))
	}
}

func (r *rule) view(network *topology.Network) Rule {
	ids := func(list []flowspace.SliceID) (names []string) {
		for _, id := range list {
			names = append(names, sliceID(id))
		}
		return names
	}
	shown := Rule{ID: ruleID(r.id), CreatedAt: r.Created, Number: r.id, Datapath: r.Switch, RuleRequest: RuleRequest{
		Name: r.Name, Priority: r.Priority, Match: r.Match, Allow: ids(r.Writers), ReadOnly: ids(r.Readers), Deny: r.Deny,
		Queues: r.Queues, ForcedQueue: r.ForcedQueue, Permissions: r.Permissions,
	}}
	if r.Switch != nil {
		shown.Switch = intake.SwitchName(network, *r.Switch)
	}
	return shown
}
