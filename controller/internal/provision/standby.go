package provision

import (
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// bearing is how a service stands between its ways.
type bearing struct {
	// former has the legs that changes have replaced, which are claimed until their devices have let go of them. forced
	// says that the last such change was not its user's.
	former []circuit.Leg
	forced bool
	// turning says that the devices have yet to confirm a change, so that what they lack is no fault.
	turning bool
	// withheld has the legs that are being taken off their devices, to be asked for anew.
	withheld []circuit.Leg
	// readiness is that of the standby. relocation is nil unless that is a way which the service is to have for good.
	readiness  Readiness
	relocation *relocation
	// switching keeps the look that follows a switch from making another.
	switching bool
}

// Readiness is how a standby stands.
type Readiness uint8

// A standby is unready until its devices have confirmed all that is lit ahead, and lost while it has [Trouble].
const (
	Unready Readiness = iota
	Ready
	Lost
)

// Readiness returns that of the service's standby.
func (s *Service) Readiness() Readiness { return s.readiness }

// isLitAhead reports whether a leg of the standby is: all are but its ends, and those that meet the service's legs.
// The others are what a switch changes.
func (s *Service) isLitAhead(n *fleet.Node, i int) bool {
	leg := &s.Standby[i]
	return i > 0 && i < len(s.Standby)-1 && !slices.ContainsFunc(s.Legs, func(other circuit.Leg) bool {
		return other.Node == leg.Node && (other.Collides(leg.CrossConnect) || shareRelay(n, other, *leg))
	})
}

// shareRelay reports whether two legs end at one relay. That carries one signal, whatever their slots are.
func shareRelay(n *fleet.Node, a, b circuit.Leg) bool {
	return slices.ContainsFunc(n.Relays, func(relay topology.Relay) bool {
		uses := func(leg circuit.Leg) bool {
			return slices.Contains(relay.Ports[:], leg.In.Port) || slices.Contains(relay.Ports[:], leg.Out.Port)
		}
		return uses(a) && uses(b)
	})
}

func (s *Service) appendLitAhead(rules []converge.Rule, n *fleet.Node) []converge.Rule {
	for i, leg := range s.Standby {
		if leg.Node == n.Index && s.isLitAhead(n, i) {
			rules = appendLegs(rules, n, leg)
		}
	}
	return rules
}

func (e *Engine) standbyProgress(s *Service) progress {
	worst := progress{done: true}
	for i, leg := range s.Standby {
		if n := e.Nodes[leg.Node]; s.isLitAhead(n, i) {
			worst = worst.orWorse(e.progressWithLeg(s, n, leg))
		}
	}
	return worst
}

// progressWithLeg spares the work of listing rules where the device holds all that it should, as nearly all do.
func (e *Engine) progressWithLeg(s *Service, n *fleet.Node, leg circuit.Leg) progress {
	if standing, _ := n.Loop.Standing(s.cookie); standing == converge.Holding && len(s.withheld) == 0 {
		return progress{done: true}
	}
	return e.progressWith(s, n, appendLegs(nil, n, leg))
}

// guard switches a service that has failed to its standby, or else follows how that stands. A failed TDM link may
// be back in a moment, so that switch is left to whoever knows.
func (e *Engine) guard(s *Service, trouble Trouble) {
	if !trouble.IsZero() && !trouble.IsOnlyOfLines() && e.switchFor(s, trouble) {
		return
	}
	was, faults, standby := s.readiness, e.StandbyFaults(s), progress{}
	if len(faults) == 0 {
		standby = e.standbyProgress(s)
	}
	switch trouble := s.standbyTroubleOf(faults, standby); {
	case !trouble.IsZero():
		if s.readiness = Lost; was != Lost {
			e.config.Observer.Stepped(s, StandbyLost, trouble.String())
		}
	case standby.done:
		if s.readiness = Ready; was != Ready {
			e.config.Observer.Stepped(s, StandbyReady, e.through(s.Standby))
		}
	case was == Lost || standby.standing == converge.Lacking:
		s.readiness = Unready
	}
	if s.readiness != was {
		e.report(s)
	}
}

// Switch exchanges a service's legs and its standby if that does it good or, if it works, no harm, and reports
// whether it has. Both are claimed already, so it does not wait for the ledger, and works when that does not.
func (e *Engine) Switch(s *Service) bool { return len(s.Standby) > 0 && e.switchFor(s, e.Trouble(s)) }

// MaySwitch reports whether [Engine.Switch] would.
func (e *Engine) MaySwitch(s *Service) bool {
	return len(s.Standby) > 0 && e.maySwitch(s, e.Trouble(s))
}

func (e *Engine) switchFor(s *Service, trouble Trouble) bool {
	if !e.maySwitch(s, trouble) {
		return false
	} else if s.isOnTrial() {
		s.relocation.setback = trouble
	}
	for version := range s.versions {
		version.Legs, version.Standby = version.Standby, version.Legs
		if e.rememberHome(version, version.Standby); s.Relocating() {
			version.Layout().Home = nil
		}
		e.nameAllLegs(version)
		e.placeAgain(version)
	}
	s.unrecorded, s.turning, s.hindrance = true, true, ""
	awaited := false
	for i, leg := range s.Standby {
		if n := e.Nodes[leg.Node]; !s.isLitAhead(n, i) {
			n.Loop.Want(s.cookie, s.rules(n))
			standing, _ := n.Loop.Standing(s.cookie)
			awaited = awaited || standing != converge.Holding && n.Device() != nil
		}
	}
	if trouble.IsZero() {
		s.readiness = Unready
		e.config.Observer.Stepped(s, Moved, e.through(s.Legs))
		e.report(s)
	} else {
		s.readiness = Lost
		e.config.Observer.Stepped(s, Switched, e.through(s.Legs))
	}
	if !awaited { // No device will have more to say.
		s.switching = true
		e.advance(s)
		s.switching = false
	}
	return true
}

func (e *Engine) maySwitch(s *Service, trouble Trouble) bool {
	changing := s.next != nil && (!slices.Equal(s.next.Legs, s.Legs) || !slices.Equal(s.next.Standby, s.Standby))
	spare := Trouble{Faults: e.StandbyFaults(s), Lack: s.StandbyLacksMargin()}
	if s.readiness != Ready {
		spare = e.StandbyTrouble(s)
	}
	switch {
	case changing || s.switching || !s.Wanted() || s.doomed || spare.Node != nil:
		return false
	case spare.Lack && !s.isOnTrial(): // One on trial may go back to what it had.
		return false
	case len(trouble.Faults)+len(spare.Faults) > 0:
		return trail.Fewer(spare.Faults, trouble.Faults)
	case trouble.Node != nil && s.isOnTrial(): // The old way worked a moment ago.
		return true
	case trouble.Node != nil: // Where a device would lack the standby's entries just as well, the two would take turns.
		return !slices.ContainsFunc(s.Standby, func(leg circuit.Leg) bool {
			n := e.Nodes[leg.Node]
			p := e.progressWith(s, n, appendLegs(nil, n, leg))
			return !p.done && (n.Device() == nil || p.refusal != nil)
		})
	default:
		return e.standbyProgress(s).done && !slices.ContainsFunc(s.Standby, func(leg circuit.Leg) bool {
			return !e.Nodes[leg.Node].Connected() && !slices.Contains(s.Legs, leg)
		})
	}
}

// Reroute gives a service other legs, another standby or both, because of the network and not of its user. What
// they claim is free, or is the service's. It is not [Service.Busy].
func (e *Engine) Reroute(s *Service, legs, standby []circuit.Leg) {
	_, _ = e.amend(s, Change{Legs: legs, Standby: standby, forced: true}) // Its terms were stored before.
}

// Resettle is [Engine.Reroute] for a service that gets other terms too, and so has no home to go back to.
func (e *Engine) Resettle(s *Service, terms Terms, legs []circuit.Leg) (<-chan error, error) {
	return e.amend(s, Change{Terms: terms, Legs: legs, forced: true, forGood: true})
}

// Busy reports whether a change to the service is on its way to the disk.
func (s *Service) Busy() bool { return s.writes > 0 }

// Upcoming returns the service as it will be once no change is on its way to the disk.
func (s *Service) Upcoming() *Service {
	if s.next != nil {
		return s.next
	}
	return s
}

// rememberHome is for a service whose legs were others.
func (e *Engine) rememberHome(s *Service, were []circuit.Leg) {
	layout := s.Layout()
	if layout.Home == nil {
		layout.Home = e.linkIDs(were)
	}
	if slices.Equal(layout.Home, e.linkIDs(s.Legs)) {
		layout.Home = nil
	}
}

func (e *Engine) linkIDs(legs []circuit.Leg) (ids []string) {
	for _, link := range trail.Links(e.Network, legs) {
		ids = append(ids, e.Network.Links[link].ID)
	}
	return ids
}

func (e *Engine) through(legs []circuit.Leg) string {
	names := make([]string, len(legs))
	for i, leg := range legs {
		names[i] = e.Network.Nodes[leg.Node].Name
	}
	return "through " + strings.Join(slices.Compact(names), ", ")
}
