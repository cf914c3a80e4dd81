package topofile

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// element is a part of a GNPy network: a ROADM, a transceiver, or a fibre, amplifier or splice between them.
type element struct {
	*tree.Value
	uid, kind string
	next      []*element
	// followed is set once light from a ROADM has reached the element, and used once it is part of a link.
	followed, used bool
}

var elementKinds = []string{"Roadm", "Transceiver", "Fiber", "RamanFiber", "Edfa", "Multiband_amplifier", "Fused"}

// newElement refuses an unknown type, as a misspelt fibre would silently shorten its link.
func newElement(v *tree.Value) (*element, error) {
	uid, kind := v.Get("uid").String(), v.Get("type")
	if uid == "" || kind == nil {
		return nil, text.Faultf(v.Line, "a GNPy element needs a uid and a type")
	}
	for _, known := range elementKinds {
		if strings.EqualFold(strings.TrimSpace(kind.Text), known) {
			return &element{Value: v, uid: uid, kind: known}, nil
		}
	}
	return nil, text.Faultf(kind.Line, "unknown type of element %s; the types are %s",
		kind.Describe(), strings.Join(elementKinds, ", "))
}

func (e *element) isROADM() bool { return e.kind == "Roadm" }
func (e *element) isFibre() bool { return e.kind == "Fiber" || e.kind == "RamanFiber" }

// readGNPy makes a node of each ROADM, and a link of each line of elements between two of them.
func readGNPy(root *tree.Value) (*draft.Draft, error) {
	elements, err := connectedElements(root)
	if err != nil {
		return nil, err
	}
	d := &draft.Draft{Listing: draft.OncePerDirection, Coordinates: draft.Doubtful}
	d.SetName(root.Get("network_name").String())
	for _, e := range elements {
		if e.isROADM() {
			if err := addROADM(d, e); err != nil {
				return nil, err
			}
		}
	}
	if len(d.Nodes) == 0 {
		return nil, errors.New("it is a GNPy line without a ROADM, so there is nothing to switch; " +
			"a network needs elements of type Roadm")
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

var roadmPrefix = regexp.MustCompile(`^(?i)roadm[ _]`)

// addROADM adds the node, and the links that leave it.
func addROADM(d *draft.Draft, roadm *element) error {
	location := roadm.Get("metadata").Get("location")
	p, err := position(longitudeLatitude(location))
	if err != nil {
		return err
	}
	if p != nil && *p == (topology.Position{}) {
		p = nil // GNPy's default
	}
	name := cmp.Or(draft.Tidy(location.Get("city").String()), roadmPrefix.ReplaceAllString(roadm.uid, ""))
	d.Nodes = append(d.Nodes, draft.Node{Node: topology.Node{Name: name, Position: p}, Key: roadm.uid, Line: roadm.Line})
	for _, first := range roadm.next {
		line, far, err := follow(first)
		if err != nil {
			return err
		}
		if far == nil {
			continue
		}
		km, err := lineKM(line)
		if err != nil {
			return err
		}
		for _, e := range line {
			e.used = true
		}
		d.Links = append(d.Links, draft.Link{From: roadm.uid, To: far.uid, KM: &km, Line: first.Line})
	}
	return nil
}

// follow returns the elements up to the next ROADM, which is nil if the line ends without one.
func follow(e *element) (line []*element, far *element, err error) {
	for ; !e.isROADM(); e = e.next[0] {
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

func lineKM(line []*element) (float64, error) {
	var km float64
	for _, e := range line {
		if !e.isFibre() {
			continue
		}
		length, units := e.Get("params").Get("length"), e.Get("params").Get("length_units")
		unit, known := term.UnitOf(cmp.Or(units.String(), "km"))
		if length == nil || !known {
			return 0, text.Faultf(e.Line, "fibre %s needs a length, in km or m", suggest.Quote(e.uid))
		}
		x, err := length.Number()
		if err != nil {
			return 0, err
		}
		if x < 0 {
			return 0, text.Faultf(length.Line, "fibre %s has a negative length", suggest.Quote(e.uid))
		}
		km += x * float64(unit)
	}
	return km, nil
}
