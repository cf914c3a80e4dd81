// Package fit says whether a match that an operator gives is narrow enough for the entries that a hypervisor must make
// of it. It needs no hypervisor, so a request can be refused before it is stored.
package fit

import (
	"fmt"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
)

const (
	// MaxGuardEntries is how many entries may guard one region of the flowspace.
	MaxGuardEntries = 4096
	// MaxIndicators is how many a merging policy may take for each row.
	MaxIndicators = 64
)

var newest = ofmatch.Dialect{Version: openflow.Version13}

// CheckGuard refuses the patterns of a rule that no switch could guard against the entries of later rules' slices.
func CheckGuard(patterns []packet.Pattern) error {
	for i := range patterns {
		if newest.Spread(&patterns[i]) > MaxGuardEntries {
			return fmt.Errorf("a switch cannot mask ports, types or protocols, and would need more than %d entries for one "+
				"part of these ranges; narrow them, or take the whole protocol and except ports by earlier rules",
				MaxGuardEntries)
		}
	}
	return nil
}

// CheckPolicy refuses the match of a merging policy that would take too many indicator entries.
func CheckPolicy(match packet.Selector) error {
	patterns, err := match.Patterns()
	entries := 0
	for i := range patterns {
		entries += newest.Spread(&patterns[i])
	}
	if entries > MaxIndicators {
		return fmt.Errorf("its lists and ranges stand for more than %d entries, since a switch cannot mask ports, "+
			"types or protocols; narrow them", MaxIndicators)
	}
	return err
}
