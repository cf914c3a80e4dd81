package intake

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// The limits of one slice.
const (
	maxSliceItems = 1000
	maxGuard      = 200 * topology.GHz
)

// SliceRequest asks for ranges of links, and for ports. It needs Links, or else a Controller: it then has only the
// packets that rules of the flowspace give it.
type SliceRequest struct {
	Name string `json:"name,omitempty"`
	// Project is to own the slice. It is by default the caller's, and only an operator names another.
	Project string      `json:"project,omitempty"`
	Links   []SliceLink `json:"links,omitempty"`
	// Ports are add/drop ports. A multiplexer that faces one of the links and is not named here has that link's
	// spectrum, unless OnlyNamedPorts is set.
	Ports          []SlicePort `json:"ports,omitempty"`
	OnlyNamedPorts bool        `json:"only_named_ports,omitempty"`
	// GuardGHz is kept empty on each side of each range of spectrum, outside it, as far as the band reaches.
	GuardGHz float64 `json:"guard_ghz,omitempty"`
	Packets  Packets `json:"packets,omitzero"`
	When
	opticalvisor.Settings
}

func (SliceRequest) isRequest() {}

// SliceLink is a range of a link, which is named by its id, by its ends or, as in an answer, by both. Without a range
// it is the whole link.
type SliceLink struct {
	Link string `json:"link,omitempty"`
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// LowTHz and HighTHz are edges of spectrum in a fibre.
	LowTHz  float64 `json:"low_thz,omitempty"`
	HighTHz float64 `json:"high_thz,omitempty"`
	// FirstTimeslot and Timeslots are for a TDM line.
	FirstTimeslot int `json:"first_timeslot,omitempty"`
	Timeslots     int `json:"timeslots,omitempty"`
}

// SlicePort is a transceiver, or a range of a multiplexer: by default the spectrum of the links that it faces.
type SlicePort struct {
	Node    string              `json:"node"`
	Port    topology.PortNumber `json:"port"`
	LowTHz  float64             `json:"low_thz,omitempty"`
	HighTHz float64             `json:"high_thz,omitempty"`
}

// SliceChange holds the fields of a slice that are to change. A list replaces the whole of the present one.
type SliceChange struct {
	Name           *string     `json:"name,omitempty"`
	Links          []SliceLink `json:"links,omitzero"`
	Ports          []SlicePort `json:"ports,omitzero"`
	OnlyNamedPorts *bool       `json:"only_named_ports,omitempty"`
	GuardGHz       *float64    `json:"guard_ghz,omitempty"`
	// Packets replaces all of the present ones.
	Packets *Packets `json:"packets,omitempty"`
	WhenChange
	ProxyChange
}

func (SliceChange) isRequest() {}

// SliceWish is the checked share of a request, as claims and in the network's own names.
type SliceWish struct {
	Usable  []circuit.Claim
	Guard   topology.Frequency
	network *topology.Network
	Named   SliceRequest
}

// ResolveSlice checks the links, the ports and the guard band of a request.
func ResolveSlice(network *topology.Network, r SliceRequest) (SliceWish, error) {
	w := SliceWish{network: network, Named: r, Guard: topology.FromGHz(r.GuardGHz)}
	if w.Guard < 0 || w.Guard > maxGuard || w.Guard%topology.GridStep != 0 {
		return SliceWish{}, Invalid("guard_ghz", fmt.Errorf("%v: it must be from 0 to %v, in steps of %v",
			r.GuardGHz, maxGuard, topology.GridStep))
	}
	if len(r.Links) == 0 && r.Controller == "" {
		return SliceWish{}, Invalid("links", errors.New("there is none; a slice that has only packets needs a controller"))
	}
	err := cmp.Or(checkCount("links", max(len(r.Links), 1), maxSliceItems),
		checkCount("ports", max(len(r.Ports), 1), maxSliceItems))
	if err != nil {
		return SliceWish{}, err
	}
	w.Named.Links, w.Named.Ports = slices.Clone(r.Links), slices.Clone(r.Ports)
	for i := range w.Named.Links {
		if err := w.resolveLink(&w.Named.Links[i]); err != nil {
			return SliceWish{}, inItem("links", i, err)
		}
	}
	return w, w.resolvePorts()
}

