// Package vnet holds the commands for virtual networks, and for the translators that serve them beside switches.
package vnet

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packetvisor/virtual"
)

var networks = verb.Kind[controller.VirtualNetwork]{
	Name: "virtual network", Path: "/virtual-networks", Fields: networkFields, Tables: printParts,
	Status:   func(n controller.VirtualNetwork) controller.Status { return n.Status },
	Troubles: func(n controller.VirtualNetwork) []controller.Trouble { return n.Troubles },
	Header:   []string{"PROJECT", "SWITCHES", "LINKS", "CONTROLLER", "RULES", "ENTRIES", "NAME"}, Row: networkRow,
}

// Command returns the group of verbs.
func Command() *cobra.Command {
	return cli.Group("virtual-network", "Give tenants OpenFlow networks of their own, with any addresses",
		createCommand(), networks.ListByStateCommand(), networks.ShowCommand(), changeCommand(), networks.RenameCommand(),
		networks.DeleteCommand(), policiesCommand(), rulesCommand(), switchesCommand(), certificateCommand())
}

func createCommand() *cobra.Command {
	command := verb.New("create", "Make a virtual network", nil)
	command.Long = command.Short + ". Without --link it has one for each cable between the physical switches of\n" +
		"two virtual ones. The switches and cables are tried first, also in a dry run."
	command.Example = "  lightloom virtual-network create --name red --controller 127.0.0.1:6701 --policy type=end \\\n" +
		"    --switch name=west,port=ams-1 --switch name=east,port=mil-1 --link from=west,to=east\n" +
		"  lightloom virtual-network create --switch name=big,port=ams-2,port=fra-2,port7=mil-sw:12 --dry-run\n" +
		"  lightloom virtual-network create --file red.yaml --project physics"
	r := addFlags(command)
	verb.OwnerFlag(command, &r.Project)
	command.Flags().StringVar((*string)(&r.Encapsulation), "encapsulation", "",
		"how its frames cross shared cables, `vlan|pseudowire` (default vlan)")
	cli.CompleteFlag(command, "encapsulation", string(virtual.VLAN), string(virtual.Pseudowire))
	command.MarkFlagsOneRequired("switch", "file")
	return verb.Create(command, networks, func([]string) request {
		if r.Queue != nil && *r.Queue == noQueue {
			r.Queue = nil
		}
		return *r
	})
}

func changeCommand() *cobra.Command {
	command := networks.Verb("change ID", "Change a virtual network, and keep the rest")
	command.Long = command.Short + ". --switch, --link and --policy each replace the whole list,\n" +
		"but what stays keeps its numbers and its ways. Only the rules of a switch or a table that goes are lost."
	command.Example = "  lightloom virtual-network change vn-1 --max-rules 5000 --queue none\n" +
		"  lightloom virtual-network change vn-1 --link from=west,to=east,mbps=1000,recovery=protect\n" +
		"  lightloom virtual-network change vn-1 --controller 192.0.2.7:6653 --controller-certificate red.pem\n" +
		"  lightloom virtual-network change vn-1 --file red.yaml"
	r := addFlags(command)
	verb.RequireAny(command)
	return verb.ChangeAfter(command, networks,
		func(command *cobra.Command, c client.Client, args []string) (controller.VirtualNetworkChange, error) {
			if r.Project == "" && r.Encapsulation == "" {
				return r.VirtualNetworkChange, nil
			}
			// The file that made a network also serves to change it.
			n, err := networks.Get(command, c, args)
			if err == nil && (cmp.Or(r.Project, n.Project) != n.Project ||
				cmp.Or(r.Encapsulation, n.Encapsulation) != n.Encapsulation) {
				err = fmt.Errorf("%s keeps its project, %s, and its encapsulation, %s; others need a new network",
					n.ID, n.Project, n.Encapsulation)
			}
			return r.VirtualNetworkChange, err
		})
}

func policiesCommand() *cobra.Command {
	command := networks.Verb("policies ID", "Show or replace the policies by which a network's rules are merged")
	command.Long = command.Short + ". Its tenant may do this.\n" +
		"The rules that it has written are merged anew.\n\n" + policyHelp
	command.Example = "  lightloom virtual-network policies vn-1\n" +
		"  lightloom virtual-network policies vn-1 --policy type=end --policy type=application,priority=5,tcp_dst=80,443"
	var table controller.PolicyTable
	addPolicyFlag(command, &table.Policies)
	none := command.Flags().Bool("none", false, "remove them all, so that no rule is merged")
	command.MarkFlagsMutuallyExclusive("policy", "none")
	return verb.Remote(command,
		func(command *cobra.Command, c client.Client, args []string) (controller.PolicyTable, error) {
			ask := networks.Get
			if *none || table.Policies != nil {
				ask = verb.Send[controller.VirtualNetwork]("PUT /virtual-networks/{id}/policies",
					func([]string) controller.PolicyTable { return tableOf(table.Policies) })
			}
			n, err := ask(command, c, args)
			return tableOf(n.Policies), err
		}, func(w io.Writer, table controller.PolicyTable) { printPolicies(w, table.Policies) })
}

// tableOf has a list even of no policies.
func tableOf(policies []virtual.Policy) controller.PolicyTable {
	return controller.PolicyTable{Policies: append([]virtual.Policy{}, policies...)}
}

type certificates struct {
	PEM string `json:"switch_certificates"`
}

func certificateCommand() *cobra.Command {
	command := networks.Verb("certificate ID", "Print the certificates that a network's switches show to its controller")
	command.Example = "  lightloom virtual-network certificate vn-1 > switches.pem"
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (certificates, error) {
		found, err := verb.Call[certificates](command.Context(), c, "GET /virtual-networks/{id}", args...)
		if err == nil && found.PEM == "" {
			err = errors.New("its switches show none, since they use TLS only with a --controller-certificate")
		}
		return found, err
	}, func(w io.Writer, found certificates) { fmt.Fprint(w, show.Lines(found.PEM)) })
}
