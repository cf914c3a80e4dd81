package topofile

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/gnpy"
)

// element is a part of a GNPy network: a ROADM, a transceiver, or a fibre, amplifier or splice between them.
type element struct {
	*tree.Value
	uid, kind string
	next      []*element
	// followed is set once light from a ROADM has reached the element, and used once it is part of a link.
	followed, used bool
	isTerminal     bool
	// transceivers are those that are joined to a ROADM, or a terminal itself.
	transceivers []*element
}

var elementKinds = []string{"Roadm", "Transceiver", "Fiber", "RamanFiber", "Edfa", "Multiband_amplifier", "Fused"}

// newElement refuses an unknown type, as a misspelt fibre would silently shorten its link.
func newElement(v *tree.Value) (*element, error) {
	uid, kind := v.Get("uid").String(), v.Get("type")
	if uid == "" || kind == nil {
		return nil, text.Faultf(v.Line, "a GNPy element needs a uid and a type")
	}
	for _, known := range elementKinds {
		if strings.EqualFold(gnpy.Word(kind), known) {
			return &element{Value: v, uid: uid, kind: known}, gnpy.CheckKeys(v, known)
		}
	}
	return nil, text.Faultf(kind.Line, "unknown type of element %s; the types are %s",
		kind.Describe(), strings.Join(elementKinds, ", "))
}

func (e *element) isROADM() bool { return e.kind == "Roadm" }
func (e *element) isNode() bool  { return e.isROADM() || e.isTerminal }
func (e *element) isFibre() bool { return e.kind == "Fiber" || e.kind == "RamanFiber" }

// purpose is what a file is read for.
type purpose int

const (
	// forSwitching makes nodes of ROADMs alone.
	forSwitching purpose = iota
	// forQuality makes nodes of the transceivers at the ends of lines too, and has the others name their ROADMs.
	forQuality
)

// readGNPy makes a node of each end, and a link of each line of elements between two of them.
func readGNPy(root *tree.Value, use purpose) (*draft.Draft, error) {
	elements, err := connectedElements(root)
	if err != nil {
		return nil, err
	}
	for _, e := range elements {
		for _, next := range e.next {
			e.join(next, use)
			next.join(e, use)
		}
	}
	d := &draft.Draft{Listing: draft.OncePerDirection, Coordinates: draft.Doubtful}
	d.SetName(root.Get("network_name").String())
	for _, e := range elements {
		if e.isNode() {
			if err := addNode(d, e, use); err != nil {
				return nil, err
			}
		}
	}
	if len(d.Nodes) == 0 {
		return nil, errors.New("it is a GNPy line without a ROADM, so there is nothing to switch; " +
			`a network needs elements of type Roadm, though "lightloom qot" takes a line between transceivers`)
	}
	var stray draft.Tally
	for _, e := range elements {
		if e.isFibre() && !e.used {
			stray.Add(e.uid)
		}
	}
	if stray.Count > 0 {
		d.Warnf("left out %s not on a line from one ROADM to another", stray.Of("fibre"))
	}
	return d, nil
}

// join places a transceiver by a neighbour of it.
func (e *element) join(neighbour *element, use purpose) {
	switch {
	case e.kind != "Transceiver":
	case neighbour.isROADM():
		neighbour.transceivers = append(neighbour.transceivers, e)
	case use == forQuality && !e.isTerminal:
		e.isTerminal, e.transceivers = true, []*element{e}
	}
}

