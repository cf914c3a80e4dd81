package operator

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/topology/revise"
)

// TopologyVerbs returns the verbs that change the running network.
func TopologyVerbs() []*cobra.Command {
	reload := verb.New("reload", "Have the controller read its topology file again", nil)
	empty := func([]string) struct{} { return struct{}{} }
	return []*cobra.Command{
		addNodeVerb(), addLinkVerb(), removeVerb(), revising(reload, "POST /topology/reload", empty),
	}
}

// revising makes a command that changes the network.
func revising[B any](command *cobra.Command, route string, body func(args []string) B) *cobra.Command {
	verb.DryRunFlag(command)
	return verb.Remote(command, verb.Send[controller.TopologyChanged](route, body), printChange)
}

// adding makes a command that adds one item to a list of the topology format.
func adding[T any](command *cobra.Command, list string, item func(args []string) T) *cobra.Command {
	return revising(command, "PATCH /topology", func(args []string) controller.TopologyChange {
		items, _ := json.Marshal([]T{item(args)}) // It has only texts and finite numbers.
		return controller.TopologyChange{Add: map[string]controller.TopologyList{list: controller.TopologyList(items)}}
	})
}

type newNode struct {
	Name       string   `json:"name"`
	Kind       string   `json:"kind,omitempty"`
	DatapathID string   `json:"datapath_id,omitempty"`
	OpenFlow   string   `json:"openflow,omitempty"`
	GridGHz    *float64 `json:"grid_ghz,omitempty"`
	Latitude   *float64 `json:"latitude,omitempty"`
	Longitude  *float64 `json:"longitude,omitempty"`
}

func addNodeVerb() *cobra.Command {
	command := verb.New("add-node NAME", "Add a node to the running network", nil)
	command.Example = "  lightloom topology add-node Kiel --datapath-id 0x33"
	var node newNode
	flags := command.Flags()
	flags.StringVar(&node.Kind, "kind", "", "the `KIND`: roadm (the default), fibre, tdm, hybrid or packet")
	flags.StringVar(&node.DatapathID, "datapath-id", "", "the `ID` of its device (default: the next free one)")
	flags.StringVar(&node.OpenFlow, "openflow", "", "the `VERSION` that it speaks, 1.0 or 1.3")
	flags.Var(verb.Number(&node.GridGHz), "grid-ghz", "the channel spacing of a fixed-grid ROADM")
	flags.Var(verb.Number(&node.Latitude), "latitude", "in degrees")
	flags.Var(verb.Number(&node.Longitude), "longitude", "in degrees")
	return adding(command, "nodes", func(args []string) newNode {
		node.Name = args[0]
		return node
	})
}

type newLink struct {
	A     string   `json:"a"`
	B     string   `json:"b"`
	KM    *float64 `json:"km,omitempty"`
	ID    string   `json:"id,omitempty"`
	APort *int64   `json:"a_port,omitempty"`
	BPort *int64   `json:"b_port,omitempty"`
	Risks []string `json:"risks,omitempty"`
	OC    *int64   `json:"oc,omitempty"`
	Mbps  *float64 `json:"mbps,omitempty"`
}

func addLinkVerb() *cobra.Command {
	command := verb.New("add-link A B", "Add a link to the running network", verb.Completion(2, verb.NodeNames))
	command.Example = "  lightloom topology add-link Kiel Hamburg --km 95"
	var link newLink
	flags := command.Flags()
	flags.Var(verb.Number(&link.KM), "km", "its length")
	flags.StringVar(&link.ID, "id", "", "its `ID` (default: the names of its ends)")
	flags.Var(verb.Whole(&link.APort), "a-port", "its port at A (default: the lowest free one)")
	flags.Var(verb.Whole(&link.BPort), "b-port", "its port at B (default: the lowest free one)")
	flags.StringSliceVar(&link.Risks, "risks", nil, "`NAMES` of the risk groups that it is in")
	flags.Var(verb.Whole(&link.OC), "oc", "the level of a SONET line, such as 48")
	flags.Var(verb.Number(&link.Mbps), "mbps", "the rate of an Ethernet link")
	return adding(command, "links", func(args []string) newLink {
		link.A, link.B = args[0], args[1]
		return link
	})
}

