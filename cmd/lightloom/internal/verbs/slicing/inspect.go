package slicing

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packet"
)

func explainCommand() *cobra.Command {
	command := verb.New("explain SWITCH [FIELD=VALUE...]", "Say which slice gets a packet, and by which rule",
		func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return verb.Completion(1, switchNames)(command, args, typed)
			}
			return verb.FieldCompletion(packet.FieldNames())(command, args, typed)
		})
	command.Long = command.Short + ". No packet is sent. It is untagged IPv4 unless\n" +
		"its fields say otherwise, and those that are left out are zero.\n\n" + FieldsHelp
	command.Example = "  lightloom flowspace explain ams-sw in_port=11 ip_src=192.168.10.15 tcp_dst=80"
	var packet packet.Selector
	command.Args = func(command *cobra.Command, args []string) error {
		if len(args) < 2 {
			return cli.NamedArgs(command, args)
		}
		var err error
		for _, fields := range args[1:] {
			err = cmp.Or(err, matchFlag{&packet}.Set(fields))
		}
		return err
	}
	query := func(args []string) controller.PacketQuestion {
		return controller.PacketQuestion{Switch: args[0], Selector: packet}
	}
	return named(command, plain(verb.Inquire[controller.Explanation]("GET /explain", query)), roster.printExplanation)
}

func (known roster) printExplanation(w io.Writer, x controller.Explanation) {
	fmt.Fprintln(w, show.Line(strings.ToUpper(x.Summary[:1])+x.Summary[1:]+"."))
	rules := x.Watches
	if x.Rule != nil {
		rules = append(rules, *x.Rule)
	}
	if len(rules) > 0 {
		fmt.Fprintln(w)
		known.printRules(w, rules)
	}
}

func switchesCommand() *cobra.Command {
	command := verb.New("switches", "List the switches that are shared, and how each slice stands at them", nil)
	command.Long = command.Short + ". FLOWS are what its controller\n" +
		"wrote, and ENTRIES what they have become. DROPPED counts packet-ins, and REFUSED requests."
	command.Example = "  lightloom flowspace switches\n  lightloom flowspace switches --slice bob"
	return named(command, listOfSlice[controller.SlicedSwitch](command, "GET /sliced-switches"),
		func(known roster, w io.Writer, page controller.Page[controller.SlicedSwitch]) {
			known.printSwitches(w, page.Items)
		})
}

func (known roster) printSwitches(w io.Writer, switches []controller.SlicedSwitch) {
	var rows [][]string
	var notes strings.Builder
	for _, s := range switches {
		show.Warnings(&notes, s.Name+": ", s.Warnings...)
		if len(s.Slices) == 0 {
			rows = append(rows, []string{s.Name, "-"})
		}
		for _, g := range s.Slices {
			rows = append(rows, known.guestRow(s, g))
			about := known.spell(g.Slice) + " at " + s.Name + ": "
			if g.Warning != "" {
				show.Warnings(&notes, about, g.Warning)
			}
			if g.LastRefusal != "" {
				fmt.Fprintln(&notes, show.Line("Last refusal of "+about+g.LastRefusal))
			}
		}
	}
	show.Table(w, rows, "No switch is shared: none that a rule is for is connected.",
		[]string{"SWITCH", "SLICE", "CONTROLLER", "PORTS", "FLOWS", "ENTRIES", "PACKET-INS", "DROPPED", "REFUSED"},
		func(row []string) []string { return row })
	fmt.Fprint(w, notes.String())
}

func (known roster) guestRow(s controller.SlicedSwitch, g controller.SlicedGuest) []string {
	connection, entries, packets := "away", fmt.Sprint(g.Entries), known[g.Slice].Packets
	if g.Connected {
		connection = "connected"
	}
	most := packets.MaxEntriesPerSwitch
	for name, here := range packets.MaxEntriesAt {
		if strings.EqualFold(name, s.Name) || isDatapath(name, s.DatapathID) {
			most = &here
		}
	}
	if most != nil {
		entries += fmt.Sprint(" of ", *most)
	}
	return []string{
		s.Name, known.spell(g.Slice), connection, cmp.Or(numbers(g.Ports), "-"), fmt.Sprint(g.Flows), entries,
		fmt.Sprint(g.PacketIns), fmt.Sprint(g.DroppedPacketIns), fmt.Sprint(g.Refused),
	}
}

// isDatapath reports whether a name spells a datapath id, which takes a prefix, colons or all its digits.
func isDatapath(name, id string) bool {
	digits := func(text string) string { return strings.TrimLeft(strings.ReplaceAll(text, ":", ""), "0x") }
	return (strings.ContainsAny(name, "x:") || len(name) == 16) && strings.EqualFold(digits(name), digits(id))
}

// Share is what a slice has of the packet switches.
type Share struct {
	// Rules are in the order in which they are tried.
	Rules          []controller.Rule         `json:"rules,omitempty"`
	PacketSwitches []controller.SlicedSwitch `json:"packet_switches,omitempty"`

	known roster
}

// ReadShare returns that of the slice with an id.
func ReadShare(ctx context.Context, c client.Client, id string) (Share, error) {
	rules, err := verb.ReadAll[controller.Rule](ctx, c, "GET /flowspace", url.Values{"slice": {id}})
	if err != nil || len(rules.Items) == 0 {
		return Share{}, err
	}
	sortAsTried(rules.Items)
	switches, err := verb.ReadAll[controller.SlicedSwitch](ctx, c, "GET /sliced-switches", url.Values{"slice": {id}})
	share := Share{Rules: rules.Items, PacketSwitches: switches.Items, known: roster{}}
	return share, cmp.Or(err, share.known.read(ctx, c))
}

// Print prints nothing for a slice without rules, and only the first of many.
func (s Share) Print(w io.Writer) {
	const most = 20
	if len(s.Rules) == 0 {
		return
	}
	fmt.Fprintln(w)
	if s.known.printRules(w, s.Rules[:min(len(s.Rules), most)]); len(s.Rules) > most {
		fmt.Fprintf(w, "and %d more, which 'flowspace list --slice' shows\n", len(s.Rules)-most)
	}
	if len(s.PacketSwitches) > 0 {
		fmt.Fprintln(w)
		s.known.printSwitches(w, s.PacketSwitches)
	}
}
