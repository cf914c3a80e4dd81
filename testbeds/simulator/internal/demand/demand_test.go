package demand_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/internal/text"
	"lightloom/testbeds/simulator/internal/demand"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

func networkOf(t testing.TB, content string) *topology.Network {
	file, err := topofile.Parse("network", []byte(content))
	if err != nil {
		t.Fatal(err)
	}
	return file.Network
}

const (
	named    = "a,b,km\nOslo,Köln,1\nKöln,Rome,1\n"
	numbered = "a,b,km\n1,2,1\n2,3,1\n"
)

// alike all say that 1.5 go from the first node to the second, and 2000 from the third to the first.
var alike = []struct{ name, network, content string }{
	{"a list", named, "from,to,demand\nOslo,Köln,1.5\nRome,Oslo,2000\nRome,Köln,0\n"},
	{"another order", named, "from,to,demand\nRome,Oslo,2000\nOslo,Köln,1.5\n"},
	{"no header", named, "Oslo,Köln,1.5\nrome,oslo,2e3\n"},
	{"other headings", named, "von,nach,Menge\nOslo,Köln,1.5\nRome,Oslo,2000\n"},
	{"other columns", named, "id,Gb/s,Target,Source\n1,1.5,Köln,Oslo\n2,2000,Oslo,Rome\n"},
	{"Excel's", named, "sep=;\nTraffic;;\n\nfrom;to;demand\nOslo;Köln;1,5\nRome;Oslo;2.000\nTotal;;2.001,5\n;;\n"},
	{"two rows of headings", named, "Ends,,Values\nfrom,to,demand\n,,Gb/s\n--,--,--\nOslo,Köln,1.5\nRome,Oslo,2000\n"},
	{"typed in Japan", named, "Ｏｓｌｏ,Köln,１．５\nRome,Oslo,２０００\n"},
	{"floats for names", numbered, "1.0,2.0,1.5\n3.0,1.0,2000.0\n"},
	{"remarks and a Mac's accents", named, ",Oslo,Köln,Remarks\nOslo,NaN,1.5,new\nKo\u0308ln,0,NaN\nRome,2000,,old\n"},
	{"sources last", named, "Köln,Oslo,from\n1.5,0,Oslo\n0,0,Köln\n0,2000,Rome\n"},
	{"quoted", named, "# remark\n\"Oslo\", \"Köln\", \"1.5\"\n\"Rome\",\"Oslo\",\"2,000\"\n"},
	{"blanks", numbered, "1  2 1.5\n3 1   2000\n"},
	{"numbered nodes", numbered, "1,2,1.5\n3,1,2000\n2,3,0\n"},
	{"a square", named, ",Oslo,Köln,Rome\nOslo,-,1.5,\nKöln,0,-,0\nRome,2000\n"},
	{"with totals", named, "from\\to\tKöln\tOslo\tTotal\nOslo\t1.5\t\t1.5\nRome\t\t2000\t2000\nKöln\nTotal\t1.5\t2000\n"},
	{"a numbered square", numbered, "node,1,2,3\n1,0,1.5,0\n2,0,0,0\n3,2000,0,0\n"},
	{"no corner", numbered, "1 2 3\n1 0 1.5 0\n2 0 0 0\n3 2000 0 0\n"},
	{"numbers alone", named, "0.0,1.5,0\n0,0,0\n2000,0,0\n"},
	{"SNDlib's native", named, "?SNDlib native format\nNODES (\n Oslo\n)\nDEMANDS ( # all\n" +
		" D1 ( Oslo Köln ) 1 1.500 UNLIMITED\n D2 ( Rome Oslo ) 1 2000 4\n)\n"},
	{"SNDlib's XML", named, `<network><demands>
		<demand><source>Oslo</source><target>Köln</target><demandValue> 1.5 </demandValue></demand>
		<demand><source>Rome</source><target>Oslo</target><demandValue>2000</demandValue></demand></demands></network>`},
}