func removeVerb() *cobra.Command {
	command := verb.New("remove", "Take nodes, links and hosts out of the running network", nil)
	command.Long = "Take things out of the running network. A node goes with its links and hosts.\n" +
		"If a service uses one of them, nothing is removed, and the users are listed."
	command.Example = "  lightloom topology remove --link Kiel-Hamburg --dry-run"
	var names revise.Names
	command.Flags().StringSliceVar(&names.Nodes, "node", nil, "the `NAMES` of nodes, with commas between")
	command.Flags().StringSliceVar(&names.Links, "link", nil, "the `IDS` of links")
	command.Flags().StringSliceVar(&names.Hosts, "host", nil, "the `NAMES` of hosts")
	verb.CompleteFlag(command, "node", verb.NodeNames)
	verb.CompleteFlag(command, "link", verb.LinkIDs)
	command.MarkFlagsOneRequired("node", "link", "host")
	return revising(command, "PATCH /topology", func([]string) controller.TopologyChange {
		return controller.TopologyChange{Remove: names}
	})
}

func printChange(w io.Writer, c controller.TopologyChanged) {
	if c.IsZero() {
		fmt.Fprintln(w, "The network is as it was.")
	}
	var altered revise.Names // What was removed and added again is in both lists.
	altered.Nodes = takeCommon(&c.NotInFile.Nodes, &c.OnlyInFile.Nodes)
	altered.Links = takeCommon(&c.NotInFile.Links, &c.OnlyInFile.Links)
	altered.Hosts = takeCommon(&c.NotInFile.Hosts, &c.OnlyInFile.Hosts)
	titles := [...]string{
		"Added", "Removed", "Changed",
		"Not in the topology file", "Only in the topology file", "Different in the topology file",
	}
	for i, names := range [...]revise.Names{c.Added, c.Removed, c.Changed, c.NotInFile, c.OnlyInFile, altered} {
		if names.Len() > 0 {
			fmt.Fprintf(w, "%s: %s\n", titles[i], show.Line(names.String()))
		}
	}
	for _, setting := range c.Settings {
		fmt.Fprintln(w, "Changed: the network's", show.Line(setting))
	}
	show.Warnings(w, "", c.Warnings...)
}

// takeCommon takes the names that both lists have out of them.
func takeCommon(one, other *[]string) (common []string) {
	common = slices.DeleteFunc(slices.Clone(*one), func(name string) bool { return !slices.Contains(*other, name) })
	isCommon := func(name string) bool { return slices.Contains(common, name) }
	*one, *other = slices.DeleteFunc(*one, isCommon), slices.DeleteFunc(*other, isCommon)
	return common
}

// AdoptVerb returns the verb "adopt" of the command "audit".
func AdoptVerb() *cobra.Command {
	var request controller.AdoptionRequest
	command := &cobra.Command{
		Use: "adopt [ENTRY...]", Short: "Make services of foreign entries, without touching the light",
		Long: "Make lightpaths, cross-connects and static flows of foreign entries. Name them by the ids that\n" +
			"'lightloom audit' shows, or give --node or --all. What cannot be adopted is listed with the reason.",
		Example: "  lightloom audit adopt --all --dry-run",
		Args: func(_ *cobra.Command, args []string) error {
			ways := []bool{len(args) > 0, request.Node != "", request.All}
			if len(slices.DeleteFunc(ways, func(given bool) bool { return !given })) != 1 {
				return errors.New("give just one of the ids of entries, --node and --all")
			}
			return nil
		},
	}
	command.Flags().StringVar(&request.Node, "node", "", "adopt what is on the node with this `NAME`")
	command.Flags().BoolVar(&request.All, "all", false, "adopt what is on any node")
	verb.CompleteFlag(command, "node", verb.NodeNames)
	verb.DryRunFlag(command)
	adopt := verb.Send[controller.Adoption]("POST /audit/adopt", func(args []string) controller.AdoptionRequest {
		request.Entries = args
		return request
	})
	return verb.Remote(command, adopt, printAdoption)
}

func printAdoption(w io.Writer, a controller.Adoption) {
	show.Table(w, a.Adopted, "Nothing was adopted.", []string{"SERVICE", "KIND", "NODES", "FIRST ENTRY"},
		func(f controller.Foundling) []string {
			return []string{cmp.Or(f.Service, "-"), f.Kind, strings.Join(f.Nodes, " "), f.Text}
		})
	if len(a.Left) > 0 {
		fmt.Fprintln(w, "\nThese were left:")
		show.Table(w, a.Left, "", []string{"NODES", "FIRST ENTRY", "REASON"},
			func(f controller.Foundling) []string { return []string{strings.Join(f.Nodes, " "), f.Text, f.Reason} })
	}
	if len(a.Unreachable) > 0 {
		fmt.Fprintln(w, "\nThese could not be read:", show.Line(strings.Join(a.Unreachable, ", ")))
	}
}
