package revise_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"lightloom/internal/topology/revise"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

type fataler interface{ Fatal(...any) }

func parse(t fataler, text string) *topology.Network {
	file, err := topofile.Parse("test", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

func apply(t fataler, v revise.Version, remove revise.Names, add string) revise.Version {
	next, _, err := v.Apply(remove, []byte(add))
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func reload(t fataler, v revise.Version, text string) revise.Version {
	next, err := v.Reload(parse(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func wantDifference(t *testing.T, before, after revise.Version, want revise.Difference) {
	t.Helper()
	if diff := cmp.Diff(want, revise.Compare(before.Network, after.Network)); diff != "" {
		t.Error(diff)
	}
}

const square = "a,b,km\nA,B,10\nB,C,20\nC,D,30\nD,A,40\n"

func links(ids ...string) revise.Names { return revise.Names{Links: ids} }

func TestANewFibreGetsItsMultiplexersAndARemovedOneLosesThem(t *testing.T) {
	v := apply(t, revise.Version{Network: parse(t, square)}, links("b-a"), `{"links": [{"a": "a", "b": "C", "km": 5}]}`)
	var ports []topology.PortNumber
	for _, p := range v.Network.Nodes[2].AddDrop {
		ports = append(ports, p.Port)
	}
	if b := v.Network.Nodes[1].AddDrop; !slices.Equal(ports, []topology.PortNumber{1001, 1002, 1003}) ||
		len(b) != 1 || b[0].Port != 1002 {
		t.Errorf("C has the add/drop ports %v, and B %v", ports, b)
	}
}

func TestAFileWhoseOrderHasChangedRenumbersNothing(t *testing.T) {
	v := revise.Version{Network: parse(t, square)}
	next := reload(t, v, "a,b,km\nE,C,7\nC,D,30\nD,A,41\nB,C,20\n")
	wantDifference(t, v, next, revise.Difference{
		Added: revise.Names{Nodes: []string{"E"}, Links: []string{"E-C"}}, Removed: links("A-B"), Changed: links("D-A"),
	})
}

func TestAParallelLinkKeepsItsIdAndPortsWhenTheFirstLeavesTheFile(t *testing.T) {
	v := revise.Version{Network: parse(t, "a,b,km\nA,B,10\nA,B,20\n")}
	wantDifference(t, v, reload(t, v, "a,b,km\nA,B,20\n"), revise.Difference{Removed: links("A-B")})
}

func TestEditsOutlastAReloadUntilTheFileHasThem(t *testing.T) {
	v := apply(t, revise.Version{Network: parse(t, square)}, revise.Names{Nodes: []string{"B"}, Links: []string{"C-D"}},
		`{"nodes": ["E"], "links": [{"a": "E", "b": "A", "km": 1}, {"a": "C", "b": "D", "km": 31}]}`)
	grown := reload(t, v, square+"A,C,9\n")
	wantDifference(t, v, grown, revise.Difference{Added: links("A-C")})
	caughtUp := reload(t, grown, "a,b,km\nC,D,31\nD,A,40\nA,C,9\nA,E,1\n")
	wantDifference(t, grown, caughtUp, revise.Difference{})
	if d := caughtUp.Departures; d.Added.Len()+d.Removed().Len() > 0 {
		t.Errorf("the file has all the edits, and these are left: %+v", d)
	}
	wantDifference(t, caughtUp, reload(t, caughtUp, "a,b,km\nC,D,31\nD,A,40\nA,C,9\n"),
		revise.Difference{Removed: revise.Names{Nodes: []string{"E"}, Links: []string{"E-A"}}})
}

func TestABadEditNamesItsFault(t *testing.T) {
	v := revise.Version{Network: parse(t, square)}
	for add, want := range map[string]string{
		`{"nodes": ["A"]}`:                               `there is a node "A" already`,
		`{"links": [{"a": "A", "b": "Z"}]}`:              `unknown node "Z"`,
		`{"links": [{"a": "A", "b": "A"}]}`:              "two different nodes",
		`{"links": [{"a": "A", "b": "C", "a_port": 1}]}`: "port 1 is used twice",
		`{"links": [{"a": "A", "b": "C", "id": "A-B"}]}`: "another link has this id",
		`{"links": [{"a": "A", "b": "C", "miles": 1}]}`:  `unknown key "miles"`,
		`{"nodes": [{"name": "E", "datapath_id": 1}]}`:   `is also that of "A"`,
		`{"band": {}}`: `unknown key "band"`,
		`[]`:           "must be a mapping",
	} {
		if _, _, err := v.Apply(revise.Names{}, []byte(add)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", add, err, want)
		}
	}
	if _, _, err := v.Apply(links("A-C"), nil); err == nil || !strings.Contains(err.Error(), `unknown link "A-C"`) {
		t.Error(err)
	}
}

// edit removes or adds something at random. Not every link can be made, and a domain cannot lose its last.
func edit(t *rapid.T, v revise.Version, step int) (revise.Version, error) {
	var remove revise.Names
	add, node := "", rapid.Map(rapid.SampledFrom(v.Network.Nodes), func(n topology.Node) string { return n.Name })
	switch rapid.IntRange(0, 3).Draw(t, "edit") {
	case 0:
		remove.Nodes = []string{node.Draw(t, "node")}
	case 1:
		if len(v.Network.Links) > 0 {
			remove.Links = []string{rapid.SampledFrom(v.Network.Links).Draw(t, "link").ID}
		}
	case 2:
		add = fmt.Sprintf(`{"nodes": ["new%d"]}`, step)
	default:
		add = fmt.Sprintf(`{"links": [{"a": %q, "b": %q, "km": %d}]}`, node.Draw(t, "a"), node.Draw(t, "b"), 1+step)
	}
	next, _, err := v.Apply(remove, []byte(add))
	return next, err
}

func TestEditsRenumberNothingAndSurviveBeingStoredAndReloaded(t *testing.T) {
	texts := []string{square + "A,B,10\n"}
	for _, name := range []string{"backbone", "gmpls", "i2cat"} {
		text, err := os.ReadFile("../../../testbeds/" + name + ".yaml")
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	rapid.Check(t, func(t *rapid.T) {
		text := texts[rapid.IntRange(0, len(texts)-1).Draw(t, "network")]
		v := revise.Version{Network: parse(t, text)}
		for step := range 5 {
			next, err := edit(t, v, step)
			if err != nil {
				continue
			}
			if d := revise.Compare(v.Network, next.Network); len(d.Changed.Links)+len(d.Changed.Hosts) > 0 {
				t.Fatalf("the edit changed %v", d.Changed)
			}
			for _, node := range next.Network.Nodes {
				if i, err := v.Network.FindNode(node.Name); err == nil && v.Network.Nodes[i].Datapath != node.Datapath {
					t.Fatalf("%s has a new datapath id", node.Name)
				}
			}
			v = next
		}
		stored, _, err := topofile.Encode(v.Network, "yaml")
		if err != nil {
			t.Fatal(err)
		}
		again := reload(t, revise.Version{Network: parse(t, string(stored)), Departures: v.Departures}, text)
		if d := revise.Compare(v.Network, again.Network); !d.IsZero() {
			t.Fatalf("the same file changed the network: %+v", d)
		}
	})
}

func TestOpticsLastThroughEditsAndTheirChangeIsSeen(t *testing.T) {
	const file = "links: [{a: A, b: B, line: {elements: [{fibre: {km: 80, type: LOF}}]}}]\n" +
		"equipment: {reference: {margin_db: 3}}"
	first := revise.Version{Network: parse(t, file)}
	edited := apply(t, first, revise.Names{}, `{"nodes": ["C"], "links": [{"a": "B", "b": "C", "km": 5}]}`)
	wantDifference(t, first, edited, revise.Difference{Added: revise.Names{Nodes: []string{"C"}, Links: []string{"B-C"}}})
	wantDifference(t, edited, reload(t, edited, strings.NewReplacer("LOF", "NZDF", "3", "1").Replace(file)),
		revise.Difference{Changed: links("A-B"), Settings: []string{"equipment"}})
}
