package topofile_test

import (
	"fmt"
	"slices"
	"testing"
)

// edge is node-link JSON with one link, which is on line 2.
func edge(attributes string) string {
	return `{"links": [` + "\n" + `{"source": "X", "target": "Y", ` + attributes + `}]}`
}

func TestAnEdgeMayStateItsUnit(t *testing.T) {
	for name, content := range map[string]string{
		"unit":          edge(`"length": 4000, "unit": "m"`),
		"length_units":  edge(`"length_units": "metres", "length": 4000`),
		"nested":        edge(`"properties": {"length": 4000, "unit": "m"}`),
		"another's":     edge(`"km": 4, "capacity": 10, "unit": "Gbps"`),
		"for the graph": `{"graph": {"units": "m"}, "links": [{"source": "X", "target": "Y", "length": 4000}]}`,
		"GML":           `graph [ edge [ source X target Y length 4000 unit "m" ] ]`,
		"NetworkX":      `X Y {'length': '4000', 'unit': 'm'}`,
		"a GraphML default": `<graphml><key id="u" for="edge" attr.name="unit"><default>m</default></key>` +
			`<graph><edge source="X" target="Y" length="4000"/></graph></graphml>`,
	} {
		t.Run(name, func(t *testing.T) { reading{content, "X|Y 4", nil}.check(t) })
	}
	checkRefusals(t, map[string]string{
		`:2: "furlong" is no unit of length`: edge(`"length": 4, "unit": "furlong"`),
		`:2: the unit "mi" contradicts`:      edge(`"km": 4, "unit": "mi"`),
		`:2: the unit "m" contradicts`:       "a,b,km,unit\nX,Y,4,m\n",
	})
}

func TestIDsPortsAndRisksAreKept(t *testing.T) {
	for _, content := range []string{
		edge(`"km": 4, "id": "west", "srlg": ["d1", "d2"], "source_port": 7, "target_port": 9`),
		`graph [ edge [ source X target Y km 4 id "west" risks "d1" risks "d2" a_port 7 b_port 9 ] ]`,
		`<graphml><graph><edge source="X" target="Y" id="west" km="4" sourceport="7" targetport="9">` +
			`<data key="srlg">d1, d2</data></edge></graph></graphml>`,
		`X Y {'km': 4, 'id': 'west', 'srlg': ['d1', 'd2'], 'src_port': 7, 'dst_port': 9}`,
		"a,b,km,id,srlg,a_port,b_port\nX,Y,4,west,\"d1, d2\",7,9\n",
		"Site A,Port A,Site B,Port B,km,id,SRLG 1,SRLG 2,SRLG 3\nX,7,Y,9.0,4,west,d1,d2,-\n",
		"a,b,km,id,srlg,a_port\nX,Y,4,west,d1,7\nY,X,4,,d2,9\n",
		"links:\n- a: X\n  b: Y\n  id: west\n  a_port: 7\n  b_port: 9\n  risks: d1, d2\n",
	} {
		l := mustParse(t, content).Network.Links[0]
		if got := fmt.Sprintf("%s %d %d %q", l.ID, l.A.Port, l.B.Port, l.Risks); got != `west 7 9 ["d1" "d2"]` {
			t.Errorf("got %s from %s", got, content)
		}
	}
}

func TestIDsAndPortsThatCannotBeKeptAreReplacedAloud(t *testing.T) {
	checkReadings(t, map[string]reading{
		"a port's name": {"a,b,km,a_port\nX,Y,4,Gi0/1\n", "X|Y 4", []string{`renumbered 1 port ("Gi0/1")`}},
		"other ports":   {"a,b,km,a_port,b_port\nX,Y,4,1,1\nY,X,4,2,2\n", "X|Y 4", []string{"way back", "kept the ports"}},
		"a shared id":   {"X Y {'km': 4, 'id': 'w'}\nY Z {'km': 5, 'id': 'w'}", "X|Y 4, Y|Z 5", []string{"links share"}},
	})
}

