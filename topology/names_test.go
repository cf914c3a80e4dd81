package topology_test

import (
	"slices"
	"testing"

	"lightloom/topology"
)

func TestANodeIsFoundByNameThenInAnyCaseThenByAlias(t *testing.T) {
	description := chain("Malmö", "elm", "Elm", "Oak-1", "Oak-2")
	description.Nodes[0].Aliases = []string{"MMX", "Oak-1"}
	description.Nodes[3].Aliases = []string{"Oak"}
	description.Nodes[4].Aliases = []string{"Oak"}
	n := built(t, description)
	for typed, want := range map[string]string{
		"Elm":         "Elm",
		"MALMÖ":       "Malmö",
		"Malmo\u0308": "Malmö",
		"mmx":         "Malmö",
		"oak-1":       "Oak-1",
		"ELM":         `ambiguous node "ELM"; did you mean "elm" or "Elm"?`,
		"Oak":         `ambiguous node "Oak"; did you mean "Oak-1" or "Oak-2"?`,
		"Malmo":       `unknown node "Malmo"; did you mean "Malmö"?`,
		"Sycamore":    `unknown node "Sycamore"`,
	} {
		node, err := n.FindNode(typed)
		got := n.Nodes[node].Name
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("for %q got %s, want %s", typed, got, want)
		}
	}
}

func TestLinksAreFoundByIDAndByRisk(t *testing.T) {
	description := chain("Alder", "Birch", "Cedar", "Elm")
	description.Links[0].Risks = []string{"duct-7"}
	description.Links[2].Risks = []string{"bridge", "duct-7"}
	n := built(t, description)
	if link, err := n.FindLink("birch-cedar"); link != 1 || err != nil {
		t.Errorf("got link %d, %v", link, err)
	}
	if group, err := n.FindPlace("risk:Duct-7"); !slices.Equal(group.Links, []topology.LinkIndex{0, 2}) || err != nil {
		t.Errorf("got links %d, %v", group.Links, err)
	}
}
