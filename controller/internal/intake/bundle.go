package intake

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/tdm"
	"lightloom/controller/internal/governor"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

const maxMembers = topology.MaxTimeslots

// CircuitKind is what a bundle is made of.
type CircuitKind string

// The kinds of circuit.
const (
	OverLightpaths CircuitKind = "lightpath"
	OverVCG        CircuitKind = "vcg"
)

// The names of the kinds of bundle.
const (
	PacketLink = "packet_link"
	VCG        = "vcg"
	TDMLink    = "tdm_link"
)

// PacketLinkRequest asks for a link between two packet or hybrid switches. Only From and To are needed.
type PacketLinkRequest struct {
	Name string `json:"name,omitempty"`
	From string `json:"from"`
	To   string `json:"to"`
	// Circuit is by default the quicker of those that the two switches can have.
	Circuit CircuitKind `json:"circuit,omitempty"`
	// Members is how many wavelengths or signals the link has, or begins with; by default 1.
	Members *int `json:"members,omitempty"`
	// Bandwidth makes the link follow its load.
	Bandwidth *Bandwidth `json:"bandwidth,omitempty"`
	// Class keeps the link for one traffic class.
	Class        string   `json:"class,omitempty"`
	Avoid        []string `json:"avoid,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Recovery, Priority and RevertAfterS are as for a lightpath, and hold for each member.
	Recovery     string   `json:"recovery,omitempty"`
	Priority     int      `json:"priority,omitempty"`
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`

	// The rest is as in the request for a VCG.
	Signal              string   `json:"signal,omitempty"`
	DifferentialDelayMS *float64 `json:"differential_delay_ms,omitempty"`
	Diverse             bool     `json:"diverse,omitempty"`
}

// BundleWish is a checked request, with its defaults filled in.
type BundleWish struct {
	Kind   *provision.Kind
	Named  PacketLinkRequest
	Ends   [2]topology.NodeIndex
	VCG    tdm.Request
	Policy governor.Policy
	// Bars keep a wavelength from what domains have refused.
	Bars []planning.Bar
}

// ResolveBundle checks a request for a bundle of some kind, which may use only a part of it.
func ResolveBundle(network *topology.Network, k *provision.Kind, r PacketLinkRequest) (BundleWish, error) {
	w := BundleWish{Kind: k, Named: r}
	for _, step := range []func(*topology.Network) error{w.resolveEnds, w.resolveSize, w.resolveRoute, w.resolveVCG} {
		if err := step(network); err != nil {
			return BundleWish{}, err
		}
	}
	return w, CheckName(r.Name)
}

func (w *BundleWish) resolveEnds(network *topology.Network) (err error) {
	r := &w.Named
	if r.Circuit != "" && r.Circuit != OverLightpaths && r.Circuit != OverVCG {
		return Invalid("circuit", fmt.Errorf(`%s is neither "lightpath" nor "vcg"`, suggest.Quote(string(r.Circuit))))
	}
	if r.Signal != "" || r.DifferentialDelayMS != nil || r.Diverse {
		if r.Circuit = cmp.Or(r.Circuit, OverVCG); r.Circuit != OverVCG {
			return Invalid("circuit", errors.New("signal, differential_delay_ms and diverse are for a VCG"))
		}
	}
	for i, name := range [2]*string{&r.From, &r.To} {
		field := [2]string{"from", "to"}[i]
		if w.Ends[i], err = FindNode(network, field, *name); err != nil {
			return err
		}
		node := &network.Nodes[w.Ends[i]]
		if err := CheckEnd(w.Kind, r.Circuit, node); err != nil {
			return Invalid(field, err)
		}
		if *name = node.Name; node.Kind != topology.HybridSwitch {
			r.Circuit = OverLightpaths
		}
	}
	if w.Ends[0] == w.Ends[1] {
		return Invalid("to", fmt.Errorf("from and to are both %s; a %s joins two nodes", r.From, w.Kind.Noun))
	}
	return nil
}

func (w *BundleWish) resolveSize(*topology.Network) (err error) {
	r := &w.Named
	if r.Members == nil {
		r.Members = new(max(1, cmp.Or(r.Bandwidth, &Bandwidth{}).MinMembers))
	}
	if *r.Members < 1 || *r.Members > maxMembers {
		return Invalid("members", fmt.Errorf("%d is not from 1 to %d", *r.Members, maxMembers))
	}
	if r.Bandwidth == nil {
		w.Policy = governor.Policy{Floor: *r.Members, Ceiling: *r.Members}
		return nil
	}
	if r.Bandwidth, w.Policy, err = ResolveBandwidth(r.Bandwidth, *r.Members); err != nil {
		return err
	}
	if *r.Members < w.Policy.Floor || *r.Members > w.Policy.Ceiling {
		return Invalid("members", fmt.Errorf("%d is not from min_members, %d, to max_members, %d",
			*r.Members, w.Policy.Floor, w.Policy.Ceiling))
	}
	return nil
}

func (w *BundleWish) resolveRoute(network *topology.Network) error {
	way := LightpathWish{network: network, Named: LightpathRequest{Avoid: w.Named.Avoid}}
	way.From, way.To = w.Ends[0], w.Ends[1]
	if err := way.resolveAvoid(); err != nil {
		return err
	}
	w.Named.Avoid = way.Named.Avoid
	w.VCG = tdm.Request{From: way.From, To: way.To, AvoidNodes: way.AvoidNodes, AvoidLinks: way.AvoidLinks}
	_, err := ResolvePolicy(&w.Named.Recovery, w.Named.Priority, w.Named.RevertAfterS)
	if err != nil {
		return err
	}
	w.VCG.MaxLatency, err = ResolveDuration("max_latency_ms", w.Named.MaxLatencyMS, time.Millisecond)
	return err
}

func (w *BundleWish) resolveVCG(*topology.Network) (err error) {
	r := &w.Named
	if w.VCG.Signal, err = circuit.ParseSignal(cmp.Or(r.Signal, circuit.STS1.String())); err != nil {
		return Invalid("signal", err)
	}
	if !w.VCG.Signal.Concatenated() {
		return Invalid("signal", fmt.Errorf("a member has one payload: %v, or %vc", circuit.STS1, w.VCG.Signal))
	}
	w.VCG.Diverse = r.Diverse
	w.VCG.DifferentialDelay, err = ResolveDuration("differential_delay_ms", r.DifferentialDelayMS, time.Millisecond)
	return err
}

// CheckResizable refuses what would cost frames.
func (w *BundleWish) CheckResizable(network *topology.Network) error {
	for _, end := range w.Ends {
		if node := &network.Nodes[end]; w.Named.Circuit == OverVCG && node.Addendum.NoLCAS {
			return Refuse(problem.Conflict, "%s has no LCAS, so its VCGs cannot change size without losing frames", node.Name)
		}
	}
	return nil
}

// CheckEnd says why a bundle cannot end at a node.
func CheckEnd(k *provision.Kind, over CircuitKind, node *topology.Node) error {
	switch {
	case over == OverVCG && node.Kind != topology.HybridSwitch:
		return fmt.Errorf("%s, and a VCG joins hybrid switches", node.Describe())
	case k.Name == PacketLink && !node.Kind.SwitchesPackets():
		return fmt.Errorf("%s, and a packet link joins packet or hybrid switches", node.Describe())
	case k.Name == TDMLink && !node.Kind.SwitchesTimeslots():
		return fmt.Errorf("%s, and a TDM link joins TDM or hybrid switches", node.Describe())
	}
	return nil
}
