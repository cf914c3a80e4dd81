package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/governor"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/topology"
)

// A bundle is a packet link, a VCG or a TDM link. Its members are services of their own, lightpaths or
// TDM circuits, which come and go without touching one another.

const maxMembers = topology.MaxTimeslots

// CircuitKind is what a bundle is made of.
type CircuitKind string

// The kinds of circuit.
const (
	OverLightpaths CircuitKind = "lightpath"
	OverVCG        CircuitKind = "vcg"
)

// Member is one wavelength of a packet link, or one signal of a VCG.
type Member struct {
	Status
	Route        Route   `json:"route"`
	Mbps         float64 `json:"mbps"`
	FrequencyTHz float64 `json:"frequency_thz,omitempty"`
	// Timeslots has the member's first timeslot on each link of its route.
	Timeslots []circuit.Timeslot `json:"timeslots,omitempty"`
	// FromPort and ToPort are the switches' ports that a wavelength joins.
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
}

// BundleChange holds the fields of a packet link or a VCG that are to change. Members without Bandwidth
// fixes the size.
type BundleChange struct {
	Name      *string    `json:"name,omitempty"`
	Members   *int       `json:"members,omitempty"`
	Bandwidth *Bandwidth `json:"bandwidth,omitempty"`
}

type bundleTerms struct {
	provision.Layout
	// Request is that of a packet link, of which the other bundles use a part.
	Request PacketLinkRequest `json:"request"`
	// Ports has a VCG's number at each end.
	Ports [2]topology.PortNumber `json:"ports,omitzero"`
	// OnDemand marks a link that traffic asked for, and that goes after IdleS without any.
	OnDemand bool    `json:"on_demand,omitempty"`
	IdleS    float64 `json:"idle_s,omitempty"`

	// ends is empty if the bundle is leaving and the network has lost one of them.
	ends []topology.NodeIndex
}

func (t *bundleTerms) Place(e *provision.Engine, s *service) error {
	var ends []topology.NodeIndex
	for i, name := range [2]string{t.Request.From, t.Request.To} {
		n, err := e.StoredNode(name)
		if err != nil {
			return err
		}
		if err := checkEnd(s.Kind, t.Request.Circuit, n.Node); err != nil {
			return err
		}
		if ends = append(ends, n.Index); t.Ports[i] != 0 {
			s.Holds = append(s.Holds, provision.PortResource(name, t.Ports[i]))
		}
	}
	t.ends = ends
	return nil
}

func checkEnd(k *provision.Kind, over CircuitKind, node *topology.Node) error {
	switch {
	case over == OverVCG && node.Kind != topology.HybridSwitch:
		return fmt.Errorf("%s, and a VCG joins hybrid switches", node.Describe())
	case k == packetLinkKind && !node.Kind.SwitchesPackets():
		return fmt.Errorf("%s, and a packet link joins packet or hybrid switches", node.Describe())
	case k == tdmLinkKind && !node.Kind.SwitchesTimeslots():
		return fmt.Errorf("%s, and a TDM link joins TDM or hybrid switches", node.Describe())
	}
	return nil
}

// bundleWish is a checked request, with its defaults filled in.
type bundleWish struct {
	kind   *provision.Kind
	named  PacketLinkRequest
	ends   [2]topology.NodeIndex
	vcg    circuit.VCGRequest
	policy governor.Policy
}

func resolveBundle(network *topology.Network, k *provision.Kind, r PacketLinkRequest) (bundleWish, error) {
	w := bundleWish{kind: k, named: r}
	for _, step := range []func(*topology.Network) error{w.resolveEnds, w.resolveSize, w.resolveRoute, w.resolveVCG} {
		if err := step(network); err != nil {
			return bundleWish{}, err
		}
	}
	return w, checkName(r.Name)
}

