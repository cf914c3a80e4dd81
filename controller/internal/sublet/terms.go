package sublet

import (
	"lightloom/circuit"
	"lightloom/controller/internal/provision"
	"lightloom/internal/opticalvisor/proxy"
)

// Kind is that of a cross-connect which a slice's controller has asked for, in one direction or in both.
var Kind = provision.NewKind[entryTerms]("tenant_cross_connect", "tenant's cross-connect", "tx-", provision.Plain)

// entryTerms have one leg, and the controller's entries for it.
type entryTerms struct {
	provision.Layout
	// Ways are the leg's own direction and its reverse. One that is nil is dark.
	Ways ways `json:"ways"`
}

type ways [2]*way

type way struct {
	Wording []byte `json:"wording,omitempty"`
}

func (*entryTerms) Place(*provision.Engine, *provision.Service) error { return nil }

func (t *entryTerms) Directions() (forwards, backwards bool) {
	return t.Ways[0] != nil, t.Ways[1] != nil
}

func bothWays(x circuit.CrossConnect) [2]circuit.CrossConnect {
	return [2]circuit.CrossConnect{x, x.Reverse()}
}

func entriesOf(s *provision.Service) (entries []proxy.Entry) {
	for i, x := range bothWays(s.Legs[0].CrossConnect) {
		if way := s.Terms.(*entryTerms).Ways[i]; way != nil {
			entries = append(entries, proxy.Entry{CrossConnect: x, Wording: way.Wording, Since: s.Created})
		}
	}
	return entries
}
