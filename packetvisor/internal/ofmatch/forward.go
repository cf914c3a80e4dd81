// Package ofmatch has moved to lightloom/internal/packetvisor/ofmatch.
package ofmatch

import (
	"lightloom/internal/packetvisor/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
)

//go:fix inline
type (
	Match   = ofmatch.Match
	Dialect = ofmatch.Dialect
)

var ErrTooMany, ErrInexpressible = ofmatch.ErrTooMany, ofmatch.ErrInexpressible

//go:fix inline
func From(fields openflow.Match) (ofmatch.Match, error) { return ofmatch.From(fields) }

//go:fix inline
func Set(w *packet.Rewrite, f openflow.Field) bool { return ofmatch.Set(w, f) }