func (w *SliceWish) resolveLink(named *SliceLink) error {
	index, err := w.findLink(*named)
	if err != nil {
		return err
	}
	link := &w.network.Links[index]
	named.Link, named.From, named.To = link.ID, "", ""
	var slot circuit.Slot
	switch {
	case w.network.Nodes[link.A.Node].Kind == topology.Domain || w.network.Nodes[link.B.Node].Kind == topology.Domain:
		err = fmt.Errorf("%s ends in a GMPLS domain, in which nothing can be reserved", link.ID)
	case link.Kind == topology.Fibre:
		slot, err = w.resolveSpectrum(named, index)
	case link.Kind == topology.TDMLine:
		slot, err = resolveRun(named, link)
	default:
		err = fmt.Errorf("%s is neither a fibre nor a TDM line, and has no ranges", link.ID)
	}
	claims := opticalvisor.OnLink(w.network, index, slot)
	w.Usable = append(w.Usable, claims[:]...)
	return err
}

func (w *SliceWish) findLink(named SliceLink) (topology.LinkIndex, error) {
	if named.From == "" && named.To == "" {
		if named.Link == "" {
			return 0, errors.New("give link, or from and to")
		}
		link, err := findOwnLink(w.network, named.Link)
		return link, Invalid("link", err)
	}
	from, fromErr := FindNode(w.network, "from", named.From)
	to, toErr := FindNode(w.network, "to", named.To)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return 0, err
	} else if named.Link == "" {
		return w.onlyLinkBetween(from, to)
	}
	index, err := findOwnLink(w.network, named.Link)
	if err != nil {
		return 0, Invalid("link", err)
	}
	link, nodes := &w.network.Links[index], w.network.Nodes
	if a, b := link.A.Node, link.B.Node; (a != from || b != to) && (a != to || b != from) {
		return 0, Invalid("link", fmt.Errorf("%s joins %s and %s, not %s and %s; give it alone, or only from and to",
			link.ID, nodes[a].Name, nodes[b].Name, nodes[from].Name, nodes[to].Name))
	}
	return index, nil
}

func (w *SliceWish) onlyLinkBetween(from, to topology.NodeIndex) (topology.LinkIndex, error) {
	a, b := &w.network.Nodes[from], &w.network.Nodes[to]
	between := slices.DeleteFunc(slices.Concat(a.Degrees, a.Cables), func(d topology.Degree) bool {
		return d.Neighbour != to
	})
	switch len(between) {
	case 0:
		return 0, fmt.Errorf("no link joins %s and %s; name each link on the way, or ask for a lease", a.Name, b.Name)
	case 1:
		return between[0].Link, nil
	default:
		return 0, fmt.Errorf("%d links join %s and %s; name one with link, such as %s",
			len(between), a.Name, b.Name, w.network.Links[between[0].Link].ID)
	}
}

func (w *SliceWish) resolveSpectrum(named *SliceLink, link topology.LinkIndex) (circuit.Slot, error) {
	band := w.network.Band
	if named.LowTHz == 0 && named.HighTHz == 0 {
		named.LowTHz, named.HighTHz = band.Low.THz(), band.High.THz()
	}
	switch slot, err := resolveRange(band, named.LowTHz, named.HighTHz); {
	case named.FirstTimeslot != 0 || named.Timeslots != 0:
		return slot, fmt.Errorf("%s is a fibre, and has no timeslots; give low_thz and high_thz", named.Link)
	case err == nil && slot != opticalvisor.SlotOf(band) && opticalvisor.Indivisible(w.network, link):
		return slot, fmt.Errorf("%s ends at a fibre switch, which joins whole fibres; leave the range out", named.Link)
	default:
		return slot, err
	}
}

func resolveRange(band topology.Band, lowTHz, highTHz float64) (circuit.Slot, error) {
	edges := topology.Band{Low: topology.FromTHz(lowTHz), High: topology.FromTHz(highTHz)}
	if err := cmp.Or(checkEdge(band, "low_thz", lowTHz), checkEdge(band, "high_thz", highTHz)); err != nil {
		return circuit.Slot{}, err
	}
	if edges.High-edges.Low < circuit.WidthStep {
		return circuit.Slot{}, Invalid("high_thz", fmt.Errorf("%v: it must be at least %v above low_thz, %v",
			highTHz, circuit.WidthStep, lowTHz))
	}
	return opticalvisor.SlotOf(edges), nil
}

