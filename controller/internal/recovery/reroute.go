package recovery

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
)

// reroute plans a service on the network as it is, without its own claims, and has the engine store that.
func (m *Mender) reroute(f *file, plan Planning) error {
	to, err := m.plan(f, plan)
	if err != nil {
		return err
	} else if to.Untrapping && slices.Equal(to.Standby, f.s.Standby) && m.hasHopefulStandby(f.s) {
		m.turn(f)
		return nil
	}
	return m.commit(f, to)
}

func (m *Mender) plan(f *file, plan Planning) (to Ways, err error) {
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

func (m *Mender) commit(f *file, to Ways) error {
	switch s := f.s; {
	case slices.Equal(to.Legs, s.Legs) && slices.Equal(to.Standby, s.Standby):
		f.stuck, f.hopeful = true, true
		return fmt.Errorf("it has the best standby that there is, but %v", m.e.StandbyTrouble(s))
	case m.e.Ready() != nil:
		f.lookAgainIn(poll)
		return errors.New("the ledger cannot be written")
	case !f.tries.Allow():
		f.lookAgainIn(time.Second)
		return errors.New("many ways have just been tried, and the next is in a second")
	default:
		m.e.Reroute(s, to.Legs, to.Standby)
		return nil
	}
}
