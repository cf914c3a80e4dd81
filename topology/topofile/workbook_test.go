package topofile_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/xuri/excelize/v2"

	"lightloom/internal/testenv"
	"lightloom/topology/topofile"
)

// sheets has a line for each row, and semicolons between cells.
const sheets = `Nodes
A network of our own
City;Latitude;Longitude;Type;Booster_restriction
Alder;52.1;4.3;ROADM;std_low_gain | high_power
Hut;;;
Box;;;FUSED
Birch;51.5;5.4;roadm

Links
;;east cable;;;west cable
Node A;Node Z;Distance (km);Fiber type;lineic att;Distance (km);Fiber type;lineic att
Alder;Hut;80;LOF;0,19;81
Box;Hut;30
Box;Birch;20 km

Eqpt
;;egress/east amp;;;ingress/west amp
Node A;Node Z;amp type;delta p;tilt;amp type;att_out
Alder;Hut;fused;;;std_high_gain;2
Hut;Box;std_low_gain;1;-1

Roadms
Node A;Node Z;per degree target power (dBm);type_variety
Birch;Box;-17;roadm_type_1`

func workbook(t testing.TB, text string) string {
	t.Helper()
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for sheet := range strings.SplitSeq(text, "\n\n") {
		rows := strings.Split(sheet, "\n")
		_, err := book.NewSheet(rows[0])
		must(err)
		for y, row := range rows[1:] {
			for x, cell := range strings.Split(row, ";") {
				place := fmt.Sprintf("%c%d", 'A'+x, y+1)
				if number, err := strconv.ParseFloat(cell, 64); err == nil {
					must(book.SetCellFloat(rows[0], place, number, -1, 64))
				} else {
					must(book.SetCellStr(rows[0], place, cell))
				}
			}
		}
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.String()
}

func TestAWorkbookMakesALinkOfTheSitesBetweenTwoROADMs(t *testing.T) {
	file := mustParse(t, workbook(t, sheets))
	if diff := cmp.Diff(sample(t, "optics/workbook.yaml"), asYAML(t, file.Network)); diff != "" {
		t.Error(diff)
	}
	wantWarnings(t, file.Warnings, "mean length", "gain tilt")
}

func TestAWorkbookIsReadByItsTitlesAndSaysWhatItLeftOut(t *testing.T) {
	for name, c := range map[string]struct {
		edits   []string
		warning string
	}{
		"no rows above the titles": {edits: []string{
			";;east cable;;;west cable\n", "", ";;egress/east amp;;;ingress/west amp\n", "",
		}},
		"a heading that says west": {edits: []string{";;east cable;;;west cable", "The West"}},
		"units in titles": {edits: []string{
			"lineic att", "Lineic att [dB/km]", "Distance (km)", "distance in km",
		}},
		"typed elsewhere": {edits: []string{
			"52.1;4.3;ROADM", "52,100;４,3;ＲＯＡＤＭ", "Box;Hut;30", "Box;Hut\u200b;30", ";-17;", ";−17;",
		}},
		"a row of totals": {[]string{";roadm\n", ";roadm\nTotal;103.6;9.7\n"},
			"sheet Nodes: left out 1 row (line 7) of totals"},
		"GNPy's requests":        {edits: []string{"Roadms\n", "Service\nroute id\n1\n\nRoadms\n"}},
		"another sheet":          {[]string{"Roadms\n", "Equipment\nNode A\n\nRoadms\n"}, `1 sheet ("Equipment")`},
		"a cell without a title": {[]string{"Box;Hut;30", "Box;Hut;30;;;;;;x"}, `did not read 1 column ("I")`},
		"a row without a city":   {[]string{"Box;Hut;30", ";Hut;5\nBox;Hut;30"}, "sheet Links: left out 1 row (line 4)"},
		"titles that only start alike": {[]string{
			"City;", "City code;Type of building;City;", "Alder;52", "7;hut;Alder;52", "Hut;;;", "8;hut;Hut",
			"Box;;;", ";;Box;;;", "Birch;51", ";;Birch;51",
		}, `sheet Nodes: did not read 2 columns ("City code", "Type of building")`},
		"a distance to elsewhere": {[]string{
			";;east cable", ";;;;east cable", "Node A;Node Z;Dist", "Node A port;Distance to depot;Node A;Node Z;Dist",
			"Alder;Hut;80", "1;5;Alder;Hut;80", "Box;Hut;30", ";;Box;Hut;30", "Box;Birch;20", ";;Box;Birch;20",
		}, `sheet Links: did not read 2 columns ("Node A port", "Distance to depot")`},
	} {
		t.Run(name, func(t *testing.T) {
			file := mustParse(t, workbook(t, strings.NewReplacer(c.edits...).Replace(sheets)))
			if diff := cmp.Diff(sample(t, "optics/workbook.yaml"), asYAML(t, file.Network)); diff != "" {
				t.Error(diff)
			}
			want := []string{"mean length", "gain tilt"}
			if c.warning != "" {
				want = append([]string{c.warning}, want...)
			}
			wantWarnings(t, file.Warnings, want...)
		})
	}
}

func TestABrokenWorkbookNamesItsSheetAndRow(t *testing.T) {
	for _, c := range [][3]string{
		{"Box;Hut;30", "Box;Hat;30", `net.dat: sheet Links, row 4: the sheet Nodes has no city "Hat"`},
		{"Box;Hut;30", "Box;Hut;far", `sheet Links, row 4: distance must be a number, not "far"`},
		{"0,19", "0.19;1,200", `sheet Links, row 3: distance must be a number, not "1,200"`},
		{"Box;Hut;30", "Box;Hut;-30", "sheet Links, row 4: distance must be from 0 to 50000, not -30"},
		{"0,19", "19", "sheet Links, row 3: lineic att must be from 0.01 to 10, not 19"},
		{"Distance (km)", "Distance (furlongs)", `"furlongs" is no unit of length`},
		{"Box;Hut;30", "Box;Hut;30000", "sheet Links, row 4: the distance is more than half way round"},
		{"Hut;;;", "Alder", `sheet Nodes, row 4: the city "Alder" is listed twice, first in row 3`},
		{"Hut;Box;std", "Hut;Birch;std", `sheet Eqpt, row 4: the sheet Links has no link between "Hut" and "Birch"`},
		{"Birch;Box;-17", "Birch;Box;-18\nBirch;Box;-17", "sheet Roadms, row 3: an earlier row has the same two cities"},
		{"City;", "Town;", `sheet Nodes: no row has the title "City"`},
		{"Links\n", "Edges\n", "without GNPy's sheets Nodes and Links"},
	} {
		_, err := parse(workbook(t, strings.Replace(sheets, c[0], c[1], 1)))
		wantError(t, err, c[2])
	}
}

func TestAWorkbookThatUnpacksToTooMuchIsRefused(t *testing.T) {
	for want, fill := range map[string]func(*excelize.File) error{
		"unzip size exceeds": func(book *excelize.File) error {
			book.Pkg.Store("xl/media/zeros", make([]byte, 33<<20))
			return nil
		},
		"too many cells": func(book *excelize.File) error {
			var rows strings.Builder
			for row := range 200 {
				fmt.Fprintf(&rows, `<row r="%d"><c r="XFD%[1]d"><v>1</v></c></row>`, row+1)
			}
			book.Sheet.Clear()
			book.Pkg.Store("xl/worksheets/sheet1.xml",
				[]byte("<worksheet><sheetData>"+rows.String()+"</sheetData></worksheet>"))
			return book.SetSheetName("Sheet1", "Nodes")
		},
	} {
		book := excelize.NewFile()
		if err := fill(book); err != nil {
			t.Fatal(err)
		}
		data, err := book.WriteToBuffer()
		if err != nil {
			t.Fatal(err)
		}
		_, err = parse(data.String())
		wantError(t, err, want)
	}
}

func TestCORONETsWorkbookHasTheLinksOfItsJSON(t *testing.T) {
	var kms [2]map[string]float64
	for i, extension := range []string{"xlsx", "json"} {
		file, err := topofile.Load(testenv.Corpus(t, "gnpy/CORONET_Global_Topology."+extension))
		if err != nil {
			t.Fatal(err)
		}
		wantWarnings(t, file.Warnings)
		kms[i] = map[string]float64{}
		for _, link := range file.Network.Links {
			kms[i][link.ID] = link.Length.KM()
		}
	}
	if diff := cmp.Diff(kms[0], kms[1], cmpopts.EquateApprox(0, 0.002)); diff != "" {
		t.Error(diff)
	}
}

func FuzzWorkbookFile(f *testing.F) {
	f.Add(workbook(f, sheets))
	f.Fuzz(wantStorableOrRefused)
}

func FuzzWorkbookCells(f *testing.F) {
	f.Add(strings.Split(sheets, "\n\n")[0][len("Nodes\n"):], strings.Split(sheets, "\n\n")[1][len("Links\n"):])
	f.Fuzz(func(t *testing.T, nodes, links string) {
		if both := nodes + "\n" + links; !strings.Contains("\n"+both, "\n\n") && !tooWide.MatchString(both) {
			wantStorableOrRefused(t, workbook(t, "Nodes\n"+nodes+"\n\nLinks\n"+links))
		}
	})
}

var tooWide = regexp.MustCompile(`(;.*){26}`)