func checkEdge(band topology.Band, field string, thz float64) error {
	if thz == 0 {
		return Invalid(field, errors.New("a range needs both its edges"))
	}
	if err := circuit.CheckCentre(band, topology.FromTHz(thz), 0); err == nil {
		return nil
	} else if edge := topology.FromTHz(thz); band.Low <= edge && edge <= band.High {
		return Invalid(field, fmt.Errorf("%v: %w", thz, err))
	}
	return Invalid(field, fmt.Errorf("%v: outside the band of %v", thz, band))
}

func resolveRun(named *SliceLink, line *topology.Link) (circuit.Slot, error) {
	if named.FirstTimeslot == 0 && named.Timeslots == 0 {
		named.Timeslots = line.Timeslots
	}
	switch first, count := named.FirstTimeslot, named.Timeslots; {
	case named.LowTHz != 0 || named.HighTHz != 0:
		return circuit.Slot{}, fmt.Errorf("%s is a TDM line, and has no spectrum; give first_timeslot and timeslots",
			line.ID)
	case first < 0 || count < 1 || first > line.Timeslots-count:
		return circuit.Slot{}, Invalid("timeslots", fmt.Errorf("%s has the timeslots 0 to %d, and %d from %d on are not "+
			"among them", line.ID, line.Timeslots-1, count, first))
	default:
		return circuit.Slot{Low: circuit.Slice(first), High: circuit.Slice(first + count)}, nil
	}
}

// resolvePorts adds the add/drop ports to the claims on the links.
func (w *SliceWish) resolvePorts() error {
	lines := circuit.Join(w.Usable)
	facing, named := opticalvisor.Facing(w.network, lines), map[topology.End]bool{}
	w.Usable = slices.Clone(lines)
	for i := range w.Named.Ports {
		claims, err := w.resolvePort(&w.Named.Ports[i], lines, facing)
		if err != nil {
			return inItem("ports", i, err)
		}
		w.Usable, named[claims[0].Port] = append(w.Usable, claims...), true
	}
	facing = slices.DeleteFunc(facing, func(c circuit.Claim) bool { return w.Named.OnlyNamedPorts || named[c.Port] })
	w.Usable = circuit.Join(append(w.Usable, facing...))
	return nil
}

func (w *SliceWish) resolvePort(named *SlicePort, lines, facing []circuit.Claim) ([]circuit.Claim, error) {
	index, err := findLeasable(w.network, "node", named.Node)
	if err != nil {
		return nil, err
	}
	node, end := &w.network.Nodes[index], topology.End{Node: index, Port: named.Port}
	port, found := node.AddDropPort(named.Port)
	reached := func(line circuit.Claim) bool { return line.Port.Node == index && port.Reaches(line.Port.Port) }
	switch named.Node = node.Name; {
	case named.Port == 0:
		return nil, Invalid("port", errors.New("the number of an add/drop port is needed"))
	case !found || port.Relayed:
		return nil, checkAddDrop(node, "port", named.Port)
	case !slices.ContainsFunc(lines, reached):
		return nil, fmt.Errorf("port %d of %s reaches none of the slice's links", named.Port, node.Name)
	case port.Kind == topology.Transceiver && (named.LowTHz != 0 || named.HighTHz != 0):
		return nil, fmt.Errorf("port %d of %s is a transceiver, which is had whole; leave the range out",
			named.Port, node.Name)
	case port.Kind == topology.Transceiver:
		return []circuit.Claim{{Port: end, Slot: circuit.WholePort()}}, nil
	case named.LowTHz == 0 && named.HighTHz == 0:
		return slices.DeleteFunc(slices.Clone(facing), func(c circuit.Claim) bool { return c.Port != end }), nil
	}
	slot, err := resolveRange(w.network.Band, named.LowTHz, named.HighTHz)
	return []circuit.Claim{{Port: end, Slot: slot}}, err
}
