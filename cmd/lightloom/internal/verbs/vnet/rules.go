package vnet

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packetvisor"
)

type rulePage = controller.Page[controller.VirtualRule]

func rulesCommand() *cobra.Command {
	command := networks.Verb("rules ID", "List a tenant's rules, with the entries that they are mapped to")
	command.Long = command.Short + ". Each entry follows its rule.\n" +
		"REFERENCES counts the rules that share those entries. A TYPE that is not the policy's is the finer one\n" +
		"that a collision has led to. The rules of a switch with a translator beside it are left out."
	return verb.Remote(command, verb.List[controller.VirtualRule]("GET /virtual-networks/{id}/rules"), printRules)
}

func printRules(w io.Writer, page rulePage) {
	var rows [][]string
	add := func(place string, e packetvisor.Entry, kind, references string) {
		rows = append(rows, []string{
			place, fmt.Sprint(e.Table), fmt.Sprint(e.Priority), e.Match.String(),
			cmp.Or(strings.Join(e.Actions, ", "), "drop"), kind, references,
		})
	}
	for _, r := range page.Items {
		kind := string(r.Type)
		if r.Type != r.Policy {
			kind += ", not " + string(r.Policy)
		}
		add(r.Switch, r.Entry, kind, fmt.Sprint(r.References))
		for _, e := range r.Entries {
			add("  > "+e.Switch, e.Entry, "", "")
		}
	}
	show.Table(w, rows, "No rules.", []string{"SWITCH", "TABLE", "PRIORITY", "MATCH", "ACTIONS", "TYPE", "REFERENCES"},
		func(row []string) []string { return row })
}

func switchesCommand() *cobra.Command {
	command := verb.New("switches", "List the physical switches with virtual networks, and the rules saved on each", nil)
	command.Long = command.Short + ".\nRULES are what tenants wrote, and ENTRIES what they have become. SAVED is below " +
		"zero where rules have\nhad to be split. WIRING counts the entries that sort and carry the packets."
	return verb.Remote(command, verb.List[controller.VirtualizedSwitch]("GET /virtualized-switches"),
		verb.Rows("No switch has a virtual network.", append([]string{"SWITCH", "NETWORKS"}, loadHeader...),
			func(s controller.VirtualizedSwitch) []string {
				return append([]string{s.Switch, strings.Join(s.Networks, ",")},
					loadRow(s.Rules, s.Entries, s.WiringEntries, s.Translator, s.Ready)...)
			}))
}

var loadHeader = []string{"RULES", "ENTRIES", "SAVED", "WIRING", "TRANSLATOR"}

func loadRow(rules, entries, wiring int, translator string, ready bool) []string {
	saved := fmt.Sprint(rules - entries)
	if rules > 0 {
		saved += fmt.Sprintf(" (%d%%)", 100*(rules-entries)/rules)
	}
	if !ready {
		translator += ", not ready"
	}
	return []string{fmt.Sprint(rules), fmt.Sprint(entries), saved, fmt.Sprint(wiring), translator}
}
