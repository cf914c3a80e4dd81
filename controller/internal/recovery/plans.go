package recovery

import (
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/topology"
)

// Ways are those that a service is to have.
type Ways struct {
	Legs, Standby []circuit.Leg
	// Untrapping says that Standby protects nothing, and is a way to move to, beside which there is room for one that
	// does.
	Untrapping bool
}

// Planning returns ways, or says why there are none.
type Planning func(Ground, Wish) (Ways, error)

func restored(g Ground, w Wish) (Ways, error) {
	if legs, found := g.restore(w); found && !slices.Equal(legs, w.Legs) {
		return Ways{Legs: legs}, nil
	}
	return Ways{}, g.explainWay(w)
}

// guarded keeps a standby that has failed while there is no other, since that may be repaired. A useless one goes.
func guarded(useless bool) Planning {
	return func(g Ground, w Wish) (Ways, error) {
		if standby, found := g.Standby(w); found {
			return Ways{Legs: w.Legs, Standby: standby}, nil
		} else if legs, found := g.untrapped(w); found {
			return Ways{Legs: w.Legs, Standby: legs, Untrapping: true}, nil
		} else if useless {
			return Ways{Legs: w.Legs}, nil
		}
		return Ways{}, g.explainStandby(w)
	}
}

func elsewhere(g Ground, w Wish) (Ways, error) {
	if legs, found := g.restore(w); found {
		return Ways{Legs: w.Legs, Standby: legs}, nil
	}
	return Ways{}, g.explainWay(w)
}

func over(links []topology.LinkIndex) Planning {
	return func(g Ground, w Wish) (Ways, error) {
		if legs, found := g.within(w, links); found {
			return Ways{Legs: w.Legs, Standby: legs}, nil
		}
		return Ways{}, errors.New("that route has no room for it as it is, or a device there is away or refuses")
	}
}

func anew(g Ground, w Wish) (to Ways, _ error) {
	var found bool
	if to.Legs, found = g.restore(w); !found {
		return to, g.explainWay(w)
	}
	if w.Mode == intake.Protect {
		w.Legs = to.Legs
		to.Standby, _ = g.Standby(w) // If there is none, one is looked for again when the service begins.
	}
	return to, nil
}

func anewWithMargin(g Ground, w Wish) (Ways, error) {
	if to, found := g.pair(w); found {
		return to, nil
	}
	return anew(g, w)
}

func withAnotherStandby(g Ground, w Wish) (Ways, error) {
	if standby, found := g.Standby(w); found {
		return Ways{Legs: w.Legs, Standby: standby}, nil
	} else if to, found := g.pair(w); found {
		return to, nil
	}
	return Ways{}, g.explainStandby(w)
}

// pair plans both ways of a protected lightpath, in another slot if need be, which costs nothing before it is lit.
func (g Ground) pair(w Wish) (to Ways, found bool) {
	light, isLight := w.Course.(Light)
	if !isLight || w.Mode != intake.Protect || len(light.Via) > 0 {
		return to, false
	}
	if to.Legs, found = g.best(w, light.findPaired); found {
		w.Legs = to.Legs
		to.Standby, found = g.Standby(w)
	}
	return to, found
}

// withoutLegs keeps a planning off some legs.
func withoutLegs(legs []circuit.Leg, plan Planning) Planning {
	return func(g Ground, w Wish) (Ways, error) {
		g.Refused = slices.Concat(g.Refused, legs)
		return plan(g, w)
	}
}
