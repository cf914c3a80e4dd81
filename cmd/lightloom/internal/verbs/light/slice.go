package light

import (
	"fmt"
	"io"
	"reflect"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/slicing"
	"lightloom/controller"
)

var slicesKind = verb.Kind[controller.Slice]{
	Name: "slice", Path: "/slices", Fields: sliceFields,
	Status:   func(s controller.Slice) controller.Status { return s.Status },
	Troubles: func(s controller.Slice) []controller.Trouble { return s.Troubles },
	Header:   tenureHeader,
	Row: func(s controller.Slice) []string {
		links := map[string]bool{}
		for _, link := range s.Links {
			links[link.Link] = true
		}
		return tenureRow(s.Tenure, len(links))
	},
	When: func(s controller.Slice) controller.When { return s.When },
	Spell: func(o verb.Offer) []string {
		words := verb.SpellItems(o, "link", nil, "link", "low_thz")
		words = append(words, verb.SpellItems(o, "port", nil, "node", "port", "low_thz")...)
		if only := o.Take("only_named_ports"); only != "" {
			words = append(words, "--only-named-ports="+only)
		}
		return append(words, slicing.SpellPackets(o)...)
	},
}

// SliceCommand returns the group of verbs of slices.
func SliceCommand() *cobra.Command {
	return tenureCommand(slicesKind, "Give out ranges of links and packets as slices, and grow, shrink and end them",
		createSliceCommand(), showSliceCommand(), changeSliceCommand())
}

func shareFlags(command *cobra.Command, r *controller.SliceRequest) {
	command.Long = command.Short + ".\n\nThe fields of a link, which without a range is taken whole:\n" +
		"  link, or from and to; low_thz and high_thz, or first_timeslot and timeslots\n" +
		"The fields of a port:\n  node port low_thz high_thz\n\n" +
		"A slice with a controller needs no link. It gets packets by the rules of 'lightloom flowspace'."
	verb.AddItemsFlag(command, &r.Links, "link", "a range of a link; repeat the flag for each; [] is none")
	verb.AddItemsFlag(command, &r.Ports, "port", "a transceiver, or a range of a multiplexer; [] is none")
	command.Flags().BoolVar(&r.OnlyNamedPorts, "only-named-ports", false, "leave out the multiplexers facing the links")
	command.Flags().Float64Var(&r.GuardGHz, "guard-ghz", 0, "the `NUMBER` of GHz to keep empty beside each range")
}

func createSliceCommand() *cobra.Command {
	command := verb.New("create", "Make a slice of ranges of links, of packets or of both, and get a token for it", nil)
	command.Example = "  lightloom slice create --link from=Amsterdam,to=Paris,low_thz=193.075,high_thz=193.275 \\\n" +
		"    --guard-ghz 12.5 --project physics --controller 192.0.2.7:6653\n" +
		"  lightloom slice create --name bob --controller 192.0.2.7:6653 --max-entries-per-switch 500 --max-mbps 30"
	var r controller.SliceRequest
	verb.NameFlag(command, &r.Name)
	shareFlags(command, &r)
	when := verb.BookingFlags(command)
	verb.OwnerFlag(command, &r.Project)
	proxyFlags(command, &r.Settings)
	packets := slicing.AddPacketFlags(command)
	command.MarkFlagsOneRequired("link", "controller")
	return verb.Create(command, slicesKind, func([]string) controller.SliceRequest {
		r.When = when()
		r.Packets, _ = packets.Apply(r.Packets) // Only a repair can fail.
		return r
	})
}

func changeSliceCommand() *cobra.Command {
	command := slicesKind.Verb("change ID", "Give a slice another time, share, controller or limits, and keep the rest")
	command.Example = "  lightloom slice change sl-1 --link link=Amsterdam-Paris,low_thz=193.075,high_thz=193.475\n" +
		"  lightloom slice change sl-1 --controller ''\n" +
		"  lightloom slice change sl-1 --max-entries none --lldp=false\n" +
		"  lightloom slice change sl-1 --fail-link sw1-sw2      # and later --repair-link sw1-sw2"
	var r controller.SliceRequest
	shareFlags(command, &r)
	packets := slicing.AddPacketFlags(command)
	packets.AddRepairs()
	rest := changeFlags(command)
	change := func(command *cobra.Command, c client.Client, args []string) (controller.SliceChange, error) {
		change := controller.SliceChange{
			Links: r.Links, Ports: r.Ports, GuardGHz: verb.IfGiven(command, "guard-ghz", r.GuardGHz),
			OnlyNamedPorts: verb.IfGiven(command, "only-named-ports", r.OnlyNamedPorts),
		}
		change.WhenChange, change.ProxyChange = rest()
		present, err := slicesKind.Get(command, c, args)
		if err != nil {
			return change, err
		}
		settings, err := packets.Apply(present.Packets)
		if !reflect.DeepEqual(settings, present.Packets) {
			change.Packets = &settings
		}
		return change, err
	}
	return verb.ChangeAfter(command, slicesKind, change)
}

// wholeSlice is the answer of the verb show.
type wholeSlice struct {
	controller.Slice
	slicing.Share
}

func showSliceCommand() *cobra.Command {
	return verb.Remote(slicesKind.Verb("show ID", "Show a slice, with its rules and its packet switches"),
		func(command *cobra.Command, c client.Client, args []string) (s wholeSlice, err error) {
			if s.Slice, err = slicesKind.Get(command, c, args); err == nil {
				s.Share, err = slicing.ReadShare(command.Context(), c, s.ID)
			}
			return s, err
		}, func(w io.Writer, s wholeSlice) {
			slicesKind.Print(w, s.Slice)
			s.Print(w)
		})
}

func sliceFields(s controller.Slice) []string {
	var share []string
	for _, link := range s.Links {
		part := edges(link.LowTHz, link.HighTHz)
		if link.Timeslots > 0 {
			part = fmt.Sprintf(": timeslots %d to %d", link.FirstTimeslot, link.FirstTimeslot+link.Timeslots-1)
		}
		share = append(share, "link", link.Link+part)
	}
	for _, port := range s.Ports {
		share = append(share, "port", fmt.Sprintf("%d at %s%s", port.Port, port.Node, edges(port.LowTHz, port.HighTHz)))
	}
	if s.GuardGHz > 0 {
		share = append(share, "guard", show.Decimal(s.GuardGHz)+" GHz on each side")
	}
	return tenureFields(s.Tenure, append(share, slicing.PacketFields(s.Packets)...))
}

// edges is empty for no range.
func edges(lowTHz, highTHz float64) string {
	if lowTHz == 0 {
		return ""
	}
	return fmt.Sprintf(": %s to %s THz", show.Decimal(lowTHz), show.Decimal(highTHz))
}
