// Package verbs holds the commands that ask a running controller, over its REST API. Those of packets, of bundles and
// of the devices are here, and those of other subjects in the packages below.
package verbs

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/light"
	"lightloom/cmd/lightloom/internal/verbs/peering"
	"lightloom/cmd/lightloom/internal/verbs/slicing"
	"lightloom/cmd/lightloom/internal/verbs/testbed"
	"lightloom/cmd/lightloom/internal/verbs/vnet"
)

// Provisioning returns the commands that ask for services.
func Provisioning() []*cobra.Command {
	return []*cobra.Command{
		light.LightpathCommand(), packetLinkCommand(), vcgCommand(), tdmLinkCommand(), crossConnectCommand(),
		flowCommand(), trafficClassCommand(), light.LeaseCommand(), light.SliceCommand(), slicing.Command(),
		vnet.Command(), vnet.TranslatorCommand(),
	}
}

// Inspecting returns the commands that look at the network.
func Inspecting() []*cobra.Command {
	return slices.Concat(light.Inquiries(), []*cobra.Command{
		hostCommand(), tableCommand(), portsCommand(), trafficCommand(), traceCommand(), auditCommand(),
		eventsCommand(), uniCommand(), peering.AtlasCommand(), testbed.Command(), openAPICommand(),
	})
}

func openAPICommand() *cobra.Command {
	command := verb.New("openapi", "Print the OpenAPI document, from which clients are generated", nil)
	command.Example = "  lightloom openapi > openapi.json"
	return verb.Remote(command, verb.Ask[json.RawMessage]("GET /openapi.json"),
		func(w io.Writer, document json.RawMessage) { _ = show.JSON(w, document) }) // It has come as JSON.
}
