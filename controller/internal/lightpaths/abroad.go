package lightpaths

import (
	"lightloom/circuit"
	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
)

// clerk is an [abroad.Clerk].
type clerk struct {
	engine *provision.Engine
	tell   func(*service)
}

func (c clerk) Tell(s *service)              { c.tell(s) }
func (clerk) SpanOf(s *service) *abroad.Span { return spanOf(s) }

func (c clerk) Draft(r intake.LightpathRequest, legs []circuit.Leg, span *abroad.Span) (*service, error) {
	return c.engine.NewService(Kind, r.Name, &Terms{Request: r.Lasting(), Span: span}, legs)
}

func spanOf(s *service) *abroad.Span {
	if t, isLightpath := s.Terms.(*Terms); isLightpath {
		return t.Span
	}
	return nil
}

// crosses takes the lock.
func (o *Office) crosses(s *service) bool {
	o.engine.Lock()
	defer o.engine.Unlock()
	return spanOf(s) != nil
}
