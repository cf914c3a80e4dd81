package slicing

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

const (
	// maxPatterns bounds what all rules make between them.
	maxPatterns = 250_000
	// maxCompared is how many patterns the rules of one change are compared with, to see whether several hide one.
	maxCompared = 8192
)

// Batch is several changes, of which all are made or none.
type Batch struct {
	Add []RuleRequest
	// Replace and Remove go by the rules' ids.
	Replace map[string]RuleRequest
	Remove  []string
}

// RuleChange holds the fields of a rule that are to change. Each replaces the whole of what was there.
type RuleChange struct {
	Name     *string          `json:"name,omitempty"`
	Priority *int64           `json:"priority,omitempty"`
	Switch   *string          `json:"switch,omitempty"`
	Match    *packet.Selector `json:"match,omitempty"`
	Allow    *[]string        `json:"allow,omitempty"`
	ReadOnly *[]string        `json:"read_only,omitempty"`
	Deny     *bool            `json:"deny,omitempty"`
	Queues   *[]uint32        `json:"queues,omitempty"`
	// ForcedQueue is -1 for none.
	ForcedQueue *int64 `json:"forced_queue,omitempty"`
}

// Revision counts the changes to slices and rules since the start.
type Revision = packetvisor.Revision

// Revisions returns that of the last change, and that of the last one which the switches have.
func (o *Office) Revisions() (asked, made Revision) { return o.visor.Revisions() }

// Apply returns the rules that were added, and then those that were replaced, once the batch is durable. The switches
// follow in the background: see [Office.Settle].
func (o *Office) Apply(batch Batch, dryRun bool) ([]Rule, error) {
	o.writing.Lock()
	defer o.writing.Unlock()
	return o.apply(batch, dryRun)
}

func (o *Office) apply(batch Batch, dryRun bool) ([]Rule, error) {
	remove, put, err := o.prepare(batch)
	if err == nil && !dryRun {
		err = o.commit(remove, put)
	}
	if err != nil {
		return nil, intake.AsRefusal(err)
	}
	shown := make([]Rule, len(put))
	for i, r := range put {
		shown[i] = r.view(o.engine().Network)
		if shown[i].Warnings = o.warnings(r, maxCompared/len(put)); dryRun {
			shown[i].ID = ""
		}
	}
	return shown, nil
}

func (o *Office) prepare(batch Batch) (remove []int64, put []*rule, _ error) {
	e := o.engine()
	now := e.Now()
	o.mu.Lock()
	defer o.mu.Unlock()
	patterns, replaced := o.patterns, slices.Sorted(maps.Keys(batch.Replace))
	requests := slices.Clone(batch.Add)
	for _, id := range replaced {
		requests = append(requests, batch.Replace[id])
	}
	for i, request := range requests {
		r, err := o.resolve(e.Network, request)
		if err != nil {
			return nil, nil, err
		}
		r.id, r.Created = o.lastID+1+int64(i), now
		if put, patterns = append(put, r), patterns+len(r.patterns); patterns > o.patterns+maxPatterns {
			break
		}
	}
	for i, id := range slices.Concat(replaced, batch.Remove) {
		was, err := o.find(id)
		if err != nil {
			return nil, nil, err
		} else if patterns -= len(was.patterns); i >= len(replaced) {
			remove = append(remove, was.id)
		} else if at := len(batch.Add) + i; at < len(put) {
			put[at].id, put[at].Created = was.id, was.Created
		}
	}
	if patterns > maxPatterns || len(put) < len(requests) {
		return nil, nil, intake.Refuse(problem.TooLarge, "the flowspace would have more than %d patterns; a rule has one "+
			"for each protocol and each prefix of a range that it matches", maxPatterns)
	}
	return remove, put, nil
}

func (o *Office) find(id string) (*rule, error) {
	if number, isID := parseRuleID(id); isID && o.rules[int64(number)] != nil {
		return o.rules[int64(number)], nil
	}
	return nil, notFound(id)
}

func notFound(id string) error {
	return intake.Refuse(problem.NotFound, "there is no rule %s; ids look like %s", suggest.Quote(id), ruleID(1))
}

func (o *Office) warnings(r *rule, most int) []string {
	const named = 5
	earlier := o.visor.Shadowing(r.compiled(), most)
	if len(earlier) == 0 {
		return nil
	}
	var ids []string
	for _, other := range earlier[:min(len(earlier), named)] {
		ids = append(ids, fmt.Sprintf("%s (priority %d)", ruleID(other.ID), other.Priority))
	}
	if len(earlier) > named {
		ids = append(ids, fmt.Sprint(len(earlier)-named, " more"))
	}
	return []string{fmt.Sprintf("it is shadowed, and gets no packet: all that it matches is decided first by %s; "+
		"give it a priority above %d", strings.Join(ids, ", "), earlier[len(earlier)-1].Priority)}
}

// CreateRule adds one, and waits for the switches.
func (o *Office) CreateRule(ctx context.Context, request RuleRequest, options desk.Options) (Rule, error) {
	made, err := o.Apply(Batch{Add: []RuleRequest{request}}, options.DryRun)
	if err != nil {
		return Rule{}, err
	}
	return o.settled(ctx, made[0]), nil
}

