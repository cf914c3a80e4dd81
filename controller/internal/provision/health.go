package provision

import (
	"slices"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/trail"
)

// health is what is known to be wrong with a service, beside what its devices show.
type health struct {
	// failedAt is when it last went down, by the machine's clock.
	failedAt time.Time
	// hindrance says why it cannot be given the way, or the standby, that it should have.
	hindrance string
	ailment   Ailment
}

// FaultsOn returns what has failed of what legs use.
func (e *Engine) FaultsOn(legs []circuit.Leg) []trail.Fault {
	return trail.Faults(e.Network, e.occupancy, legs)
}

// Closed returns the ids of the closures that are in force on the links of legs, or the empty text.
func (e *Engine) Closed(legs []circuit.Leg) string { return trail.Closed(e.Network, e.occupancy, legs) }

// Faults returns what has failed of the way that a service now takes.
func (e *Engine) Faults(s *Service) []trail.Fault { return e.FaultsOn(s.Legs) }

// HasLostBorder reports whether one of the links that have failed on that way is a border.
func (e *Engine) HasLostBorder(s *Service) bool {
	return trail.HasLostBorder(e.Network, e.occupancy, s.Legs)
}

// StandbyFaults returns what has failed of its standby.
func (e *Engine) StandbyFaults(s *Service) []trail.Fault { return e.FaultsOn(s.Standby) }

// Culprit returns the node that is known to lack entries of the way that a service now takes, or nil.
func (e *Engine) Culprit(s *Service) *fleet.Node {
	if p := e.progress(s); !p.done && p.standing == converge.Lacking {
		return p.node
	}
	return nil
}

// Ailment is what is wrong with a service whose entries are not the engine's. It is zero if that works.
type Ailment struct {
	Why string
	// Faults are those behind it, as far as they are known. A line may be any lightpath.
	Faults []trail.Fault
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
	Faults []trail.Fault
	// Node lacks entries, and is away or has given a Refusal.
	Node    *fleet.Node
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
	return len(t.Faults) > 0 && !slices.ContainsFunc(t.Faults, func(f trail.Fault) bool { return f.Line == "" })
}

// Trouble returns that of the way that a service now takes.
func (e *Engine) Trouble(s *Service) Trouble { return troubleOf(e.Faults(s), e.progress(s)) }

// StandbyTrouble returns that of its standby.
func (e *Engine) StandbyTrouble(s *Service) Trouble {
	return s.standbyTroubleOf(e.StandbyFaults(s), e.standbyProgress(s))
}

func (s *Service) standbyTroubleOf(faults []trail.Fault, p progress) Trouble {
	trouble := troubleOf(faults, p)
	trouble.Lack = s.StandbyLacksMargin()
	return trouble
}

func troubleOf(faults []trail.Fault, p progress) Trouble {
	if p.isStalled() {
		return Trouble{Faults: faults, Node: p.node, Refusal: p.refusal}
	}
	return Trouble{Faults: faults}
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

// Hinder says why a service cannot be given the way or the standby that it should have, or with the empty text
// that nothing is amiss. Users are shown it as the reason.
func (e *Engine) Hinder(s *Service, why string) {
	isNews := s.hindrance != why
	if s.hindrance = why; s.IsDown() {
		if isNews && why != "" {
			e.config.Observer.Stepped(s, Stuck, why)
		}
		e.advance(s)
	} else if isNews {
		e.report(s)
	}
}

// Hindrance returns what [Engine.Hinder] has said of the service, if that still holds.
func (s *Service) Hindrance() string { return s.hindrance }

// observeDown forgets what hindered a service while it worked.
func (e *Engine) observeDown(s *Service, reason string) {
	if !s.IsDown() {
		s.hindrance = ""
	} else if s.hindrance != "" {
		reason += "; " + s.hindrance
	}
	e.observe(s, ledger.Down, reason)
}

func (s *Service) lacks() (own, standby string) {
	if terms, is := s.Terms.(Rated); is && !s.Leaving() {
		return terms.Lacks()
	}
	return "", ""
}

// LacksMargin reports whether the way that a service takes has lost it.
func (s *Service) LacksMargin() bool {
	own, _ := s.lacks()
	return own != ""
}

// StandbyLacksMargin reports the same of its standby, which is then never switched to.
func (s *Service) StandbyLacksMargin() bool {
	_, standby := s.lacks()
	return standby != ""
}

// Lack says how a service or its standby has lost its margin, or is empty.
func (s *Service) Lack() string {
	own, standby := s.lacks()
	if standby == "" {
		return own
	}
	return strings.TrimPrefix(own+"; its standby: "+standby, "; ")
}

// Lacks names each live service that has lost its margin, with how.
func (e *Engine) Lacks() (lines []string) {
	for _, s := range e.Live(func(s *Service) bool { return s.Lack() != "" }) {
		lines = append(lines, s.ID()+": "+s.Lack())
	}
	return lines
}