func TestAccidentsOfSpellingMakeNoNewNode(t *testing.T) {
	merged, apart := []string{"1 name (line 3) as an earlier one"}, []string{"kept 1 node"}
	checkReadings(t, map[string]reading{
		"no-break space": {"a,b,km\nOld Oak,Y,4\nOld\u00a0Oak,Z,5\n", "Old Oak|Y 4, Old Oak|Z 5", merged},
		"two spaces":     {"a,b,km\nOld Oak,Y,4\nOld  Oak,Z,5\n", "Old Oak|Y 4, Old Oak|Z 5", merged},
		"NFD":            {"a,b,km\nMalmö,Y,4\nMalmo\u0308,Z,5\n", "Malmö|Y 4, Malmö|Z 5", merged},
		"2.0":            {"a,b,km\n1,2,4\n2.0,3,5\n", "1|2 4, 2|3 5", merged},
		"007":            {"a,b,km\n1,7,4\n007,3,5\n", "1|7 4, 007|3 5", apart},
		"a listed node":  {"graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2.0 km 4 ] ]", "1|2 4", nil},
		"both listed":    {`nodes: ["Old Oak", "Old  Oak"]`, "", apart},
	})
}

func TestAccidentsOfSpellingMakeNoNewRiskGroup(t *testing.T) {
	for _, c := range []struct{ first, second, want, warning string }{
		{"Old duct", "Old\u00a0duct", "Old duct", "took 1 risk group (line 3) as an earlier one"},
		{"7", "7.0", "7", "took 1 risk group"},
		{"Duct", "duct", "duct", `kept 1 risk group ("duct") apart`},
	} {
		file := mustParse(t, "a,b,km,risks\nX,Y,4,"+c.first+"\nY,Z,5,"+c.second+"\n")
		if wantWarnings(t, file.Warnings, c.warning); !slices.Equal(file.Network.Links[1].Risks, []string{c.want}) {
			t.Errorf("%q after %q became %q", c.second, c.first, file.Network.Links[1].Risks)
		}
	}
}

func TestANodeIsFoundByItsNameAsPeopleTypeIt(t *testing.T) {
	network := mustParse(t, "a,b,km\nOld\u00a0Oak,2.0,4\n").Network
	for want, name := range []string{"old oak", "2"} {
		if node, err := network.FindNode(name); err != nil || int(node) != want {
			t.Errorf("%q finds %d, %v", name, node, err)
		}
	}
}

func TestWhatWasCopiedOrEditedByHandIsRead(t *testing.T) {
	checkReadings(t, map[string]reading{
		"YAML from a web page": {"links:\n\u00a0\u00a0-\u00a0a:\u00a0X\n\u00a0 \u00a0 b: Y\n    km:\u00a04\n", "X|Y 4",
			nil},
		"JSON with remarks": {
			"// ours\n{\"links\": [ /* the\nfirst */\u00a0{\"source\": \"X//,]\", \"target\": 2.0, \"km\": 4,}, // last\n]}",
			"X//,]|2 4", nil,
		},
		"a rule of dashes": {"a,b,km\n--,--,--\nX,Y,４．５\n", "X|Y 4.5", nil},
	})
}

func TestLatitudeAndLongitudeZeroAreNoPlace(t *testing.T) {
	reading{
		"graph [ node [ id X lat 52 lon 4 ] node [ id Y lat 0 lon 0 ] edge [ source X target Y ] ]", "X|Y 100",
		[]string{`no position for 1 node ("Y")`, "assumed 100 km"},
	}.check(t)
}

func TestJSONThatSaysAThingTwiceIsRefused(t *testing.T) {
	const list = `[{"source": "X", "target": "Y", "km": 4}]`
	checkRefusals(t, map[string]string{
		`:2: the file has both "edges" and, on line 1, "links"`: `{"links": ` + list + ",\n" + `"edges": ` + list + "}",
		`:3: the key "km" is given twice, first on line 2`:      edge(`"km": 4,` + "\n" + `"km": 5`),
	})
	checkReadings(t, map[string]reading{
		"one list is empty": {`{"links": [], "edges": ` + list + "}", "X|Y 4", nil},
		"the values agree":  {edge(`"km": 4, "km": 4, "note": "\"NaN", "x": NaN`), "X|Y 4", nil},
	})
}

func TestAnEdgesOwnDirectionOverrulesTheGraphs(t *testing.T) {
	graph := func(edgeDefault, pair, single string) string {
		return fmt.Sprintf(`<graphml><graph edgedefault=%q><edge source="X" target="Y" km="4" %s/>`+
			`<edge source="Y" target="X" km="4" %[2]s/><edge source="Y" target="Z" km="5" %s/>`+
			`<edge source="Z" target="Y" km="5" %[3]s/></graph></graphml>`, edgeDefault, pair, single)
	}
	checkReadings(t, map[string]reading{
		"directed edges":   {graph("undirected", `directed="true"`, ""), "X|Y 4, Y|Z 5, Z|Y 5", nil},
		"undirected edges": {graph("directed", "", `directed="false"`), "X|Y 4, Y|Z 5, Z|Y 5", nil},
	})
}