// settled waits for the switches, and adds what they have made of a rule to its warnings.
func (o *Office) settled(ctx context.Context, r Rule) Rule {
	o.Settle(ctx)
	if lack := o.lackOfGuard(r.Number, o.visor.Switches()...); lack != "" {
		r.Warnings = append(r.Warnings, lack)
	}
	return r
}

// ChangeRule changes one, which keeps its id and its age, and waits for the switches.
func (o *Office) ChangeRule(ctx context.Context, id string, change RuleChange) (Rule, error) {
	changed, err := o.amend(ctx, id, change)
	if err != nil {
		return Rule{}, err
	}
	return o.settled(ctx, changed), nil
}

func (o *Office) amend(ctx context.Context, id string, change RuleChange) (Rule, error) {
	o.writing.Lock()
	defer o.writing.Unlock()
	was, err := o.Rule(ctx, id)
	if err != nil {
		return Rule{}, err
	}
	r := RuleRequest{
		Name: *cmp.Or(change.Name, &was.Name), Priority: *cmp.Or(change.Priority, &was.Priority),
		Switch: *cmp.Or(change.Switch, &was.Switch), Match: *cmp.Or(change.Match, &was.Match),
		Allow: *cmp.Or(change.Allow, &was.Allow), ReadOnly: *cmp.Or(change.ReadOnly, &was.ReadOnly),
		Deny: *cmp.Or(change.Deny, &was.Deny), Queues: *cmp.Or(change.Queues, &was.Queues),
	}
	if slices.Equal(r.Allow, was.Allow) && slices.Equal(r.ReadOnly, was.ReadOnly) && r.Deny == was.Deny {
		r.Permissions = was.Permissions
	}
	if r.ForcedQueue, err = intake.ChangeQueue("forced_queue", was.ForcedQueue, change.ForcedQueue); err != nil {
		return Rule{}, err
	}
	made, err := o.apply(Batch{Replace: map[string]RuleRequest{id: r}}, false)
	if err != nil {
		return Rule{}, err
	}
	return made[0], nil
}

// DeleteRule removes one, waits for the switches, and returns it as it was.
func (o *Office) DeleteRule(ctx context.Context, id string) (Rule, error) {
	was, err := o.Rule(ctx, id)
	if err == nil {
		_, err = o.Apply(Batch{Remove: []string{id}}, false)
		o.Settle(ctx)
	}
	return was, err
}

// seen returns a rule with only the slices that the caller sees, or nil. It needs the lock.
func (o *Office) seen(caller tenancy.Caller, r *rule) *rule {
	if caller.SeesAll() {
		return r.among(o.isLive)
	}
	r = r.among(func(id flowspace.SliceID) bool {
		t, live := o.tenants[id]
		return live && caller.Sees(t.owner, sliceID(id), "")
	})
	if r == nil || len(r.Writers)+len(r.Readers) == 0 {
		return nil
	}
	return r
}

// Rule returns one.
func (o *Office) Rule(ctx context.Context, id string) (Rule, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	r, err := o.find(id)
	if err != nil {
		return Rule{}, err
	} else if r = o.seen(tenancy.From(ctx), r); r == nil {
		return Rule{}, notFound(id)
	}
	return r.view(o.engine().Network), nil
}

// RuleFilter selects rules. A field that is empty selects all.
type RuleFilter struct {
	// Slice is an id, a name or [Production].
	Slice, Name string
}

// Rules returns a page of them, oldest first.
func (o *Office) Rules(ctx context.Context, filter RuleFilter, paging desk.Paging) (desk.Page[Rule], error) {
	after, err := desk.After(paging, parseRuleID)
	if err != nil {
		return desk.Page[Rule]{}, err
	}
	found := o.list(ctx, filter, int64(after), desk.SizeOf(paging)+1)
	return desk.NewPage(found, paging, func(r Rule) string { return r.ID }), nil
}

// AllRules is [Office.Rules] without pages.
func (o *Office) AllRules(ctx context.Context, filter RuleFilter) []Rule {
	return o.list(ctx, filter, 0, maxPatterns)
}

func (o *Office) list(ctx context.Context, filter RuleFilter, after int64, most int) []Rule {
	caller := tenancy.From(ctx)
	var found []*rule
	o.mu.Lock()
	slice, _ := o.findSlice(filter.Slice) // One that is not live has no rules.
	for _, r := range o.rules {
		if r.id <= after || filter.Name != "" && r.Name != filter.Name {
			continue
		} else if r = o.seen(caller, r); r != nil && (filter.Slice == "" || r.names(slice)) {
			found = append(found, r)
		}
	}
	o.mu.Unlock()
	slices.SortFunc(found, func(a, b *rule) int { return cmp.Compare(a.id, b.id) })
	shown := make([]Rule, min(len(found), most))
	for i := range shown {
		shown[i] = found[i].view(o.engine().Network)
	}
	return shown
}
