package verb

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/topology"
)

// completionPatience keeps a dead server from freezing the shell.
const completionPatience = 2 * time.Second

// Source asks the server for the words that may stand somewhere.
type Source = func(context.Context, client.Client) []string

// Completion completes the first count arguments, or with a count of zero a flag, from the server.
func Completion(count int, words Source) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		c, err := Connect(command)
		if err != nil || (count > 0 && len(args) >= count) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		ctx, cancel := context.WithTimeout(command.Context(), completionPatience)
		defer cancel()
		var matches []string
		for _, word := range words(ctx, c) {
			if strings.HasPrefix(strings.ToLower(word), strings.ToLower(typed)) {
				matches = append(matches, word)
			}
		}
		return matches, cobra.ShellCompDirectiveNoFileComp
	}
}

// CompleteFlag completes a flag from the server. Of one that takes a list, it completes the last word.
func CompleteFlag(command *cobra.Command, flag string, words Source) {
	complete := Completion(0, words)
	if _, isList := command.Flag(flag).Value.(pflag.SliceValue); isList {
		complete = listCompletion(words)
	}
	cli.Must(command.RegisterFlagCompletionFunc(flag, complete))
}

func listCompletion(words Source) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		start := strings.LastIndexByte(typed, ',') + 1
		matches, directive := Completion(0, words)(command, args, typed[start:])
		for i := range matches {
			matches[i] = typed[:start] + matches[i]
		}
		return matches, directive
	}
}

// FieldCompletion completes the last field of FIELD=VALUE with commas between.
func FieldCompletion(fields []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (words []string, _ cobra.ShellCompDirective) {
		for _, field := range fields {
			if word := typed[:strings.LastIndexByte(typed, ',')+1] + field + "="; strings.HasPrefix(word, typed) {
				words = append(words, word)
			}
		}
		return words, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
}

// network returns an empty one if the server does not answer: a completion has no way to complain.
func network(ctx context.Context, c client.Client) controller.Topology {
	t, _ := Call[controller.Topology](ctx, c, "GET /topology")
	return t
}

// ownNodes leaves out the far ends of borders, which are other controllers'.
func ownNodes(ctx context.Context, c client.Client) []controller.Node {
	return slices.DeleteFunc(network(ctx, c).Nodes, func(node controller.Node) bool { return node.Island != "" })
}

// NodeNames is the [Source] of all of the controller's own nodes.
func NodeNames(ctx context.Context, c client.Client) (names []string) {
	for _, node := range ownNodes(ctx, c) {
		names = append(names, node.Name)
	}
	return names
}

// NodesOfKind returns the [Source] of its own nodes of some kinds.
func NodesOfKind(kinds ...topology.NodeKind) Source {
	return func(ctx context.Context, c client.Client) (names []string) {
		for _, node := range ownNodes(ctx, c) {
			if slices.ContainsFunc(kinds, func(kind topology.NodeKind) bool { return kind.String() == node.Kind }) {
				names = append(names, node.Name)
			}
		}
		return names
	}
}

// PacketSwitches is the [Source] of the nodes that take flows.
var PacketSwitches = NodesOfKind(topology.PacketSwitch, topology.HybridSwitch)

// LinkIDs is the [Source] of all links.
func LinkIDs(ctx context.Context, c client.Client) (ids []string) {
	for _, link := range network(ctx, c).Links {
		ids = append(ids, link.ID)
	}
	return ids
}

// RiskNames is the [Source] of the risk groups.
func RiskNames(ctx context.Context, c client.Client) (names []string) {
	for _, link := range network(ctx, c).Links {
		names = append(names, link.Risks...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// PlaceNames is the [Source] of nodes, links and risk groups.
func PlaceNames(ctx context.Context, c client.Client) (names []string) {
	t := network(ctx, c)
	for _, node := range t.Nodes {
		if node.Island == "" {
			names = append(names, node.Name)
		}
	}
	for _, link := range t.Links {
		names = append(append(names, link.ID), link.Risks...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// IDsAt returns the [Source] of the ids in a list.
func IDsAt(path string) Source {
	return WordsAt(path, func(item struct{ ID string }) string { return item.ID })
}

// WordsAt takes a word from each item of a list.
func WordsAt[T any](path string, word func(T) string) Source {
	return func(ctx context.Context, c client.Client) (words []string) {
		page, _ := ReadAll[T](ctx, c, "GET "+path, url.Values{})
		for _, item := range page.Items {
			words = append(words, word(item))
		}
		return words
	}
}

func either(one, other Source) Source {
	return func(ctx context.Context, c client.Client) []string { return append(one(ctx, c), other(ctx, c)...) }
}
