package whatif

import (
	"context"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/trail"
)

// Move is what a closure would come to for a circuit that is in its way, or whose standby is.
type Move struct {
	Way
	// Clear says that the way is off the closed links, and StandbyClear that it has a standby which is.
	Clear, StandbyClear bool
	// Why says why it is not clear, or else why it is left without a standby.
	Why string
}

// Close tells what the mender would do, with the services as they are now, when a closure of an area comes into force.
// The other closures count as they will stand then.
func (s *Snapshot) Close(ctx context.Context, closure circuit.Closure, a Area) map[*Subject]Move {
	p := s.newPlay(ctx, s.newPlanner(), a)
	then := closure.Window.Within(circuit.Window{Start: s.Now}).Start
	p.whole.SetClosure(closure)
	closed := slices.Clone(a.Links)
	for _, c := range p.whole.Closures() {
		c.InForce = c.ID == closure.ID || !c.Window.Start.After(then) && !c.Window.EndedBy(then)
		if p.whole.SetClosure(c); c.InForce {
			closed = append(closed, c.Links...)
		}
	}
	p.doubts.Closures = p.whole.Closures()
	for _, subject := range s.In(Area{Links: closed}) {
		if subject.Mendable && !subject.failing && subject.Window().Overlaps(closure.Window) {
			p.draw(subject)
		}
	}
	p.run()
	moves := map[*Subject]Move{}
	for _, r := range p.cast {
		way := p.wayOf(r)
		moves[r.Subject] = Move{Way: way, Clear: !p.uses(r.legs), StandbyClear: way.StandbyRoute != nil, Why: r.why}
	}
	return moves
}

func (p *play) uses(legs []circuit.Leg) bool {
	return slices.ContainsFunc(trail.Links(p.Network, legs), p.area.Has)
}
