package topofile_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	grove    = "Alder|Birch 80, Birch|Cedar 35.5"
	zooLinks = "Alder & Ash|Birch-1 111.195, Alder & Ash|Birch-1 111.195, Birch-1|Birch-2 111.195"
)

var zooWarnings = []string{"numbered 2 nodes", "dropped 1 self-loop", "assumed 111.195 km, the median"}

// samples are the files in testdata.
var samples = map[string]struct {
	format, links string
	warnings      []string
}{
	"devices.yaml":    {"yaml", grove, nil},
	"spreadsheet.csv": {"csv", grove, nil},
	"networkx.txt":    {"edge-list", grove, nil},
	"gym.txt":         {"rl-gym-text", "1|2 80, 2|3 35.5", nil},
	"zoo.gml":         {"zoo-gml", zooLinks, zooWarnings},
	"zoo.graphml":     {"zoo-graphml", zooLinks, zooWarnings},
	"yed.graphml":     {"graphml", "Alder|Birch 2.5", []string{"in one direction only"}},
	"sndlib.txt":      {"sndlib-native", "Alder|Birch 111.195", nil},
	"sndlib.xml":      {"sndlib-xml", "Alder|Birch 100", []string{"once per direction", "pixels", "assumed 100 km"}},
	"gnpy.json":       {"gnpy-json", "Alder|Birch 80", []string{`left out 1 fibre ("dark")`, "Raman"}},
	"nodelink.json":   {"node-link-json", "Alder|2 80", nil},
	"flexnetsim.json": {"flexnetsim-json", "0|1 80", nil},
}

func TestEveryFormatIsKnownByItsContentHoweverItWasSaved(t *testing.T) {
	for name, want := range samples {
		content := sample(t, name)
		marked, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(content)
		unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(content)
		for way, saved := range map[string]string{
			"as is":           content,
			"UTF-8 with mark": "\ufeff" + content,
			"UTF-16":          marked,
			"UTF-16 unmarked": unmarked,
			"CRLF":            strings.ReplaceAll(content, "\n", "\r\n"),
			"CR":              strings.ReplaceAll(content, "\n", "\r"),
			"no last newline": strings.TrimSpace(content),
		} {
			t.Run(name+"/"+way, func(t *testing.T) {
				if file := (reading{saved, want.links, want.warnings}).check(t); file.Format != want.format {
					t.Errorf("got the format %s, want %s", file.Format, want.format)
				}
			})
		}
	}
}

func TestABrokenFileNamesItsLine(t *testing.T) {
	for _, c := range []struct{ name, from, to, want string }{
		{"zoo.gml", "Latitude 51.5 ]", "Latitude 51.5", "6: broken GML: the node of line 5 lacks its ]"},
		{"zoo.gml", `"Grove"`, `"Grove`, "3: broken GML: a quotation mark is not closed"},
		{"zoo.gml", "51.5", "north", `5: Latitude must be a number, not "north"`},
		{"zoo.gml", "source 1 target 2", "source 1 target 9", `9: a link ends at an unknown node "9"`},
		{"zoo.gml", "source 1 target 2", "source 1", "9: a link needs a source and a target"},
		{"zoo.gml", "id 2", "id 1", `6: node "1" is listed twice, first on line 5`},
		{"zoo.graphml", "Birch</data></node>", "Birch</node>", "11: broken XML"},
		{"zoo.graphml", `<edge source="1" target="2"/>`, "<hyperedge/>", "14: a hyperedge"},
		{"sndlib.xml", "<target>Alder", "<target>Aldr", `10: a link ends at an unknown node "Aldr"; did you mean "Alder"?`},
		{"sndlib.xml", "30.5", "east", "6: x must be a number"},
		{"sndlib.txt", "4.50 51.50", "4.50", "5: expected a node"},
		{"sndlib.txt", "Alder Birch", "Alder", "8: expected a link"},
		{"sndlib.txt", "  )\n)", "  )", "13: the ADMISSIBLE_PATHS section of line 10 lacks its )"},
		{"gnpy.json", `"Edfa"},`, `"Edfa"}`, "7: broken JSON"},
		{"gnpy.json", `"RamanFiber"`, `"Fibre"`, `8: unknown type of element "Fibre"`},
		{"gnpy.json", `"length": 80`, `"loss": 80`, `8: fibre "back": it needs a length`},
		{"gnpy.json", `"to_node": "amp"`, `"to_node": "amps"`, `12: to_node is the unknown element "amps"; did you mean`},
		{"gnpy.json", `"to_node": "out 2"`, `"to_node": "out 1"`, `5: lines join or split at "out 1"`},
		{"nodelink.json", "80}]", `"far"}]`, `5: distance must be a number, not "far"`},
		{"nodelink.json", "80}]", "-80}]", `5: the link from "2" to "1" is -80 km long`},
		{"gym.txt", "2 3 35.5\n", "", "3: this line counts 2 links, but 1 follow"},
		{"gym.txt", "2 3", "2 5", `5: a link ends at an unknown node "5"`},
		{"networkx.txt", "35.5}", "35.5", "2: expected two nodes"},
		{"spreadsheet.csv", "35,5", "far", `6: the length "far" is not a number`},
	} {
		_, err := parse(strings.Replace(sample(t, c.name), c.from, c.to, 1))
		wantError(t, err, "net.dat:"+c.want)
	}
}