func TestEveryFormSaysTheSame(t *testing.T) {
	want := []demand.Demand{{From: 0, To: 1, Weight: 1.5}, {From: 2, To: 0, Weight: 2000}}
	for _, c := range alike {
		m, err := demand.Parse(c.content, networkOf(t, c.network))
		if err != nil || !slices.Equal(m.Demands, want) || (m.Warnings != nil) != (c.name == "numbers alone") {
			t.Errorf("%s: %v, %v", c.name, m, err)
		}
	}
}

func TestAFaultNamesItsLineAndItem(t *testing.T) {
	network := networkOf(t, "nodes: [{name: Oslo}, {name: Rome}, {name: Bern, express: true}]\n"+
		"links: [{a: Oslo, b: Bern, km: 1}, {a: Bern, b: Rome, km: 1}]")
	for content, want := range map[string]string{
		"a,b,gbps\nOslo,Rome,1\nOslo,Rom,1":           `m:3: the demand from "Oslo" to "Rom": unknown node "Rom"`,
		"Olso,Rome,1":                                 `m:1: the demand from "Olso" to "Rome": unknown node "Olso"`,
		",Oslo,Roma,Bern\nOslo,0,0,0\nRome,1\nBern,0": `unknown node "Roma"`,
		"Oslo,Rome,-1":                                `m:1: the demand from "Oslo" to "Rome" is -1, and cannot be`,
		"Oslo,Rome,NaN\nRome,Oslo,1":                  `m:1: the demand from "Oslo" to "Rome" must be a number`,
		"Oslo,Rome,1\nRome,Oslo,1e999":                `m:2: the demand from "Rome" to "Oslo" must be a number`,
		"Oslo;Rome;1.234":                             `to "Rome" is 1.234, which may mean 1.234 or 1234`,
		"from,to,demand\nOslo,Rome,1,5":               "m:2: the row has more cells",
		"from,to,demand\nOslo,Rome":                   "m:2: a demand needs two nodes and a value",
		",Oslo,Rome\nOslo,0,n/a\nRome,1,0":            `m:2: the demand from "Oslo" to "Rome" must be a number`,
		"Oslo,Bern,1":                                 `no lightpath can end at "Bern"`,
		"Oslo,Oslo,1\nOslo,Rome,0":                    "m: it has no demand above zero",
		"":                                            "m:1: expected demands",
		"<graphml/>":                                  "m: this XML is not SNDlib's",
		"DEMANDS (\n D ( Oslo Rome ) 1 2 3\n":         "m:2: the DEMANDS section of line 1 lacks its )",
		"DEMANDS (\n D ( Oslo ) 1 2 3\n)":             "m:2: expected a demand",
	} {
		if _, err := demand.Parse(content, network); err == nil || !strings.Contains(text.Locate("m", err).Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestSNDlibsTwoFormatsAgree(t *testing.T) {
	for name, count := range map[string]int{"polska": 66, "nobel-us": 91} {
		var both []string
		for _, extension := range []string{".xml", ".txt"} {
			content, err := text.Read(testenv.Corpus(t, "sndlib/"+name+extension), "a matrix")
			if err != nil {
				t.Fatal(err)
			}
			m, err := demand.Parse(content, networkOf(t, content))
			if both = append(both, fmt.Sprint(m)); err != nil || len(m.Demands) != count {
				t.Fatalf("%s%s: %d demands, %v", name, extension, len(m.Demands), err)
			}
		}
		if both[0] != both[1] {
			t.Errorf("%s:\n%s\n%s", name, both[0], both[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	networks := []*topology.Network{networkOf(f, named), networkOf(f, numbered)}
	for _, c := range alike {
		f.Add(c.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, network := range networks {
			m, err := demand.Parse(content, network)
			isOdd := func(d demand.Demand) bool { return d.From == d.To || !(d.Weight > 0) || math.IsInf(d.Weight, 0) }
			if err == nil && (len(m.Demands) == 0 || slices.ContainsFunc(m.Demands, isOdd)) {
				t.Fatal(m)
			}
		}
	})
}
