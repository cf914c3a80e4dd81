package qot

import "lightloom/internal/circuit/gn"

// These have moved.
type (
	Model  = gn.Model
	Stage  = gn.Stage
	Ratios = gn.Ratios
)

// New has moved.
var New = gn.New

// Model is no longer needed.
func (p *Physics) Model() *Physics { return p }