func TestAFileThatIsNoTopologyIsToldWhatItSeemsToBe(t *testing.T) {
	checkRefusals(t, map[string]string{
		"the file is empty":           " \n",
		"Git LFS pointer":             "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n",
		"HTML page":                   "<!DOCTYPE html>\n<html><br>",
		"SVG image":                   `<?xml version="1.0"?><svg/>`,
		`root element "project"`:      "<project/>",
		"PNG image":                   "\x89PNG\r\n\x1a\n",
		"PDF document":                "%PDF-1.7\n",
		"gzip archive":                "\x1f\x8b\x08",
		"zip archive":                 "PK\x03\x04notes.txt",
		"spreadsheet (.xlsx)":         "PK\x03\x04xl/workbook.xml",
		"spreadsheet (.xls)":          "\xd0\xcf\x11\xe0\xa1\xb1",
		"binary data":                 "\x01\x02\x03\x04",
		"Graphviz":                    "graph G {\n a -- b\n}",
		"a licence":                   "Permission is hereby granted, to a person, from now on\n",
		"Markdown":                    "# Notes\n\nThe way from one node to a neighbour.\n",
		"plain text":                  "hello world\ngood morning\n",
		"a table without columns":     "name,city,age\nAnn,Oslo,31\nBo,Rome,45\n",
		"a list of demands":           "source,target,demand\nAlder,Birch,10\n",
		"a matrix of demands":         "0 5 7\n5 0 2\n7 2 0\n",
		"or distances":                ",A,B\nA,0,5\nB,5,0\n",
		"SNDlib demand matrix":        "<network><networkStructure/><demands/></network>",
		"SNDlib solution":             "?SNDlib native format; type: solution; version: 1.0\n",
		"GNPy equipment":              `{"Edfa": []}`,
		"GNPy line without a ROADM":   `{"elements": [{"uid": "a", "type": "Transceiver"}], "connections": []}`,
		"table of routes":             `{"name": "x", "routes": []}`,
		"JSON without nodes and link": "[1, 2]",
		"YAML without nodes and link": "jobs:\n  test: {}\n",
	})
}

func TestGraphsOfOtherToolsAreRead(t *testing.T) {
	checkReadings(t, map[string]reading{
		"D3 names ends by their place": {
			`{"nodes": [{"name": "A"}, {"name": "B"}], "links": [{"source": 1, "target": 0, "km": 5}]}`, "B|A 5", nil,
		},
		"NetworkX has tuples for ids": {
			`{"nodes": [{"id": [0, 1]}, {"id": [0, 2]}], "links": [{"source": [0, 1], "target": [0, 2], "km": 5}]}`,
			"0-1|0-2 5", nil,
		},
		"nodes are keyed by id": {
			`{"nodes": {"x": {"label": "A"}, "y": {}}, "edges": [{"from": "x", "to": "y", "length": "5 km"}]}`, "A|y 5", nil,
		},
		"igraph opens blocks on their own line": {
			"Creator \"igraph\"\nVersion 1\ngraph\n[\nnode\n[\nid 0\nname \"Malm&#246;\"\nlat NaN\n]\nnode [ id 1 ]\n" +
				"edge [ source 0 target 1 dist 5 ]\n]", "Malmö|1 5", nil,
		},
		"XML declares its encoding": {
			"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><node id='\xa3'/><node id='B'/>" +
				"<edge source='\xa3' target='B' km='5'/></graph></graphml>", "Ł|B 5", nil,
		},
	})
}
