package controller

import (
	"cmp"
	"context"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
)

// This file is a whole kind of service, written as a real one would be. A test tone has a node's one signal generator
// to itself, sends through a cross-connect, and may be sent for the sake of a lightpath.

// init stands for the kind's line in [kinds].
func init() { kinds = append(kinds, toneKind) }

var toneKind = kind{provision.NewKind[toneTerms]("tone", "test tone", "tone-", provision.Plain), nil}

// ToneRequest asks for a test tone.
type ToneRequest struct {
	CrossConnectRequest
	When
	// Lightpath is the id of the one that the tone is for, which cannot go before it.
	Lightpath string `json:"lightpath,omitempty"`
}

// Tone is a test tone as it stands.
type Tone struct {
	Status
	ToneRequest
	Times
}

// toneTerms are what is stored.
type toneTerms struct {
	provision.Layout
	Request ToneRequest `json:"request"`
}

func (t *toneTerms) Place(_ *provision.Engine, s *service) error {
	node := t.Legs[0].Node
	s.Holds = []provision.Hold{{Resource: provision.Resource(node + "/generator"), Words: "the generator of " + node}}
	if id := t.Request.Lightpath; id != "" {
		s.Rides = []provision.Resource{provision.ServiceResource(id)}
	}
	return nil
}

// Tones finds, lists, commits and deletes them.
func (c *Controller) Tones() desk.Collection[Tone] {
	return desk.Collect(c.desk, toneKind.Kind, func(s *service) Tone {
		return Tone{c.desk.Status(s), s.Terms.(*toneTerms).Request, desk.TimesOf(s)}
	})
}

// CreateTone claims the generator and the cross-connect, and lights that when its time has come.
func (c *Controller) CreateTone(ctx context.Context, r ToneRequest, o Options) (Tone, error) {
	leg, badLeg := intake.ResolveCrossConnect(c.network, r.CrossConnectRequest)
	timing, badTimes := intake.ResolveWhen(&r.When)
	if err := cmp.Or(badLeg, badTimes); err != nil {
		return Tone{}, err
	}
	return c.Tones().Show(desk.Grant(ctx, c.desk, r, func() (_ *service, err error) {
		terms := &toneTerms{Request: r}
		if terms.Schedule, err = timing.Schedule(c.engine.Now(), nil); err != nil {
			return nil, err
		}
		return c.engine.NewService(toneKind.Kind, r.Name, terms, []circuit.Leg{leg})
	}, o))
}