func connectedElements(root *tree.Value) ([]*element, error) {
	var elements []*element
	byUID := map[string]*element{}
	for _, v := range root.Get("elements").Children() {
		e, err := newElement(v)
		if err != nil {
			return nil, err
		}
		if first, taken := byUID[e.uid]; taken {
			return nil, text.Faultf(v.Line, "element %s is listed twice, first on line %d", suggest.Quote(e.uid), first.Line)
		}
		elements, byUID[e.uid] = append(elements, e), e
	}
	connected := map[[2]*element]bool{}
	for _, v := range root.Get("connections").Children() {
		var ends [2]*element
		for i, key := range []string{"from_node", "to_node"} {
			uid := v.Get(key).String()
			if ends[i] = byUID[uid]; ends[i] == nil {
				return nil, text.Faultf(cmp.Or(v.Get(key), v).Line, "%s is the unknown element %s%s",
					key, suggest.Quote(uid), suggest.DidYouMean(suggest.Closest(uid, maps.Keys(byUID))))
			}
		}
		if !connected[ends] {
			ends[0].next, connected[ends] = append(ends[0].next, ends[1]), true
		}
	}
	return elements, nil
}

var (
	roadmPrefix       = regexp.MustCompile(`^(?i)roadm[ _]`)
	transceiverPrefix = regexp.MustCompile(`^(?i)trx[ _]`)
)

// addTransceivers gives a node their types and, for a study of quality, their uids with and without GNPy's prefix.
func addTransceivers(node *topology.Node, transceivers []*element, use purpose) (err error) {
	for _, e := range transceivers {
		if node.Optics, err = gnpy.AddTransceiver(node.Optics, e.Value); err != nil {
			return err
		}
		for _, alias := range [2]string{e.uid, transceiverPrefix.ReplaceAllString(e.uid, "")} {
			if alias = draft.TidyName(alias); use == forQuality && alias != "" {
				node.Aliases = append(node.Aliases, alias)
			}
		}
	}
	slices.Sort(node.Aliases)
	node.Aliases = slices.Compact(node.Aliases)
	return nil
}

// addNode adds the node, and the links that leave it.
func addNode(d *draft.Draft, e *element, use purpose) error {
	location := e.Get("metadata").Get("location")
	p, err := position(longitudeLatitude(location))
	if err != nil {
		return err
	}
	if p != nil && *p == (topology.Position{}) {
		p = nil // GNPy's default
	}
	roadm := gnpy.ROADM{Optics: &topology.Optics{Terminal: true}}
	if e.isROADM() {
		if roadm, err = gnpy.ReadROADM(e.Value); err != nil {
			return err
		}
	}
	name := cmp.Or(draft.Tidy(location.Get("city").String()), roadmPrefix.ReplaceAllString(e.uid, ""))
	node := topology.Node{Name: name, Position: p, Optics: roadm.Optics}
	if err := addTransceivers(&node, e.transceivers, use); err != nil {
		return err
	}
	d.Nodes = append(d.Nodes, draft.Node{Node: node, Key: e.uid, Line: e.Line})
	for _, first := range e.next {
		if err := addLine(d, e, first, roadm.TakeTarget(first.uid)); err != nil {
			return err
		}
	}
	if roadm.StrayTargets() > 0 {
		d.Warnf("left out a target power of %s towards an element that does not follow it", suggest.Quote(e.uid))
	}
	return nil
}

func addLine(d *draft.Draft, start, first *element, target topology.PowerTarget) error {
	elements, far, err := follow(first)
	if err != nil || far == nil {
		return err
	}
	line := &topology.Line{PowerTarget: target}
	for _, e := range elements {
		part, err := gnpy.Element(e.Value, e.kind)
		if err != nil {
			return err
		}
		line.Elements, e.used = append(line.Elements, part), true
	}
	d.Links = append(d.Links, draft.Link{From: start.uid, To: far.uid, KM: new(line.KM()), Out: line, Line: first.Line})
	return nil
}

// follow returns the elements up to the next node, which is nil if the line ends without one.
func follow(e *element) (line []*element, far *element, err error) {
	for ; !e.isNode(); e = e.next[0] {
		if e.kind == "Transceiver" || len(e.next) == 0 {
			return nil, nil, nil
		}
		if e.followed || len(e.next) > 1 {
			return nil, nil, text.Faultf(e.Line, "lines join or split at %s, which is no ROADM", suggest.Quote(e.uid))
		}
		e.followed = true
		line = append(line, e)
	}
	return line, e, nil
}
