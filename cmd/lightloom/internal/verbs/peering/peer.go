// Package peering holds the commands for peers, and for the atlas of what they tell.
package peering

import (
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/tenant"
	"lightloom/controller"
	"lightloom/web"
)

const (
	peersPath = web.Prefix + "/peers"
	peerPath  = peersPath + "/%s"
)

var peerNames = verb.Completion(1, verb.WordsAt(peersPath, func(p controller.Peer) string { return p.Name }))

// PeerCommand returns the group of verbs of peers.
func PeerCommand() *cobra.Command {
	return cli.Group("peer", "Peer with other islands' controllers and with routers, and see their sessions",
		createCommand(),
		verb.Remote(verb.New("list", "List the peers, and how much each has sent", nil),
			verb.List[controller.Peer](peersPath), verb.Rows("No peers.", peerHeader, peerRow)),
		showCommand(), changeCommand(),
		verb.Remote(verb.New("delete NAME", "Delete a peer that shares no live lightpath, and its project", peerNames),
			verb.Remove[controller.Peer](peerPath), printPeer))
}

func createCommand() *cobra.Command {
	command := verb.New("create NAME", "Add an island's controller, or a router", nil)
	command.Long = "An island needs a secret, and the other end a peer for this island with the same. It gets a\n" +
		"project of its name, whose quota bounds what it may ask for. With neither --address nor --api it is\n" +
		"reached over the control channel. A router has no secret, and needs --address and --as."
	command.Example = "  lightloom peer create east --secret-file east.secret --channels 8\n" +
		"  lightloom peer create east --secret-file - --address 192.0.2.3 --api https://east.example:8080 \\\n" +
		"      --certificate east.pem\n" +
		"  lightloom peer create core --address 192.0.2.9 --as 65010 --password-file core.password"
	given := settingFlags(command)
	var quota controller.Quota
	tenant.QuotaFlags(command, &quota)
	return verb.Remote(command, verb.Send[controller.Peer](http.MethodPost, peersPath,
		func(args []string) controller.PeerRequest {
			given.Name = args[0]
			return controller.PeerRequest{PeerSettings: *given, Quota: quota}
		}), printPeer)
}

func changeCommand() *cobra.Command {
	command := verb.New("change NAME", "Change how a peer is reached", peerNames)
	command.Long = "Change how a peer is reached. An empty text takes a setting away. The lightpaths stay.\n" +
		"An island's quota is changed with 'lightloom project change'."
	command.Example = "  lightloom peer change east --secret-file new.secret\n" +
		"  lightloom peer change core --max-prefixes 50000 --password ''"
	given := settingFlags(command)
	verb.RequireAny(command)
	return verb.Remote(command, verb.Send[controller.Peer](http.MethodPatch, peerPath,
		func([]string) controller.PeerChange { return changeOf(command, given) }), printPeer)
}

func showCommand() *cobra.Command {
	command := verb.New("show NAME", "Show a peer's session, its faults, and what it has told", peerNames)
	var known controller.Atlas
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (controller.Peer, error) {
		peer, err := verb.Get[controller.Peer](peerPath)(command, c, args)
		if asJSON, _ := command.Flags().GetBool("json"); err == nil && !asJSON {
			known, err = verb.Get[controller.Atlas](atlasPath)(command, c, nil)
		}
		return peer, err
	}, func(w io.Writer, peer controller.Peer) {
		printPeer(w, peer)
		printToldBy(w, known, peer.Name)
	})
}
