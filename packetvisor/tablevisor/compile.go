package tablevisor

import (
	"fmt"
	"iter"
	"math/bits"
	"slices"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/flowtable"
)

// maxSplitBits bounds the bits of the metadata for whose every value a rule may have an entry, and maxSplit all its
// entries.
const maxSplitBits, maxSplit = 8, 4096

// numbers spares [Chain.exitsOf] an allocation.
var numbers = func() (all [maxPorts]int) {
	for i := range all {
		all[i] = i
	}
	return all
}()

// exitsOf returns those that an output stands for, or nil.
func (c *Chain) exitsOf(port openflow.PortNumber) (exits []int) {
	switch port {
	case openflow.PortIngress:
		return []int{c.exitBack()}
	case openflow.PortFlood, openflow.PortAll:
		for _, p := range c.ports {
			if exit := c.exitFlood(p.home); !slices.Contains(exits, exit) {
				exits = append(exits, exit)
			}
		}
	default:
		if i := c.indexOf(port); i >= 0 {
			return numbers[i : i+1 : i+1]
		}
	}
	return exits
}

// reservedOutputs follow the outer ports in the numbers of written outputs, which begin with 1.
var reservedOutputs = []openflow.PortNumber{openflow.PortIngress, openflow.PortFlood, openflow.PortController}

// bitsOfOutput returns those of the word that stand for a written output.
func (c *Chain) bitsOfOutput(port openflow.PortNumber) uint64 {
	if port == openflow.PortAll {
		port = openflow.PortFlood
	}
	number := 1 + c.indexOf(port)
	if number == 0 {
		number = 1 + len(c.ports) + slices.Index(reservedOutputs, port)
	}
	return uint64(number) << c.carrier.metadataBits
}

// outputIn undoes [Chain.bitsOfOutput]. It returns no action for a word without one.
func (c *Chain) outputIn(word uint64) []openflow.Action {
	switch i := int(word&c.carrier.outputMask()>>c.carrier.metadataBits) - 1; {
	case i < 0:
		return nil
	case i < len(c.ports):
		return []openflow.Action{openflow.Output{Port: c.ports[i].Number}}
	default:
		return []openflow.Action{openflow.Output{Port: reservedOutputs[i-len(c.ports)]}}
	}
}

