package verbs

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/web"
)

// completionPatience keeps a dead server from freezing the shell.
const completionPatience = 2 * time.Second

// completion completes the first count arguments, or with a count of zero a flag, from the server.
func completion(count int, words func(context.Context, client.Client) []string) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		c, err := connect(command)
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

// listCompletion completes the last word of a flag that takes several, with commas between.
func listCompletion(words func(context.Context, client.Client) []string) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		start := strings.LastIndexByte(typed, ',') + 1
		matches, directive := completion(0, words)(command, args, typed[start:])
		for i := range matches {
			matches[i] = typed[:start] + matches[i]
		}
		return matches, directive
	}
}

// network returns an empty one if the server does not answer: a completion has no way to complain.
func network(ctx context.Context, c client.Client) controller.Topology {
	t, _ := client.Call[controller.Topology](ctx, c, client.Request{Path: web.Prefix + "/topology"})
	return t
}

func nodeNames(ctx context.Context, c client.Client) (names []string) {
	for _, node := range network(ctx, c).Nodes {
		names = append(names, node.Name)
	}
	return names
}

func linkIDs(ctx context.Context, c client.Client) (ids []string) {
	for _, link := range network(ctx, c).Links {
		ids = append(ids, link.ID)
	}
	return ids
}

func placeNames(ctx context.Context, c client.Client) (names []string) {
	t := network(ctx, c)
	for _, node := range t.Nodes {
		names = append(names, node.Name)
	}
	for _, link := range t.Links {
		names = append(append(names, link.ID), link.Risks...)
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func idsAt(path string) func(context.Context, client.Client) []string {
	return func(ctx context.Context, c client.Client) (ids []string) {
		page, _ := client.List[struct{ ID string }](ctx, c, path, url.Values{})
		for _, item := range page.Items {
			ids = append(ids, item.ID)
		}
		return ids
	}
}
