package recovery

import (
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/trail"
)

// rebook plans a service that has not begun round the maintenance in its window, and off ways that have lost their
// margins. One for which there is nothing better keeps what it has.
func (m *Mender) rebook(f *file) (done bool) {
	s := f.s
	switch closures := trail.Closed(m.e.Network, m.e.Vacancy(s.Slice, s.Layout().Window()), s.Legs); {
	case closures != "":
		m.e.Hinder(s, hindrance("it cannot make way for "+closures, m.reroute(f, anew)))
	case s.LacksMargin():
		m.e.Hinder(s, hindrance("it cannot be planned anew", m.reroute(f, anewWithMargin)))
	case s.StandbyLacksMargin():
		m.e.Hinder(s, hindrance("it is not protected", m.reroute(f, withAnotherStandby)))
	default:
		m.e.Hinder(s, "")
		return true
	}
	return false
}

func anew(g Ground, w Wish) (to ways, _ error) {
	var found bool
	if to.legs, found = g.Restore(w); !found {
		return to, g.WhyNoWay(w)
	}
	if w.Mode == intake.Protect {
		w.Legs = to.legs
		to.standby, _ = g.Standby(w) // If there is none, one is looked for again when the service begins.
	}
	return to, nil
}

func anewWithMargin(g Ground, w Wish) (ways, error) {
	if to, found := g.pair(w); found {
		return to, nil
	}
	return anew(g, w)
}

func withAnotherStandby(g Ground, w Wish) (ways, error) {
	if standby, found := g.Standby(w); found {
		return ways{w.Legs, standby}, nil
	} else if to, found := g.pair(w); found {
		return to, nil
	}
	return ways{}, g.WhyNoStandby(w)
}

// pair plans both ways of a protected lightpath, in another slot if need be, which costs nothing before it is lit.
func (g Ground) pair(w Wish) (to ways, found bool) {
	light, isLight := w.Course.(Light)
	if !isLight || w.Mode != intake.Protect || len(light.Via) > 0 {
		return to, false
	}
	if to.legs, found = g.best(w, light.findPaired); found {
		w.Legs = to.legs
		to.standby, found = g.Standby(w)
	}
	return to, found
}