// compile returns the entries of a rule that has been vetted, without their priority. A rule that changes a part of the
// word has one for each value of the rest that its match leaves open.
func (c *Chain) compile(s *stage, r *rule) (entries []*entry, _ error) {
	w, match := &c.carrier, r.Match
	known, value := match.MetadataMask&w.metadataMask(), match.Metadata
	match.Metadata, match.MetadataMask = 0, 0
	match.Pattern = w.narrow(match.Pattern, value, known)
	if r.Table == 0 {
		known = w.metadataMask() | w.outputMask() // They are zero.
	}
	if port, named := match.Get(packet.InPort); named != 0 {
		ingress := c.ingressOf(openflow.PortNumber(port))
		match.Put(packet.InPort, 0, 0)
		match.Pattern, value, known = w.from(match.Pattern, ingress), value|w.ingress(ingress), known|w.ingressMask()
	}
	for i, outputs := 0, 1; i < outputs; i++ {
		written := uint64(i) << w.metadataBits
		first := c.translate(s, r.Instructions, value|written)
		open, ingresses := first.needs&^known, []uint64{0}
		if open&w.outputMask() != 0 {
			outputs = 1 + len(c.ports) + len(reservedOutputs)
		}
		if open&w.ingressMask() != 0 {
			ingresses = w.ingresses(len(c.ports))
		}
		switch unseen := bits.OnesCount64(open & w.metadataMask()); {
		case unseen > maxSplitBits:
			return nil, fmt.Errorf("the rule must pass on %d bits of metadata that it neither matches nor writes, and "+
				"may do so for %d (%w)", unseen, maxSplitBits, openflow.ErrUnsupportedMetadataMask)
		case len(entries)+len(ingresses)<<unseen > maxSplit:
			return nil, fmt.Errorf("the rule would take more than %d entries (%w)", maxSplit, openflow.ErrTableFull)
		}
		for word := range wordsOf(ingresses, open&w.metadataMask()) {
			e := &entry{Place: flowtable.Place{Match: match, Table: s.OwnTable}, actions: first.actions, rule: r}
			e.Match.Pattern = w.narrow(match.Pattern, (word|written)&open, open)
			if word != 0 {
				e.actions = c.translate(s, r.Instructions, value|written|word).actions
			}
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// wordsOf yields each of some ingresses with each value of some bits.
func wordsOf(ingresses []uint64, mask uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for _, ingress := range ingresses {
			for part, more := uint64(0), true; more; more = part != 0 {
				if !yield(ingress | part) {
					return
				}
				part = (part - mask) & mask
			}
		}
	}
}

// translation is of a rule's instructions, for the frames that come with one ingress, written output and metadata.
type translation struct {
	*Chain
	s *stage
	// word has those as they should now be. written has the bits that the rule has given it, and isStale says that
	// the frame has another.
	word, written uint64
	isStale       bool

	actions []openflow.Action
	// needs has the bits of the frame's first word that the actions depend on.
	needs uint64
}

func (c *Chain) translate(s *stage, instructions []openflow.Instruction, word uint64) translation {
	t := translation{Chain: c, s: s, word: word, actions: make([]openflow.Action, 0, 4)}
	var applied, set []openflow.Action
	var metadata openflow.WriteMetadata
	w, clears := &c.carrier, false
	for _, instruction := range instructions {
		switch in := instruction.(type) {
		case openflow.ApplyActions:
			applied = in
		case openflow.ClearActions:
			clears = true
		case openflow.WriteActions:
			set = inOrder(in)
		case openflow.WriteMetadata:
			metadata = in
		}
	}
	t.apply(applied)
	t.write(metadata.Value, metadata.Mask&w.metadataMask())
	last := slices.IndexFunc(set, func(a openflow.Action) bool { return numberOf(a) == output })
	next, goes := flowtable.NextTable(instructions)
	if !goes {
		if last < 0 && !clears {
			set, t.needs = append(set, c.outputIn(word)...), t.needs|w.outputMask()
		}
		t.apply(set)
		return t
	}
	if last >= 0 {
		t.write(c.bitsOfOutput(set[last].(openflow.Output).Port), w.outputMask())
	} else if clears {
		t.write(0, w.outputMask())
	}
	to := c.tables[next][0]
	t.isStale = t.isStale || s.towards[to.index] == 0 // Those on the way must be told to pass it on.
	t.restore(to)
	t.actions = append(t.actions, s.onwards(to))
	return t
}

func (t *translation) write(value, mask uint64) {
	t.word, t.written, t.isStale = t.word&^mask|value&mask, t.written|mask, t.isStale || mask != 0
}

func (t *translation) apply(actions []openflow.Action) {
	for _, action := range actions {
		switch out, outputs := action.(openflow.Output); {
		case !outputs:
			t.actions = append(t.actions, action)
		case out.Port == openflow.PortController:
			t.restore(t.s)
			t.actions = append(t.actions, flowtable.ToController)
		default:
			for _, exit := range t.exitsOf(out.Port) {
				t.leave(exit)
			}
		}
	}
}

// restore gives the frame the word for the rules of a switch, unless it has one that will do.
func (t *translation) restore(to *stage) {
	if w := &t.carrier; t.isStale {
		t.actions, t.isStale = append(t.actions, w.set(t.word|w.mark(to.index))), false
		t.needs |= w.ingressMask() | (w.metadataMask()|w.outputMask())&^t.written
	}
}

// leave hands a frame to a neighbour, even if its port is on this switch: only the wiring has an entry for each port
// that it may have come in by.
func (t *translation) leave(exit int) {
	w, out := &t.carrier, turnBack
	if home := t.homeOf(exit); home != nil && home.index > t.s.index {
		out = t.s.onwards(home)
	}
	t.actions = append(t.actions, w.set(w.exitBit()|t.word&w.ingressMask()|uint64(exit)), out)
	t.needs, t.isStale = t.needs|w.ingressMask(), true
}

// setOrder is that in which a set of actions is carried out (OpenFlow 1.3, 5.10).
var setOrder = []uint16{
	copyTTLIn, popMPLS, popVLAN, pushMPLS, pushVLAN, copyTTLOut, decTTL, decMPLSTTL, setMPLSTTL, setTTL, setField, output,
}

// inOrder returns what a set of actions does. It keeps the last of each type.
func inOrder(set []openflow.Action) (list []openflow.Action) {
	fieldOf := func(a openflow.Action) openflow.FieldID { s, _ := a.(openflow.SetField); return s.Field.ID() }
	for _, a := range set {
		list = append(slices.DeleteFunc(list, func(b openflow.Action) bool {
			return numberOf(a) == numberOf(b) && fieldOf(a) == fieldOf(b)
		}), a)
	}
	slices.SortStableFunc(list, func(a, b openflow.Action) int {
		return slices.Index(setOrder, numberOf(a)) - slices.Index(setOrder, numberOf(b))
	})
	return list
}
