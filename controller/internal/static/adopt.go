package static

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"lightloom/controller/internal/adoption"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/topology"
)

// adoptionsAtOnce leaves room in the ledger's queue.
const adoptionsAtOnce = 512

// AdoptionRequest picks foreign entries by just one of its fields. With an entry come the others of its cross-connect
// or its lightpath, wherever they are.
type AdoptionRequest struct {
	// Entries are ids that an audit or a table has shown.
	Entries []string `json:"entries,omitempty"`
	Node    string   `json:"node,omitempty"`
	All     bool     `json:"all,omitempty"`
}

// Adoption says what has become of foreign entries.
type Adoption struct {
	Adopted []Foundling `json:"adopted"`
	Left    []Foundling `json:"left"`
	// Unreachable names the nodes whose devices could not be read.
	Unreachable []string `json:"unreachable"`
}

// Foundling is foreign entries that belong together.
type Foundling struct {
	// Kind is "lightpath", "cross_connect" or "flow", in what is adopted. Service is its id, but in a dry run.
	Kind    string   `json:"kind,omitempty"`
	Service string   `json:"service,omitempty"`
	Nodes   []string `json:"nodes"`
	// Entries has their ids, and Text says what the first one does.
	Entries []string `json:"entries"`
	Text    string   `json:"text"`
	// Reason says why they were left.
	Reason string `json:"reason,omitempty"`
}

// Adopt reads every device, and makes services of foreign entries, without writing to any. Of the options, only
// DryRun counts.
func (o *Office) Adopt(ctx context.Context, r AdoptionRequest, options desk.Options) (Adoption, error) {
	if err := o.checkAdoption(&r); err != nil {
		return Adoption{}, err
	}
	result := Adoption{Adopted: []Foundling{}, Left: []Foundling{}, Unreachable: []string{}}
	var entries []adoption.Entry
	unread := map[topology.NodeIndex]bool{}
	for _, read := range o.engine.InspectAll(ctx) {
		if read.Err != nil && read.Name == r.Node {
			return Adoption{}, intake.Refuse(problem.Unavailable, "%v", read.Err)
		} else if read.Err != nil {
			unread[read.Index], result.Unreachable = true, append(result.Unreachable, read.Name)
		}
		for _, entry := range read.Found.Foreign {
			entries = append(entries, adoption.Entry{Node: read.Name, Index: read.Index, Entry: entry})
		}
	}
	finds, err := r.pick(adoption.Sort(o.network, entries, unread))
	for some := range slices.Chunk(finds, adoptionsAtOnce) {
		err = cmp.Or(err, o.adopt(tenancy.From(ctx), some, options.DryRun, &result))
	}
	if len(result.Adopted) > 0 && !options.DryRun {
		o.engine.InspectAll(context.WithoutCancel(ctx)) // Only that shows the services that they have their entries.
	}
	return result, intake.AsRefusal(err)
}

func (o *Office) checkAdoption(r *AdoptionRequest) error {
	given := slices.DeleteFunc([]bool{len(r.Entries) > 0, r.Node != "", r.All}, func(is bool) bool { return !is })
	if len(given) != 1 {
		return intake.Refuse(problem.Invalid, `give just one of "entries", "node" and "all": true`)
	} else if r.Node == "" {
		return nil
	}
	n, err := o.engine.FindNode(r.Node)
	if err == nil {
		r.Node = n.Name
	}
	return intake.Invalid("node", err)
}

func (r *AdoptionRequest) pick(finds []adoption.Find) (picked []adoption.Find, _ error) {
	seen := map[string]bool{}
	for _, id := range r.Entries {
		seen[id] = false
	}
	for _, find := range finds {
		isPicked := r.All
		for _, entry := range find.Entries {
			_, isNamed := seen[entry.ID()]
			if isPicked = isPicked || isNamed || entry.Node == r.Node; isNamed {
				seen[entry.ID()] = true
			}
		}
		if isPicked {
			picked = append(picked, find)
		}
	}
	if i := slices.IndexFunc(r.Entries, func(id string) bool { return !seen[id] }); i >= 0 {
		return nil, intake.Refuse(problem.Invalid, "entries: no device that can be read has the foreign entry %s; "+
			"an audit shows their ids", suggest.Quote(r.Entries[i]))
	}
	return picked, nil
}

// adopt adds to the result. It fails if the ledger does.
func (o *Office) adopt(caller tenancy.Caller, finds []adoption.Find, dryRun bool, result *Adoption) (failed error) {
	services, outcomes := make([]*service, len(finds)), make([]<-chan error, len(finds))
	for i := range finds {
		find := &finds[i]
		o.engine.Lock()
		if services[i], find.Obstacle = o.planAdoption(*find); find.Obstacle == nil {
			outcomes[i], find.Obstacle = o.engine.Adopt(caller, services[i], dryRun)
		}
		o.engine.Unlock()
	}
	for i, find := range finds {
		if outcomes[i] != nil {
			find.Obstacle = <-outcomes[i]
			failed = cmp.Or(failed, find.Obstacle)
		}
		if f := foundling(find); find.Obstacle != nil {
			f.Reason = find.Obstacle.Error()
			result.Left = append(result.Left, f)
		} else {
			f.Kind, f.Service = services[i].Kind.Name, services[i].ID()
			result.Adopted = append(result.Adopted, f)
		}
	}
	return failed
}

func foundling(find adoption.Find) Foundling {
	f := Foundling{Text: find.Entries[0].Rule.String()}
	for _, entry := range find.Entries {
		f.Nodes, f.Entries = append(f.Nodes, entry.Node), append(f.Entries, entry.ID())
	}
	f.Nodes = slices.Compact(f.Nodes)
	return f
}

// planAdoption needs the lock.
func (o *Office) planAdoption(find adoption.Find) (*service, error) {
	switch {
	case find.Obstacle != nil:
		return nil, find.Obstacle
	case find.Flow != nil:
		return o.planAdoptedFlow(o.engine.Nodes[find.Entries[0].Index], *find.Flow)
	case len(find.Legs) == 1:
		return o.engine.NewService(CrossConnectKind, "", &crossConnectTerms{}, find.Legs)
	default:
		return o.lightpaths.Adopted(find.Legs)
	}
}

func (o *Office) planAdoptedFlow(n *fleet.Node, found packet.Flow) (*service, error) {
	r := FlowRequest{Node: n.Name, Priority: new(int64(found.Priority))}
	r.Match, r.Actions = adoption.Spec(found)
	switch flow, err := r.flow(); {
	case err != nil:
		return nil, fmt.Errorf("no static flow is like it: %w", err)
	case flow != found:
		return nil, errors.New("no static flow is like it")
	}
	if err := o.checkFlow(n, found); err != nil {
		return nil, err
	}
	return o.engine.NewService(FlowKind, "", &flowTerms{Request: r}, nil)
}
