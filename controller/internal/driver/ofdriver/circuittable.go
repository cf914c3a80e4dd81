package ofdriver

import (
	"cmp"
	"context"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// circuitTable holds the circuits of a device that speaks the addendum. They have no cookies.
type circuitTable struct {
	ends
	device *agent
	// held has each circuit that the device is known to hold, forwards, and how the device knows it.
	held map[converge.Rule]addendum.Connect
	// listed and unlisted say whether the device has answered the read-back, or has turned out to lack it.
	listed, unlisted bool
	// inferred says that held has what an earlier connection left on an unlisted device.
	inferred bool
}

func newCircuitTable(d *agent, node *topology.Node) *circuitTable {
	return &circuitTable{ends: ends{label.Scheme{Node: node}}, device: d, held: map[converge.Rule]addendum.Connect{}}
}

func (t *circuitTable) read(ctx context.Context, expected func() []converge.Entry) ([]converge.Entry, error) {
	var wanted []converge.Rule
	cookies := map[converge.Rule]converge.Cookie{}
	for _, entry := range expected() {
		rule := forwards(entry.Rule)
		if _, seen := cookies[rule]; !seen && t.holds(rule) && t.check(rule) == nil {
			wanted, cookies[rule] = append(wanted, rule), entry.Cookie
		}
	}
	found, err := t.find(ctx, wanted)
	var entries []converge.Entry
	for _, rule := range found {
		entries = append(entries, converge.Entry{Cookie: cookies[rule], Rule: rule})
		if x, is := rule.(circuit.CrossConnect); is && x.In.Port != 0 && x.Out.Port != 0 {
			entries = append(entries, converge.Entry{Cookie: cookies[rule], Rule: x.Reverse()})
		}
	}
	return entries, err
}

// find returns the device's circuits, forwards, from its own list if it has one.
func (t *circuitTable) find(ctx context.Context, expected []converge.Rule) ([]converge.Rule, error) {
	if t.unlisted {
		return t.infer(ctx, expected)
	}
	askFor := probe[*openflow.ExperimenterStatsReply]
	if t.listed {
		askFor = ask[*openflow.ExperimenterStatsReply]
	}
	reply, err := askFor(ctx, t.device, addendum.ReadBackRequest())
	switch {
	case err != nil:
		return nil, err
	case reply == nil:
		t.unlisted = true
		return t.infer(ctx, expected)
	}
	entries, err := addendum.DecodeReadBack(reply)
	t.listed = true
	clear(t.held)
	var found []converge.Rule
	for _, entry := range entries {
		for _, c := range entry.Connects {
			for _, rule := range t.rules(c) {
				found, t.held[rule] = append(found, rule), c
			}
		}
	}
	return found, classify(err)
}

// A pair is a circuit of a change, forwards, with its entries: one for a membership, and two for a cross-connect.
type pair struct {
	converge.Entry
	entries []converge.Entry
}

func pairUp(entries []converge.Entry) (crossConnects, memberships []*pair) {
	pairs := map[converge.Entry]*pair{}
	for _, entry := range entries {
		key := converge.Entry{Cookie: entry.Cookie, Rule: forwards(entry.Rule)}
		if pairs[key] == nil {
			pairs[key] = &pair{Entry: key}
			if _, is := key.Rule.(circuit.Membership); is {
				memberships = append(memberships, pairs[key])
			} else {
				crossConnects = append(crossConnects, pairs[key])
			}
		}
		pairs[key].entries = append(pairs[key].entries, entry)
	}
	return crossConnects, memberships
}

// plan joins a member to its VCG before it connects the member's timeslots, as Stanford's controller does.
func (t *circuitTable) plan(change converge.Change) script {
	going, leaving := pairUp(change.Remove)
	coming, joining := pairUp(change.Add)
	var moves, additions []command
	moved := map[*pair]bool{}
	for _, next := range coming {
		if old, connect := t.predecessor(next, going); old != nil && !moved[old] {
			moved[old], moves = true, append(moves, t.command(addendum.ModifyStrict, connect, old, next))
		} else {
			additions = append(additions, t.addition(next))
		}
	}
	going = slices.DeleteFunc(going, func(p *pair) bool { return moved[p] })
	founders, joiners := t.joinings(joining, leaving)
	return script{
		removals:  [][]command{t.removals(leaving), t.removals(going)},
		additions: [][]command{moves, founders, joiners, additions},
	}
}

// predecessor finds the cross-connect that next can replace in one step, and returns next with the end
// that they share as its input. That takes one cookie, and that nothing else is leaving next's ends.
func (t *circuitTable) predecessor(next *pair, going []*pair) (*pair, addendum.Connect) {
	x := next.Rule.(circuit.CrossConnect)
	var found []*pair
	for _, p := range going {
		if x.Collides(p.Rule.(circuit.CrossConnect)) {
			found = append(found, p)
		}
	}
	if len(found) != 1 || found[0].Cookie != next.Cookie {
		return nil, addendum.Connect{}
	}
	old := found[0].Rule.(circuit.CrossConnect)
	for _, x := range [2]circuit.CrossConnect{x, x.Reverse()} {
		if (x.In == old.In || x.In == old.Out) && !isDrop(x) && !isDrop(old) {
			return found[0], t.connect(x)
		}
	}
	return nil, addendum.Connect{}
}

// isDrop reports whether a cross-connect ends timeslots at an Ethernet port.
func isDrop(x circuit.CrossConnect) bool {
	return (x.In.Signal == circuit.NoSignal) != (x.Out.Signal == circuit.NoSignal)
}

func (t *circuitTable) addition(p *pair) command {
	if isDrop(p.Rule.(circuit.CrossConnect)) {
		return t.command(addendum.Drop, t.connect(p.Rule), nil, p)
	}
	return t.command(addendum.Add, t.connect(p.Rule), nil, p)
}

// removals uses the plain delete for wavelengths, since the known agents have no other.
func (t *circuitTable) removals(pairs []*pair) (commands []command) {
	for _, p := range pairs {
		kind, connect := addendum.DeleteStrict, cmp.Or(t.held[p.Rule], t.connect(p.Rule))
		if connect.In.Kind == addendum.WaveEnd {
			kind = addendum.Delete
		}
		commands = append(commands, t.command(kind, connect, p, nil))
	}
	return commands
}

// joinings returns the commands that create a VCG, and those that add to one. A VCG ends with its last member.
func (t *circuitTable) joinings(joining, leaving []*pair) (founders, joiners []command) {
	if len(joining) == 0 {
		return nil, nil
	}
	exists := map[topology.PortNumber]bool{}
	for rule := range t.held {
		m, is := rule.(circuit.Membership)
		if is && !slices.ContainsFunc(leaving, func(p *pair) bool { return p.Rule == rule }) {
			exists[m.VCG] = true
		}
	}
	for _, p := range joining {
		m := p.Rule.(circuit.Membership)
		if exists[m.VCG] {
			joiners = append(joiners, t.command(addendum.ModifyStrict, t.connect(m), nil, p))
			continue
		}
		adapt := addendum.CircuitAction{
			Adaptation: addendum.AdaptGFP, Port: uint16(m.Mapper.Port), LCAS: !t.Node.Addendum.NoLCAS,
		}
		exists[m.VCG], founders = true, append(founders, t.command(addendum.Add, t.connect(m), nil, p, adapt.Encode()))
	}
	return founders, joiners
}

// command returns the CFLOW_MOD that removes old, adds next, or both. Either may be nil.
func (t *circuitTable) command(
	kind addendum.Command, connect addendum.Connect, old, next *pair, actions ...openflow.Action,
) command {
	numbering := addendum.StandardTypes
	if t.Node.Addendum.NOXTypes {
		numbering = addendum.NOXTypes
	}
	mod := addendum.CFlowMod{Command: kind, Connects: []addendum.Connect{connect}, Actions: actions}
	message, _ := mod.Encode(numbering) // The rule has passed check, or the device has said it.
	c := command{message: message, answered: func(done bool) {
		if done && old != nil {
			delete(t.held, old.Rule)
		}
		if done && next != nil {
			t.held[next.Rule] = connect
		}
	}}
	for _, p := range [2]*pair{old, next} {
		if p != nil {
			c.entries = append(c.entries, p.entries...)
		}
	}
	return c
}
