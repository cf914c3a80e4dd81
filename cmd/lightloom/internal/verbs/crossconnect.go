package verbs

import (
	"fmt"
	"io"
	"net/url"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/web"
)

const crossConnectsPath = web.Prefix + "/cross-connects"

var crossConnects = serviceKind[controller.CrossConnect]{
	name: "cross-connect", path: crossConnectsPath, fields: crossConnectFields,
	standing: func(x controller.CrossConnect) standing { return standing{x.ID, x.State, x.Reason} },
}

func crossConnectCommand() *cobra.Command {
	return cli.Group("cross-connect", "Create, list, show and delete single cross-connects",
		createCrossConnectCommand(), listCrossConnectsCommand(), crossConnects.showCommand(), crossConnects.deleteCommand())
}

func createCrossConnectCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "create NODE", Short: "Switch one slot between two ports of a node, both ways",
		Example: "  lightloom cross-connect create Paris --in-port 1 --out-port 2 --frequency-thz 193.1",
		Args:    cobra.ExactArgs(1), ValidArgsFunction: completion(1, nodeNames),
	}
	var r controller.CrossConnectRequest
	flags := command.Flags()
	flags.Uint32Var((*uint32)(&r.InPort), "in-port", 0, "one `PORT`; 'topology show' lists them")
	flags.Uint32Var((*uint32)(&r.OutPort), "out-port", 0, "the other `PORT`")
	flags.Var(optionalNumber{&r.FrequencyTHz}, "frequency-thz", "the centre frequency")
	flags.Var(optionalNumber{&r.WidthGHz}, "width-ghz", "the width, in steps of 12.5 (default 50)")
	flags.StringVar(&r.Name, "name", "", "a `NAME` to know it by")
	for _, needed := range []string{"in-port", "out-port", "frequency-thz"} {
		cli.Must(command.MarkFlagRequired(needed))
	}
	return createCommand(command, crossConnects, func(args []string) controller.CrossConnectRequest {
		r.Node = args[0]
		return r
	})
}

func listCrossConnectsCommand() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List cross-connects, those of lightpaths too", Args: cobra.NoArgs}
	node := command.Flags().String("node", "", "only those of this `NODE`")
	cli.Must(command.RegisterFlagCompletionFunc("node", completion(0, nodeNames)))
	type page = controller.Page[controller.CrossConnect]
	return remote(command, func(command *cobra.Command, c client.Client, _ []string) (page, error) {
		return client.List[controller.CrossConnect](command.Context(), c, crossConnectsPath, url.Values{"node": {*node}})
	}, func(w io.Writer, p page) {
		header := []string{"ID", "STATE", "NODE", "IN", "OUT", "THz", "GHz", "NAME"}
		show.Table(w, p.Items, "No cross-connects.", header, func(x controller.CrossConnect) []string {
			return []string{
				x.ID, string(x.State), x.Node, fmt.Sprint(x.InPort), fmt.Sprint(x.OutPort),
				show.Decimal(*x.FrequencyTHz), show.Decimal(*x.WidthGHz), x.Name,
			}
		})
	})
}

func crossConnectFields(x controller.CrossConnect) []string {
	return []string{
		"name", x.Name,
		"node", x.Node,
		"ports", fmt.Sprintf("%d and %d", x.InPort, x.OutPort),
		"spectrum", spectrum(*x.FrequencyTHz, *x.WidthGHz),
		"part of", x.Lightpath,
	}
}
