// Package peering holds the commands for peers, and for the atlas of what they tell.
package peering

import (
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/tenant"
	"lightloom/controller"
)

var peers = verb.Record[controller.Peer]{
	Name: "peer", Path: "/peers", Key: "NAME", ID: func(p controller.Peer) string { return p.Name },
	Header: peerHeader, Row: peerRow, Print: printPeer,
}

// PeerCommand returns the group of verbs of peers.
func PeerCommand() *cobra.Command {
	return cli.Group("peer", "Peer with other islands' controllers and with routers, and see their sessions",
		createCommand(), peers.ListCommand("List the peers, and how much each has sent"), showCommand(), changeCommand(),
		peers.DeleteCommand("Delete a peer that shares no live lightpath, and its project"))
}

func createCommand() *cobra.Command {
	command := verb.New("create NAME", "Add an island's controller, or a router", nil)
	command.Long = "An island needs a secret, and the other end a peer for this island with the same. It gets a\n" +
		"project of its name, whose quota bounds what it may ask for. With neither --address nor --api it is\n" +
		"reached over the control channel. A router has no secret, and needs --address and --as."
	command.Example = "  lightloom peer create east --secret-file east.secret --channels 8\n" +
		"  lightloom peer create east --secret-file - --address 192.0.2.3 --api https://east.example:8080 \\\n" +
		"      --certificate east.pem\n" +
		"  lightloom peer create core --address 192.0.2.9 --as 65010 --password-file -"
	given := settingFlags(command)
	var quota controller.Quota
	tenant.QuotaFlags(command, &quota)
	return verb.Add(command, peers, func(args []string) controller.PeerRequest {
		given.Name = args[0]
		return controller.PeerRequest{PeerSettings: *given, Quota: quota}
	})
}

func changeCommand() *cobra.Command {
	command := peers.Verb("change", "Change how a peer is reached")
	command.Long = "Change how a peer is reached. An empty text takes a setting away. The lightpaths stay.\n" +
		"An island's quota is changed with 'lightloom project change'."
	command.Example = "  lightloom peer change east --secret-file new.secret\n" +
		"  lightloom peer change core --max-prefixes 50000 --password ''"
	given := settingFlags(command)
	verb.RequireAny(command)
	return verb.Edit(command, peers, func() controller.PeerChange { return changeOf(command, given) })
}

func showCommand() *cobra.Command {
	return verb.Explained(peers.Verb("show", "Show a peer's session, its faults, and what it has told"),
		verb.Ask[controller.Peer]("GET /peers/{name}"), askAtlas,
		func(known controller.Atlas, w io.Writer, peer controller.Peer) {
			printPeer(w, peer)
			printToldBy(w, known, peer.Name)
		})
}
