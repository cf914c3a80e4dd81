package packetvisor

import (
	"fmt"

	"lightloom/internal/packetvisor/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/merge"
)

// CheckPolicy refuses the match of a merging policy that would take too many indicator entries.
func CheckPolicy(match packet.Selector) error {
	patterns, err := match.Patterns()
	entries := 0
	for i := range patterns {
		entries += ofmatch.Dialect{Version: openflow.Version13}.Spread(&patterns[i])
	}
	if entries > merge.MaxIndicators {
		return fmt.Errorf("its lists and ranges stand for more than %d entries, since a switch cannot mask ports, "+
			"types or protocols; narrow them", merge.MaxIndicators)
	}
	return err
}
