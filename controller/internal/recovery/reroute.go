package recovery

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
)

// ways are those that a service is to have.
type ways struct{ legs, standby []circuit.Leg }

// planning returns ways, or says why there are none.
type planning func(Ground, Wish) (ways, error)

// reroute plans a service on the network as it is, without its own claims, and has the engine store that.
func (m *Mender) reroute(f *file, plan planning) error {
	to, err := m.plan(f, plan)
	if err != nil {
		return err
	}
	return m.commit(f, to)
}

func (m *Mender) plan(f *file, plan planning) (to ways, err error) {
	s := f.s
	w, err := WishOf(m.e, s)
	if err != nil {
		return to, err
	}
	g := Ground{Network: m.e.Network, Planner: m.planner, Doubts: m.e.Doubts(), Lessons: f.lessons}
	if !s.Booked() {
		g.Away = m.e.Away()
	}
	m.e.Without(s, func() {
		g.Vacancy = VacancyOf(m.e.Space(s.Slice), s, m.e.Now())
		to, err = plan(g, w)
	})
	if err == nil {
		return to, nil
	}
	refusal, refused := errors.AsType[*circuit.Refusal](err)
	f.stuck, f.hopeful = true, f.hopeful || f.turn.Rides || !refused || refusal.Shortage != circuit.NoRoute
	if s.Slice != nil {
		err = fmt.Errorf("within the share of %s, %w", s.Slice.ID(), err)
	}
	return to, err
}

func (m *Mender) commit(f *file, to ways) error {
	switch s := f.s; {
	case slices.Equal(to.legs, s.Legs) && slices.Equal(to.standby, s.Standby):
		f.stuck, f.hopeful = true, true
		return fmt.Errorf("it has the best standby that there is, but %v", m.e.StandbyTrouble(s))
	case m.e.Ready() != nil:
		f.lookAgainIn(poll)
		return errors.New("the ledger cannot be written")
	case !f.tries.Allow():
		f.lookAgainIn(time.Second)
		return errors.New("many ways have just been tried, and the next is in a second")
	default:
		m.e.Reroute(s, to.legs, to.standby)
		return nil
	}
}

// hindrance tells a service's user what could not be done, if anything.
func hindrance(what string, why error) string {
	if why == nil {
		return ""
	}
	return what + ": " + why.Error()
}
