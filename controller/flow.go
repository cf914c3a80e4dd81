package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

const defaultPriority = 0x8000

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
	Status
	FlowRequest
	// Text says what the entry does.
	Text string `json:"text"`
	// Counters are read from the switch when one flow is asked for.
	Counters *packet.Counters `json:"counters,omitempty"`
	Times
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
	if err == nil {
		s.Extras, s.Holds = []provision.Extra{{Node: n, Rule: flow}}, []string{placeResource(t.Request.Node, flow)}
	}
	return err
}

func placeResource(node string, flow packet.Flow) string {
	return fmt.Sprintf("%s/flows/%x", node, flow.Place().Key())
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
func (c *Controller) CreateFlow(ctx context.Context, r FlowRequest, o Options) (Flow, error) {
	r.Priority = cmp.Or(r.Priority, new(int64(defaultPriority)))
	flow, err := r.flow()
	if err = cmp.Or(err, intake.CheckName(r.Name)); err != nil {
		return Flow{}, err
	}
	n, err := c.findAnyNode(r.Node)
	if err != nil {
		return Flow{}, intake.Invalid("node", err)
	}
	if r.Node = n.Name; n.Switch == nil {
		return Flow{}, intake.Invalid("node", fmt.Errorf("%s, whose entries are cross-connects", n.Describe()))
	}
	plan := func() (*service, error) {
		if err := c.checkFlow(n, flow); err != nil {
			return nil, err
		}
		terms := &flowTerms{Request: r}
		terms.Request.Name = ""
		return c.engine.NewService(flowKind, r.Name, terms, nil)
	}
	return desk.Shown(c.desk, c.flow)(desk.Grant(ctx, c.desk, r, plan, o))
}

func (c *Controller) checkFlow(n *provision.Node, flow packet.Flow) error {
	if port := flow.Match.InPort; port != 0 {
		if err := c.checkPort(n, port); err != nil {
			return intake.Invalid("match.in_port", err)
		}
	}
	for port := range flow.Actions.Output.All() {
		if err := c.checkPort(n, port); err != nil && port <= topology.MaxPortNumber {
			return intake.Invalid("actions.output", err)
		}
	}
	if device := n.Device(); device != nil {
		if err := device.Check(flow); err != nil {
			return intake.Refuse(problem.Invalid, "%s cannot hold this flow: %v", n.Name, err)
		}
	}
	if holder := c.engine.Holder(placeResource(n.Name, flow)); holder != nil {
		return intake.Refuse(problem.Conflict, "%s has the same priority and match on %s", holder.ID(), n.Name)
	}
	if n.Switch.Installed(flow.Place()) {
		return intake.Refuse(problem.Conflict, "an application has an entry with the same priority and match on %s", n.Name)
	}
	return nil
}

// checkPort goes by what the switch last said or, if it never has, by the topology.
func (c *Controller) checkPort(n *provision.Node, port topology.PortNumber) error {
	if n.Switch.IsControlPort(port) {
		return fmt.Errorf("port %d of %s is a control port, which carries no data", port, n.Name)
	}
	switch vcg := c.engine.Holder(provision.PortResource(n.Name, port)); {
	case vcg == nil:
	case vcg.Leaving() || vcg.Terms.(*bundleTerms).OnDemand:
		return fmt.Errorf("port %d of %s is that of %s, which is leaving or was built on demand", port, n.Name, vcg.ID())
	default:
		return nil
	}
	var ports []topology.PortNumber
	for _, p := range c.ports(n) {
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

// followFlow keeps applications out of a static flow's place for as long as it is claimed.
func followFlow(s *service) {
	for _, extra := range s.Extras {
		extra.Node.Switch.Reserve(extra.Rule.(packet.Flow).Place(), !s.State().Finished())
	}
}

// checkNoFlowNames keeps a VCG's port from being given to another while static flows still send to it.
func (c *Controller) checkNoFlowNames(s *service) error {
	t := s.Terms.(*bundleTerms)
	for i, end := range t.ends {
		for _, other := range c.engine.Nodes[end].Services() {
			if other.Kind != flowKind || !other.Wanted() || t.Ports[i] == 0 {
				continue
			}
			flow := other.Extras[0].Rule.(packet.Flow)
			if flow.Match.InPort == t.Ports[i] || slices.Contains(flow.Actions.Output.List(), t.Ports[i]) {
				return intake.Refuse(problem.Conflict, "%s names the port of %s; delete that flow first", other.ID(), s.ID())
			}
		}
	}
	return nil
}

// Flow returns a static flow, live or finished.
func (c *Controller) Flow(ctx context.Context, id string) (Flow, error) {
	s, err := c.engine.Find(ctx, flowKind, id)
	flow, err := desk.Shown(c.desk, c.flow)(s, err)
	if err == nil && flow.State == Up {
		for entry, counters := range c.flowCounters(ctx, s.Extras[0].Node) {
			if entry.Rule == s.Extras[0].Rule {
				flow.Counters = &counters
			}
		}
	}
	return flow, err
}

// Flows lists static flows as [Controller.Lightpaths] does lightpaths.
func (c *Controller) Flows(ctx context.Context, states []State, paging Paging) (Page[Flow], error) {
	return desk.List(ctx, c.desk, flowKind, states, paging, c.flow)
}

// DeleteFlow releases a static flow.
func (c *Controller) DeleteFlow(ctx context.Context, id string, wait time.Duration) (Flow, error) {
	return desk.Shown(c.desk, c.flow)(c.release(ctx, flowKind, id, wait))
}

func (c *Controller) flow(s *service) Flow {
	view := Flow{Status: c.desk.Status(s), FlowRequest: s.Terms.(*flowTerms).Request, Times: desk.TimesOf(s)}
	flow, _ := view.flow() // It was checked before it was stored.
	view.Name, view.Text = s.Name, flow.String()
	return view
}

func (c *Controller) findAnyNode(name string) (*provision.Node, error) {
	if name == "" {
		return nil, errors.New("the name of a node is needed")
	}
	c.engine.Lock()
	defer c.engine.Unlock()
	return c.engine.FindNode(name)
}
