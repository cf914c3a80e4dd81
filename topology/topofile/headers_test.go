package topofile_test

import "testing"

func TestAHeaderMayBeAComment(t *testing.T) {
	noLength := []string{`1 column ("capacity")`, "assumed 100 km"}
	checkReadings(t, map[string]reading{
		"metres":            {"# src dst length_m\n1 2 4000\n", "1|2 4", nil},
		"miles":             {"# a,b,miles\nX,Y,100\n", "X|Y 160.934", nil},
		"ids first":         {"#id src dst km\n1 5 6 70\n", "5|6 70", nil},
		"ids and no length": {"#id src dst\n1 5 6\n", "5|6 100", []string{"assumed 100 km"}},
		"a capacity":        {"# src dst capacity\n1 2 400\n", "1|2 100", noLength},
		"and no comment":    {"src dst capacity\n1 2 400\n", "1|2 100", noLength},
		"unknown ends":      {"# i j capacity\n1 2 400\n", "1|2 100", append([]string{`"i" and "j"`}, noLength...)},
		"among remarks":     {"# Grove\n# Format: from, to, length (m)\n# by Ann\n1 2 4000\n", "1|2 4", nil},
		"above counts":      {"# src dst length (m)\n2\n1\n1 2 4000\n", "1|2 4", nil},
		"only a remark":     {"# links from north to south\n1 2 40\n", "1|2 40", nil},
		"a real one wins":   {"# a,b,miles\na,b,km\nX,Y,7\n", "X|Y 7", nil},
		"a remark on units": {"# lengths in metres\n1 2 4000\n", "1|2 4", []string{"as line 1 says"}},
	})
}

func TestTheSurestOfSeveralLengthsIsTakenAloud(t *testing.T) {
	checkReadings(t, map[string]reading{
		"distance": {"a,b,distance,km\nX,Y,5,8\n", "X|Y 8", []string{`"km" as the length, and ignored 1 other ("dist`}},
		"m":        {"a,b,m,length\nX,Y,5,8\n", "X|Y 8", []string{`"length" as the length`}},
		"an edge":  {edge(`"distance": 5, "km": 8`), "X|Y 8", []string{`"km" as the length`}},
	})
}

func TestRowsThatAreNoLinksAreSkippedAloud(t *testing.T) {
	const table, two = "a,b,km\nX,Y,5\nY,2,6\n", "X|Y 5, Y|2 6"
	totals := []string{"1 row (line 4) of totals"}
	checkReadings(t, map[string]reading{
		"a hidden link":     {"id,a,b,km\n#1,X,Y,5\n2,Y,Z,6\n", "Y|Z 6", []string{"1 comment (line 2)"}},
		"a quoted #":        {"a,b,km\n\"#1\",Y,5\n# checked, twice\n", "#1|Y 5", nil},
		"total and count":   {table + "Total,2,11\n", two, totals},
		"total and dash":    {table + "Total,-,11\n", two, totals},
		"total and words":   {table + "Total km:,all links,11\n", two, totals},
		"a node, Total":     {table + "Total,X,9\n", two + ", Total|X 9", nil},
		"counts":            {"14 2\n1 2 10\n2 3 20\n", "1|2 10, 2|3 20", []string{"line 1 as the counts"}},
		"counts, no length": {"3 2\n0 1\n1 2\n", "0|1 100, 1|2 100", []string{"as the counts", "assumed"}},
		"no counts":         {"1 2\n2 3\n3 1\n", "1|2 100, 2|3 100, 3|1 100", []string{"assumed"}},
		"Head,Tail":         {"Head,Tail\nX,Y\n", "X|Y 100", []string{"assumed"}},
		"unknown headings": {
			"Left,Right\nX,Y\nY,Z\nZ,X\n", "X|Y 100, Y|Z 100, Z|X 100", []string{"line 1 as a header", "assumed"},
		},
	})
	checkRefusals(t, map[string]string{
		":1: this line seems to count 9 links, but 2 follow": "14 9\n1 2 10\n2 3 20\n",
		":4: a link needs two nodes":                         table + "X,-,11\n",
	})
}

func TestAWideListWithoutAHeaderSaysWhatWasAssumed(t *testing.T) {
	const ring = "0|1 10, 1|2 20, 2|0 5"
	checkReadings(t, map[string]reading{
		"slots last":   {"0 1 10 320\n1 2 20 320\n2 0 5 320\n", ring, []string{"columns 1 and 2 of 4"}},
		"ids first":    {"1 0 1 10\n2 1 2 20\n3 2 0 5\n", ring, []string{"columns 2 and 3 of 4"}},
		"below counts": {"3\n3\n0 1 10 8\n1 2 20 8\n2 0 5 8\n", ring, []string{"column 3 as the length"}},
	})
	checkRefusals(t, map[string]string{
		":3: the row has more cells": "0 1 10 8\n1 2 20 8\n2 0 5 8 8\n",
		"a table without columns":    "name,reach,osnr,rate\nA,9,12,1\nB,8,9,2\nC,7,8,3\n",
		"not a topology":             "1 20 300 4\n2 21 310 4\n3 22 320 5\n",
	})
}
