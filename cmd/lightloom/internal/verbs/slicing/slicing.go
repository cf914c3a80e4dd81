// Package slicing holds the commands for the flowspace, and what the commands for slices take and show of packets.
package slicing

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// flowRules are listed and shown with the names of their slices, so the record prints none by itself.
var flowRules = verb.Record[controller.Rule]{
	Name: "rule", Path: "/flowspace", Key: "ID", ID: func(r controller.Rule) string { return r.ID },
}

var (
	switchNames = verb.NodesOfKind(topology.PacketSwitch)
	tenantNames = verb.WordsAt("/slices", func(s controller.Slice) string { return cmp.Or(s.Name, s.ID) })
)

func sliceNames(ctx context.Context, c client.Client) []string {
	return append(tenantNames(ctx, c), controller.Production)
}

// Command returns the group of verbs.
func Command() *cobra.Command {
	return cli.Group("flowspace", "Share the packets of switches out among slices, by rules",
		createCommand(), listCommand(),
		named(flowRules.Verb("show", "Show a rule"), plain(verb.Ask[controller.Rule]("GET /flowspace/{id}")),
			roster.printRule),
		changeCommand(), flowRules.DeleteCommand("Remove a rule"),
		explainCommand(), switchesCommand(), optInCommand(), optOutCommand())
}

// roster has the live slices that the caller sees, by their ids.
type roster map[string]controller.Slice

// question is a [verb.Question] that knows the slices.
type question[T any] = func(roster, *cobra.Command, client.Client, []string) (T, error)

func plain[T any](ask verb.Question[T]) question[T] {
	return func(_ roster, command *cobra.Command, c client.Client, args []string) (T, error) {
		return ask(command, c, args)
	}
}

// named is [verb.Remote] for a command that knows slices by their names.
func named[T any](command *cobra.Command, ask question[T], text func(roster, io.Writer, T)) *cobra.Command {
	known := roster{}
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (none T, _ error) {
		if err := known.read(command.Context(), c); err != nil {
			return none, err
		}
		return ask(known, command, c, args)
	}, func(w io.Writer, result T) { text(known, w, result) })
}

func (known roster) read(ctx context.Context, c client.Client) error {
	page, err := verb.ReadAll[controller.Slice](ctx, c, "GET /slices", url.Values{})
	for _, s := range page.Items {
		known[s.ID] = s
	}
	return err
}

// find returns the id of a slice, where the API would take an unknown one for one that has nothing.
func (known roster) find(name string) (string, error) {
	if _, isID := known[name]; isID || name == controller.Production {
		return name, nil
	}
	var ids, names []string
	for id, s := range known {
		if names = append(names, cmp.Or(s.Name, id)); s.Name == name && name != "" {
			ids = append(ids, id)
		}
	}
	switch slices.Sort(names); len(ids) {
	case 1:
		return ids[0], nil
	case 0:
		return "", fmt.Errorf("there is no live slice %s%s", suggest.Quote(name),
			suggest.DidYouMean(suggest.Closest(name, slices.Values(names))))
	default:
		return "", fmt.Errorf("%d slices are called %s; give the id of one, such as %s",
			len(ids), suggest.Quote(name), slices.Min(ids))
	}
}

func (known roster) spell(ids ...string) string {
	names := slices.Clone(ids)
	for i, id := range ids {
		if name := known[id].Name; name != "" {
			names[i] = name + " (" + id + ")"
		}
	}
	return strings.Join(names, ", ")
}

// listOfSlice adds --slice, and makes the question that reads a list with it and with other filters.
func listOfSlice[T any](command *cobra.Command, route string, filters ...string) question[controller.Page[T]] {
	slice := command.Flags().String("slice", "", "only those of one `SLICE`")
	verb.CompleteFlag(command, "slice", sliceNames)
	return func(known roster, command *cobra.Command, c client.Client, _ []string) (page controller.Page[T], err error) {
		if *slice != "" {
			if *slice, err = known.find(*slice); err != nil {
				return page, err
			}
		}
		return verb.List[T](route, append(filters, "slice")...)(command, c, nil)
	}
}
