// Package verbs holds the commands that ask a running controller, over its REST API. Those of the network
// are here, and those of its tenants in [tenant].
package verbs

import (
	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/verbs/peering"
	"lightloom/cmd/lightloom/internal/verbs/tenant"
)

// Provisioning returns the commands that change the network.
func Provisioning() []*cobra.Command {
	return append([]*cobra.Command{
		tenant.LightpathCommand(), packetLinkCommand(), vcgCommand(), tdmLinkCommand(), crossConnectCommand(),
		flowCommand(), trafficClassCommand(),
	}, tenant.Commands()...)
}

// Inspecting returns the commands that look at it.
func Inspecting() []*cobra.Command {
	return []*cobra.Command{
		hostCommand(), tableCommand(), portsCommand(), spectrumCommand(), loadCommand(), traceCommand(), auditCommand(),
		eventsCommand(), uniCommand(), peering.AtlasCommand(), testbedCommand(),
	}
}
