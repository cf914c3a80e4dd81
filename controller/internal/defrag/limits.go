package defrag

import (
	"cmp"
	"fmt"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

const (
	defaultMoves = 8
	mostMoves    = 32
)

// Limits say what may be done to make room.
type Limits struct {
	// MaxMoves is 8 if it is zero, and at most 32.
	MaxMoves int
	// Leave has the ids of lightpaths that stay where they are. Only, unless it is empty, has all that may move.
	Leave, Only []string
	// KeepFrequencies allows no move that retunes lasers.
	KeepFrequencies bool
}

// check refuses an id that names nothing, lest a slip of the finger move what was to be left alone.
func (l Limits) check(e *provision.Engine) error {
	if l.MaxMoves < 0 || l.MaxMoves > mostMoves {
		return intake.Invalid("max_moves", fmt.Errorf("%d is not from 1 to %d", l.MaxMoves, mostMoves))
	}
	checkIDs := func(field string, ids []string) error {
		for _, id := range ids {
			if e.Lookup(id) == nil {
				return intake.Invalid(field, fmt.Errorf("nothing live has the id %s; one looks like lp-1", suggest.Quote(id)))
			}
		}
		return nil
	}
	return cmp.Or(checkIDs("leave", l.Leave), checkIDs("only", l.Only))
}

func (l Limits) allow(id string) bool {
	return !slices.Contains(l.Leave, id) && (len(l.Only) == 0 || slices.Contains(l.Only, id))
}

// mayMove returns the request of a lightpath that nothing keeps where it is.
func (j *job) mayMove(s *service) (intake.LightpathRequest, bool) {
	r, isOwn := j.client.RequestOf(s)
	isDomain := func(leg circuit.Leg) bool { return j.e.Network.Nodes[leg.Node].Kind == topology.Domain }
	switch {
	case !isOwn || s.Slice != nil || !j.e.IsAtRest(s) || slices.ContainsFunc(s.Legs, isDomain):
		return r, false
	case r.FrequencyTHz != nil || r.Recovery == intake.NoRecovery || r.Recovery == intake.Protect:
		return r, false
	case r.RevertAfterS != nil && s.Layout().Home != nil: // It is waiting to go home.
		return r, false
	case !s.Layout().Window().Overlaps(j.wish.Window): // The search takes all that may move to stay for good.
		return r, false
	default:
		return r, j.limits.allow(s.ID()) && !slices.Contains(idsOf(j.moves), s.ID())
	}
}
