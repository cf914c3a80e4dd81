package planning

import (
	"lightloom/circuit/next"
	"lightloom/circuit/tdm"
)

// PlanMembers has moved.
func (p *Planner) PlanMembers(o *circuit.Occupancy, r tdm.Request) ([]tdm.Member, error) {
	return p.TDM().Plan(o, r)
}

// PlanProtectedMembers has moved.
func (p *Planner) PlanProtectedMembers(o *circuit.Occupancy, r tdm.Request) (_, _ []tdm.Member, _ error) {
	return p.TDM().PlanProtected(o, r)
}

// FindMemberStandby has moved.
func (p *Planner) FindMemberStandby(o *circuit.Occupancy, r tdm.Request, working tdm.Member) (tdm.Member, bool) {
	return p.TDM().FindStandby(o, r, working)
}