func (w *bundleWish) resolveEnds(network *topology.Network) (err error) {
	r := &w.named
	if r.Circuit != "" && r.Circuit != OverLightpaths && r.Circuit != OverVCG {
		return invalid("circuit", fmt.Errorf(`%s is neither "lightpath" nor "vcg"`, suggest.Quote(string(r.Circuit))))
	}
	if r.Signal != "" || r.DifferentialDelayMS != nil || r.Diverse {
		if r.Circuit = cmp.Or(r.Circuit, OverVCG); r.Circuit != OverVCG {
			return invalid("circuit", errors.New("signal, differential_delay_ms and diverse are for a VCG"))
		}
	}
	for i, name := range [2]*string{&r.From, &r.To} {
		field := [2]string{"from", "to"}[i]
		if w.ends[i], err = findNode(network, field, *name); err != nil {
			return err
		}
		node := &network.Nodes[w.ends[i]]
		if err := checkEnd(w.kind, r.Circuit, node); err != nil {
			return invalid(field, err)
		}
		if *name = node.Name; node.Kind != topology.HybridSwitch {
			r.Circuit = OverLightpaths
		}
	}
	if w.ends[0] == w.ends[1] {
		return invalid("to", fmt.Errorf("from and to are both %s; a %s joins two nodes", r.From, w.kind.Name))
	}
	return nil
}

func (w *bundleWish) resolveSize(*topology.Network) (err error) {
	r := &w.named
	if r.Members == nil {
		r.Members = new(max(1, cmp.Or(r.Bandwidth, &Bandwidth{}).MinMembers))
	}
	if *r.Members < 1 || *r.Members > maxMembers {
		return invalid("members", fmt.Errorf("%d is not from 1 to %d", *r.Members, maxMembers))
	}
	if r.Bandwidth == nil {
		w.policy = governor.Policy{Floor: *r.Members, Ceiling: *r.Members}
		return nil
	}
	if r.Bandwidth, w.policy, err = r.Bandwidth.resolve(*r.Members); err != nil {
		return err
	}
	if *r.Members < w.policy.Floor || *r.Members > w.policy.Ceiling {
		return invalid("members", fmt.Errorf("%d is not from min_members, %d, to max_members, %d",
			*r.Members, w.policy.Floor, w.policy.Ceiling))
	}
	return nil
}

func (w *bundleWish) resolveRoute(network *topology.Network) error {
	way := lightpathWish{network: network, named: LightpathRequest{Avoid: w.named.Avoid}}
	way.From, way.To = w.ends[0], w.ends[1]
	if err := way.resolveAvoid(); err != nil {
		return err
	}
	w.named.Avoid = way.named.Avoid
	w.vcg = circuit.VCGRequest{From: way.From, To: way.To, AvoidNodes: way.AvoidNodes, AvoidLinks: way.AvoidLinks}
	var err error
	w.vcg.MaxLatency, err = resolveDuration("max_latency_ms", w.named.MaxLatencyMS, time.Millisecond)
	return err
}

func (w *bundleWish) resolveVCG(*topology.Network) (err error) {
	r := &w.named
	if w.vcg.Signal, err = circuit.ParseSignal(cmp.Or(r.Signal, circuit.STS1.String())); err != nil {
		return invalid("signal", err)
	}
	if !w.vcg.Signal.Concatenated() {
		return invalid("signal", fmt.Errorf("a member has one payload: %v, or %vc", circuit.STS1, w.vcg.Signal))
	}
	w.vcg.Diverse = r.Diverse
	w.vcg.DifferentialDelay, err = resolveDuration("differential_delay_ms", r.DifferentialDelayMS, time.Millisecond)
	return err
}

// checkResizable refuses what would cost frames.
func (w *bundleWish) checkResizable(network *topology.Network) error {
	for _, end := range w.ends {
		if node := &network.Nodes[end]; w.named.Circuit == OverVCG && node.Addendum.NoLCAS {
			return refuse(problem.Conflict, "%s has no LCAS, so its VCGs cannot change size without losing frames", node.Name)
		}
	}
	return nil
}

func (c *Controller) createBundle(
	ctx context.Context, k *provision.Kind, r PacketLinkRequest, o Options,
) (*service, error) {
	wish, err := resolveBundle(c.network, k, r)
	if err != nil {
		return nil, err
	}
	type keyed struct {
		Kind    string
		Request PacketLinkRequest
	}
	return grant(ctx, c, keyed{k.Name, wish.named}, func() (*service, error) {
		if err := c.suitClass(&wish.named); err != nil {
			return nil, invalid("class", err)
		}
		return c.planBundle(wish)
	}, o)
}

// suitClass sees to it that a link which is kept for a class is one that the class would take.
func (c *Controller) suitClass(r *PacketLinkRequest) error {
	if r.Class == "" {
		return nil
	}
	class, err := c.class(r.Class)
	if class.Policy == packet.OpticalBypass {
		r.Circuit = cmp.Or(r.Circuit, OverLightpaths)
	}
	if err == nil && !suits(class.Policy, r.Circuit) {
		err = fmt.Errorf("%s has the policy %q, so it would never take this link", class.Name, class.Policy)
	}
	return err
}

