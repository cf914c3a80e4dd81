package static

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/survey"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

const defaultPriority = 0x8000

// FlowKind is that of a static flow.
var FlowKind = provision.NewKind[flowTerms]("flow", "flow", "fl-", provision.Plain)

// FlowRequest asks for a static entry in a packet switch's table.
type FlowRequest struct {
	Name string `json:"name,omitempty"`
	Node string `json:"node"`
	// Priority is 32768 by default.
	Priority *int64             `json:"priority,omitempty"`
	Match    packet.MatchSpec   `json:"match"`
	Actions  packet.ActionsSpec `json:"actions"`
}

// Flow is a static flow as it stands.
type Flow struct {
	desk.Status
	FlowRequest
	// Text says what the entry does.
	Text string `json:"text"`
	// Counters are read from the switch when one flow is asked for.
	Counters *packet.Counters `json:"counters,omitempty"`
	desk.Times
}

type flowTerms struct {
	provision.Layout
	Request FlowRequest `json:"request"`
}

func (t *flowTerms) Place(e *provision.Engine, s *service) error {
	n, err := e.StoredNode(t.Request.Node)
	if err != nil {
		return err
	}
	if n.Switch == nil {
		return fmt.Errorf("%s, which switches no packets", n.Describe())
	}
	flow, err := t.Request.flow()
	if err != nil {
		return err
	}
	s.Extras = []provision.Extra{{Node: n, Rule: flow}}
	s.Holds = []provision.Hold{{
		Resource: provision.Resource(fmt.Sprintf("%s/flows/%x", n.Name, flow.Place().Key())),
		Words:    "the same priority and match on " + n.Name,
	}}
	for _, port := range append(flow.Actions.Output.List(), flow.Match.InPort) {
		if port >= topology.FirstVCGPort && port <= topology.LastVCGPort {
			s.Rides = append(s.Rides, provision.PortResource(n.Name, port))
		}
	}
	return nil
}

func (r *FlowRequest) flow() (flow packet.Flow, err error) {
	if p := *r.Priority; p < int64(packet.MinPriority) || p > int64(packet.MaxPriority) {
		return flow, intake.Invalid("priority", fmt.Errorf("%d is not from %d to %d; the others belong to forwarding and "+
			"discovery", p, packet.MinPriority, packet.MaxPriority))
	}
	flow.Priority = packet.Priority(*r.Priority)
	if flow.Match, err = r.Match.Match(); err != nil {
		return flow, intake.Refuse(problem.Invalid, "match.%v", err)
	}
	if flow.Actions, err = r.Actions.Actions(flow.Match); err != nil {
		return flow, intake.Refuse(problem.Invalid, "actions.%v", err)
	}
	return flow, nil
}

// CreateFlow commits a static flow and hands it to its switch.
func (o *Office) CreateFlow(ctx context.Context, r FlowRequest, options desk.Options) (Flow, error) {
	r.Priority = cmp.Or(r.Priority, new(int64(defaultPriority)))
	flow, err := r.flow()
	if err = cmp.Or(err, intake.CheckName(r.Name)); err != nil {
		return Flow{}, err
	}
	n, err := o.engine.FindNode(r.Node)
	if err != nil {
		return Flow{}, intake.Invalid("node", err)
	}
	if r.Node = n.Name; n.Switch == nil {
		return Flow{}, intake.Invalid("node", fmt.Errorf("%s, whose entries are cross-connects", n.Describe()))
	}
	plan := func() (*service, error) {
		if err := o.checkFlow(n, flow); err != nil {
			return nil, err
		}
		terms := &flowTerms{Request: r}
		terms.Request.Name = ""
		return o.engine.NewService(FlowKind, r.Name, terms, nil)
	}
	return o.Flows().Show(desk.Grant(ctx, o.desk, r, plan, options))
}

func (o *Office) checkFlow(n *fleet.Node, flow packet.Flow) error {
	if port := flow.Match.InPort; port != 0 {
		if err := o.checkPort(n, port); err != nil {
			return intake.Invalid("match.in_port", err)
		}
	}
	for port := range flow.Actions.Output.All() {
		if err := o.checkPort(n, port); err != nil && port <= topology.MaxPortNumber {
			return intake.Invalid("actions.output", err)
		}
	}
	if device := n.Device(); device != nil {
		if err := device.Check(flow); err != nil {
			return intake.Refuse(problem.Invalid, "%s cannot hold this flow: %v", n.Name, err)
		}
	}
	if n.Switch.Installed(flow.Place()) {
		return intake.Refuse(problem.Conflict, "an application has an entry with the same priority and match on %s", n.Name)
	}
	return nil
}

// checkPort goes by what the switch last said or, if it never has, by the topology.
func (o *Office) checkPort(n *fleet.Node, port topology.PortNumber) error {
	if n.Switch.IsControlPort(port) {
		return fmt.Errorf("port %d of %s is a control port, which carries no data", port, n.Name)
	}
	switch vcg := o.engine.Holder(provision.PortResource(n.Name, port)); {
	case vcg == nil:
	case vcg.Leaving() || bundles.IsOnDemand(vcg):
		return fmt.Errorf("port %d of %s is that of %s, which is leaving or was built on demand", port, n.Name, vcg.ID())
	default:
		return nil
	}
	var ports []topology.PortNumber
	for _, p := range survey.PortsOf(o.network, n) {
		_, has := n.Ports[p.Port]
		switch {
		case p.Kind == "tdm" && p.Port == port:
			return fmt.Errorf("port %d of %s carries timeslots; packets reach it through a VCG", port, n.Name)
		case p.Kind != "tdm" && (has || n.Ports == nil):
			ports = append(ports, p.Port)
		}
	}
	if slices.Contains(ports, port) {
		return nil
	}
	const most = 48
	if slices.Sort(ports); len(ports) > most {
		return fmt.Errorf("%s has no port %d; its first are %v", n.Name, port, ports[:most])
	}
	return fmt.Errorf("%s has no port %d; its Ethernet ports are %v", n.Name, port, ports)
}

// FollowFlow keeps applications out of a static flow's place for as long as it is claimed.
func FollowFlow(s *provision.Service) {
	for _, extra := range s.Extras {
		extra.Node.Switch.Reserve(extra.Rule.(packet.Flow).Place(), !s.State().Finished())
	}
}

// FindFlow returns a static flow, live or finished, with its counters.
func (o *Office) FindFlow(ctx context.Context, id string) (Flow, error) {
	s, err := o.engine.Find(ctx, FlowKind, id)
	flow, err := o.Flows().Show(s, err)
	if err == nil && flow.State == desk.Up {
		if counters, has := s.Extras[0].Node.FlowCounters(ctx)[s.Extras[0].Rule]; has {
			flow.Counters = &counters
		}
	}
	return flow, err
}

// Flows returns them all.
func (o *Office) Flows() desk.Collection[Flow] { return desk.Collect(o.desk, FlowKind, o.Flow) }

// Flow is the view of one. It needs the lock.
func (o *Office) Flow(s *provision.Service) Flow {
	view := Flow{Status: o.desk.Status(s), FlowRequest: s.Terms.(*flowTerms).Request, Times: desk.TimesOf(s)}
	flow, _ := view.flow() // It was checked before it was stored.
	view.Name, view.Text = s.Name, flow.String()
	return view
}
