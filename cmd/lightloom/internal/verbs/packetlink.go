package verbs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/topology"
)

var packetLinks = verb.Kind[controller.PacketLink]{
	Name: "packet link", Path: "/packet-links", Fields: packetLinkFields,
	Status:   func(l controller.PacketLink) controller.Status { return l.Status },
	Troubles: func(l controller.PacketLink) []controller.Trouble { return l.Troubles },
	Header:   []string{"FROM", "TO", "CIRCUIT", "MEMBERS", "Mbit/s", "LOAD", "RECOVERY", "CLASS", "NAME"},
	Row: func(l controller.PacketLink) []string {
		if l.OnDemand {
			l.Name = cmp.Or(l.Name, "(on demand)")
		}
		return []string{
			l.From, l.To, string(l.Circuit), verb.Optional(l.Members), show.Number(l.CapacityMbps, 1),
			show.Number(l.LoadMbps, 1), l.Recovery, cmp.Or(l.Class, "-"), l.Name,
		}
	},
}

func packetLinkCommand() *cobra.Command {
	return cli.Group("packet-link", "Create, list, show, resize and delete packet links made of circuits",
		createPacketLinkCommand(), packetLinks.ListByStateCommand(), packetLinks.ShowCommand(),
		verb.ChangeBundleCommand(packetLinks, "packet-link change pl-1"), resizePacketLinkCommand(),
		packetLinks.RenameCommand(), packetLinks.DeleteCommand())
}

func createPacketLinkCommand() *cobra.Command {
	command := verb.New("create FROM TO", "Build a link between two packet or hybrid switches",
		verb.Completion(2, verb.PacketSwitches))
	command.Example = "  lightloom packet-link create ams-sw mad-sw\n" +
		"  lightloom packet-link create ams-edge mil-edge --signal STS-3c --max-members 4"
	var r controller.PacketLinkRequest
	flags := command.Flags()
	verb.NameFlag(command, &r.Name)
	flags.StringVar((*string)(&r.Circuit), "circuit", "", "make it of `lightpath|vcg` (default: the quicker)")
	flags.Var(verb.Whole(&r.Members), "members", "how many wavelengths or signals it has, or begins with (default 1)")
	flags.StringVar(&r.Class, "class", "", "keep it for this traffic `CLASS`")
	bandwidth := bandwidthFlags(command)
	verb.LimitFlags(command, &r.Avoid, &r.MaxLatencyMS)
	verb.RecoveryFlags(command, &r.Recovery, &r.Priority, &r.RevertAfterS)
	concatenationFlags(command, &r.Signal, &r.DifferentialDelayMS, &r.Diverse)
	cli.CompleteFlag(command, "circuit", string(controller.OverLightpaths), string(controller.OverVCG))
	verb.CompleteFlag(command, "class", classes.IDs)
	return verb.Create(command, packetLinks, func(args []string) controller.PacketLinkRequest {
		r.From, r.To, r.Bandwidth = args[0], args[1], bandwidth()
		return r
	})
}

func resizePacketLinkCommand() *cobra.Command {
	command := packetLinks.Verb("resize ID", "Fix a packet link's size, or make it follow its load")
	command.Long = "--members alone fixes a packet link's size. The other flags make it follow its load, and\n" +
		"replace all of its earlier limits."
	command.Example = "  lightloom packet-link resize pl-1 --members 2\n" +
		"  lightloom packet-link resize pl-1 --max-members 3 --grow-above 0.7"
	var members *int
	command.Flags().Var(verb.Whole(&members), "members", "how many wavelengths or signals it is to have")
	bandwidth := bandwidthFlags(command)
	command.MarkFlagsOneRequired(append([]string{"members"}, bandwidthFlagNames...)...)
	return verb.Change(command, packetLinks, func() controller.BundleChange {
		return controller.BundleChange{Members: members, Bandwidth: bandwidth()}
	})
}

func packetLinkFields(l controller.PacketLink) []string {
	built := ""
	if l.OnDemand {
		built = "on demand; it goes when it is idle"
	}
	return slices.Concat([]string{
		"name", l.Name,
		"ends", ends(l.From, l.FromPort, l.To, l.ToPort),
		"circuit", strings.TrimSpace(string(l.Circuit) + " " + l.Signal),
		"class", l.Class,
		"built", built,
		"recovery", verb.Recovery(l.Recovery, l.Priority, l.RevertAfterS),
		"capacity", mbps(l.CapacityMbps),
		"load", mbps(l.LoadMbps),
	}, bandwidthFields(l.Bandwidth), memberFields(l.Status, l.Circuits), []string{"created", verb.Moment(l.CreatedAt)})
}

// ends names the ports too, if there are any.
func ends(a string, aPort topology.PortNumber, b string, bPort topology.PortNumber) string {
	if aPort == 0 {
		return a + " and " + b
	}
	return fmt.Sprintf("%s port %d and %s port %d", a, aPort, b, bPort)
}

// memberFields has a line for each wavelength or signal. A reason that the bundle has given is not repeated.
func memberFields(bundle controller.Status, members []controller.Member) (fields []string) {
	for _, m := range members {
		slot := fmt.Sprint("timeslots ", strings.Trim(fmt.Sprint(m.Timeslots), "[]"))
		if m.FrequencyTHz != 0 {
			slot = show.Decimal(m.FrequencyTHz) + " THz"
		}
		text := fmt.Sprintf("%s, %s, %s ms", strings.Join(m.Route.Nodes, " - "), slot, show.Number(m.Route.LatencyMS, 2))
		if m.Reason == bundle.Reason {
			m.Reason = ""
		}
		if m.Reason != "" || (m.State != "" && m.State != controller.Up) {
			text += ", " + verb.Standing(m.Status).String()
		}
		fields = append(fields, strings.TrimSpace("member "+m.ID), text,
			"  standby", verb.Standby(m.Protection), "  home", strings.Join(m.HomeLinks, ", "))
	}
	return fields
}
