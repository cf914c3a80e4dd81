package provision

import (
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/topology"
)

// Fault is something that has failed: a link, a TDM link over a lightpath, or a port that has no link. Just one of
// Link, Line and Node is set.
type Fault struct {
	Link, Line string
	Node       string
	Port       topology.PortNumber
}

func (f Fault) String() string {
	switch {
	case f.Link != "":
		return fmt.Sprintf("link %s is down", f.Link)
	case f.Line != "":
		return fmt.Sprintf("TDM link %s is down", f.Line)
	default:
		return fmt.Sprintf("port %d of %s is down", f.Port, f.Node)
	}
}

// Faults returns what has failed of the way that a service now takes.
func (e *Engine) Faults(s *Service) []Fault { return FaultsOn(e.Network, e.Occupancy, s.Legs) }

// HasLostBorder reports whether one of the links that have failed on that way is a border.
func (e *Engine) HasLostBorder(s *Service) bool { return HasLostBorder(e.Network, e.Occupancy, s.Legs) }

// HasLostBorder reports whether legs use a border that has failed.
func HasLostBorder(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) bool {
	return slices.ContainsFunc(legs, func(leg circuit.Leg) bool {
		node := &network.Nodes[leg.Node]
		return node.IsForeign() && len(FaultsOn(network, occupancy, []circuit.Leg{leg})) > 0
	})
}

// StandbyFaults returns what has failed of its standby.
func (e *Engine) StandbyFaults(s *Service) []Fault {
	return FaultsOn(e.Network, e.Occupancy, s.Standby)
}

// Culprit returns the node that is known to lack entries of the way that a service now takes, or nil.
func (e *Engine) Culprit(s *Service) *Node {
	if p := e.progress(s); !p.done && p.standing == converge.Lacking {
		return p.node
	}
	return nil
}

// Ailment is what is wrong with a service whose entries are not the engine's. It is zero if that works.
type Ailment struct {
	Why string
	// Faults are those behind it, as far as they are known. A line may be any lightpath.
	Faults []Fault
	// Island is the neighbour that has told of it, if any.
	Island string
	// Awaited says that nothing is wrong, and that Why is something to wait for. Until then the service does not come
	// up or, if it is leaving, end. Untimed lifts the limit on its set-up.
	Awaited, Untimed bool
}

// Ail takes such a service down, or brings it up.
func (e *Engine) Ail(s *Service, a Ailment) {
	s.SetAilment(a)
	e.advance(s)
}

// SetAilment is [Engine.Ail] for an [Observer], after whose call the engine looks at the service anyway.
func (s *Service) SetAilment(a Ailment) {
	if s.ailment = a; a.Untimed {
		s.deadline = time.Time{}
	}
}

// Ailment returns what [Engine.Ail] was last told.
func (s *Service) Ailment() Ailment { return s.ailment }

// Trouble is what keeps one of a service's ways from working, and will not pass by itself in a moment.
type Trouble struct {
	Faults []Fault
	// Node lacks entries, and is away or has given a Refusal.
	Node    *Node
	Refusal error
	// Lack is set only of a standby, which has lost its margin. A way that is taken may work without.
	Lack bool
}

// IsZero reports whether there is none.
func (t Trouble) IsZero() bool { return len(t.Faults) == 0 && t.Node == nil && !t.Lack }

func (t Trouble) String() string {
	switch {
	case len(t.Faults) > 0:
		return t.Faults[0].String()
	case t.Node != nil:
		return progress{node: t.Node, refusal: t.Refusal}.String()
	case t.Lack:
		return "it lacks its margin"
	default:
		return "nothing is wrong"
	}
}

// IsOnlyOfLines reports whether all that has failed are TDM links, which have a recovery of their own.
func (t Trouble) IsOnlyOfLines() bool {
	return len(t.Faults) > 0 && !slices.ContainsFunc(t.Faults, func(f Fault) bool { return f.Line == "" })
}

// Trouble returns that of the way that a service now takes.
func (e *Engine) Trouble(s *Service) Trouble { return troubleOf(e.Faults(s), e.progress(s)) }

// StandbyTrouble returns that of its standby.
func (e *Engine) StandbyTrouble(s *Service) Trouble {
	return s.standbyTroubleOf(e.StandbyFaults(s), e.standbyProgress(s))
}

func (s *Service) standbyTroubleOf(faults []Fault, p progress) Trouble {
	trouble := troubleOf(faults, p)
	trouble.Lack = s.StandbyLacksMargin()
	return trouble
}

func troubleOf(faults []Fault, p progress) Trouble {
	if p.isStalled() {
		return Trouble{Faults: faults, Node: p.node, Refusal: p.refusal}
	}
	return Trouble{Faults: faults}
}

// Fewer reports whether one way has only faults that another has, and not all of those. That is a gain although the two
// share some: a client's port may be down only because its transceiver has no light.
func Fewer(some, others []Fault) bool {
	isOwn := func(f Fault) bool { return !slices.Contains(others, f) }
	return len(some) < len(others) && !slices.ContainsFunc(some, isOwn)
}

// LinksOf returns the links at the ports that legs use, patches too, in their order.
func LinksOf(network *topology.Network, legs []circuit.Leg) (links []topology.LinkIndex) {
	for _, leg := range legs {
		for _, port := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
			if link, isLinked := network.Nodes[leg.Node].LinkAt(port); isLinked {
				links = append(links, link)
			}
		}
	}
	return slices.Compact(links)
}

// FaultsOn returns what has failed of the links and ports that legs use, in their order.
func FaultsOn(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) (faults []Fault) {
	add := func(f Fault) {
		if !slices.Contains(faults, f) {
			faults = append(faults, f)
		}
	}
	for _, leg := range legs {
		node := &network.Nodes[leg.Node]
		for _, port := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
			end := topology.End{Node: leg.Node, Port: port}
			if link, isLinked := node.LinkAt(port); isLinked && occupancy.LinkDown(link) {
				add(Fault{Link: network.Links[link].ID})
			} else if !isLinked && occupancy.PortDown(end) {
				add(Fault{Node: node.Name, Port: port})
			}
			if !node.Kind.SwitchesTimeslots() {
				continue
			}
			for _, line := range occupancy.Lines() {
				if line.Down && (line.A == end || line.B == end) {
					add(Fault{Line: line.ID})
				}
			}
		}
	}
	return faults
}

// Step is something that was done to keep a service working, or that could not be done.
type Step string

// The steps. After the first three, the service is up once its devices have confirmed the new way.
const (
	// Switched says that a service which had failed has taken its standby, and Rerouted that it has a new route.
	Switched Step = "switched"
	Rerouted Step = "rerouted"
	// Moved says that a service which worked has taken another route, to go home or to make way.
	Moved Step = "moved"
	// Stuck says why a service which has failed stays down.
	Stuck        Step = "stuck"
	StandbyLost  Step = "standby_lost"
	StandbyReady Step = "standby_ready"
)
