package verb

import (
	"context"
	"slices"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/topology"
)

// Atlas is for a [Source]. It is empty if the server does not answer, or the token does not reach it.
func Atlas(ctx context.Context, c client.Client) controller.Atlas {
	known, _ := Call[controller.Atlas](ctx, c, "GET /atlas")
	return known
}

// LightpathEnds is the [Source] of the ROADMs of all islands.
func LightpathEnds(ctx context.Context, c client.Client) []string {
	return nodesAnywhere(ctx, c, func(kind string) bool { return kind == topology.ROADM.String() })
}

// NodesAnywhere is the [Source] of the nodes of this island and of every network in the atlas.
func NodesAnywhere(ctx context.Context, c client.Client) []string {
	return nodesAnywhere(ctx, c, func(string) bool { return true })
}

// nodesAnywhere has each foreign node as "network/node", and by its name alone too unless another node has that.
func nodesAnywhere(ctx context.Context, c client.Client, wanted func(kind string) bool) (names []string) {
	namesakes := map[string]int{}
	for _, node := range network(ctx, c).Nodes {
		if node.Island == "" {
			namesakes[node.Name]++
		}
		if wanted(node.Kind) {
			names = append(names, node.Name)
		}
	}
	var bare []string
	for _, foreign := range Atlas(ctx, c).Networks {
		for _, node := range foreign.Nodes {
			if namesakes[node.Name]++; wanted(node.Kind) {
				names, bare = append(names, foreign.Name+"/"+node.Name), append(bare, node.Name)
			}
		}
	}
	names = append(names, slices.DeleteFunc(bare, func(name string) bool { return namesakes[name] > 1 })...)
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