func (c *Controller) changeBundle(
	ctx context.Context, k *provision.Kind, id string, change BundleChange, wait time.Duration,
) (*service, error) {
	s, err := c.engine.Find(ctx, k, id)
	if err != nil {
		return nil, err
	}
	if change.Bandwidth != nil && k != packetLinkKind {
		return nil, invalid("bandwidth", errors.New("only a packet link follows its load"))
	}
	return s, c.change(ctx, s, change.Name, wait, func() (<-chan error, error) { return c.resize(s, change) })
}

// resize commits the new size together with the members that it lacks.
func (c *Controller) resize(s *service, to BundleChange) (<-chan error, error) {
	if to.Members == nil && to.Bandwidth == nil {
		return nil, nil
	} else if !s.Wanted() {
		return nil, provision.ErrBusy
	}
	terms, present := *s.Terms.(*bundleTerms), len(wantedMembers(s))
	terms.Request.Members, terms.Request.Bandwidth = to.Members, to.Bandwidth
	if to.Members == nil {
		b, _, _ := to.Bandwidth.resolve(present) // Its faults are found again below.
		terms.Request.Members = new(min(max(present, b.MinMembers), b.MaxMembers))
	}
	wish, err := resolveBundle(c.network, s.Kind, terms.Request)
	if err != nil {
		return nil, err
	}
	if err := wish.checkResizable(c.network); err != nil {
		return nil, err
	}
	members, err := c.planMembers(wish, terms.Ports, s.Members, *wish.named.Members-present)
	if err != nil {
		return nil, err
	}
	terms.Request = wish.named
	change := provision.Change{Terms: &terms, Join: members}
	for staying := wantedMembers(s); len(staying) > *wish.named.Members; {
		next := nextToGo(staying)
		change.Leave = append(change.Leave, next)
		staying = slices.DeleteFunc(staying, func(member *service) bool { return member == next })
	}
	return c.engine.Amend(s, change)
}

func wantedMembers(s *service) []*service {
	return slices.DeleteFunc(slices.Clone(s.Members), func(member *service) bool { return member.Leaving() })
}

// nextToGo returns the member that should go first: one that does not work, or else the newest.
func nextToGo(members []*service) *service {
	if i := slices.IndexFunc(members, func(member *service) bool { return !member.Carrying() }); i >= 0 {
		return members[i]
	}
	return members[len(members)-1]
}

// followBundle passes on how a bundle stands to the layer that it serves.
func (c *Controller) followBundle(s *service) {
	if s.State().Finished() {
		delete(c.bundles, s)
	} else if c.bundles[s] == nil {
		c.bundles[s] = &bundleWatch{}
	}
	switch s.Kind {
	case packetLinkKind:
		c.engine.Fabric.SetCircuit(s.ID(), c.circuitOf(s))
	case tdmLinkKind:
		c.followTDMLink(s)
	}
}

func (c *Controller) members(s *service) (members []Member, capacity topology.BitRate) {
	members = make([]Member, len(s.Members))
	for i, member := range s.Members {
		members[i] = Member{Status: c.status(member), Route: routeOf(member), Mbps: c.rateOf(member).Mbps()}
		legs := member.Layout().Legs
		if ends, isLit := clientsOf(c.network, member); isLit {
			members[i].FrequencyTHz = legs[0].CrossConnect().In.Slot.Centre().THz()
			members[i].FromPort, members[i].ToPort = ends[0].Port, ends[1].Port
		} else if member.Kind == memberKind {
			for _, leg := range legs[1:] {
				members[i].Timeslots = append(members[i].Timeslots, leg.CrossConnect().In.Timeslot())
			}
		}
		if member.Carrying() || member.Number == 0 {
			capacity += c.rateOf(member)
		}
	}
	return members, capacity
}

func routeOf(member *service) Route {
	if t, is := member.Terms.(*memberTerms); is {
		return t.Route
	}
	return member.Terms.(*lightpathTerms).Route
}

func (c *Controller) rateOf(member *service) topology.BitRate {
	if ends, isLit := clientsOf(c.network, member); isLit {
		patch := ends[0].patch
		return patch.Rate + topology.BitRate(patch.Timeslots)*circuit.STS1.Rate()
	}
	return member.Layout().Legs[0].Signal.Rate()
}
