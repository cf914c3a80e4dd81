package topofile_test

import "testing"

func TestTablesAreReadAsPeopleSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"smallest":            "a,b,km\nAlder,Birch,80\nBirch,Cedar,35.5\n",
		"no header":           "Alder,Birch,80\nBirch,Cedar,35.5\n",
		"title and no header": "Grove\nAlder,Birch,80\nBirch,Cedar,35.5\n",
		"titles and blanks":   "Fibre plant, north,,\n,,\n\na,b,km\nAlder,Birch,80\n,,\nBirch,Cedar,35.5\n\n",
		"tabs":                "Node A\tNode Z\tnote\tDistance\nAlder\tBirch\t\t80\nBirch\tCedar\t\t35,5\n",
		"spaces":              "# grove\nsrc dst km\nAlder  Birch\t80 # west\nBirch Cedar 35.5\n",
		"another order":       "length_km,target,source\n80,Birch,Alder\n35.5,Cedar,Birch\n",
		"row numbers":         "#,From,To,km\n1,Alder,Birch,80\n2,Birch,Cedar,35.5\n",
		"quoted and padded":   `"a" , "b" , "km"` + "\n" + ` "Alder" , Birch , "80"` + "\n" + `Birch,"Cedar","35,5",,`,
		"notes on two lines":  "a,b,km,note\nAlder,Birch,80,\"say \"\"hi\"\",\nthen go\"\nBirch,Cedar,35.5\n",
		"unit in the header":  "from;to;Length (m)\nAlder;Birch;80.000\nBirch;Cedar;35.500,0\n",
		"unit in the cells":   "a,b,length\nAlder,Birch,80km\nBirch,Cedar,35 500 m\n",
		"unit in a column":    "a,b,length,unit\nAlder,Birch,80,km\nBirch,Cedar,35500,m\n",
		"unit in a row":       "a,b,length\n,,(m)\nAlder,Birch,80000\nBirch,Cedar,35500\n",
		"two files joined":    "a,b,km\nAlder,Birch,80\na,b,km\nBirch,Cedar,35.5\n",
	} {
		t.Run(name, func(t *testing.T) { reading{content, grove, nil}.check(t) })
	}
}

func TestWhatATableLeavesOpenIsSaidAloud(t *testing.T) {
	checkReadings(t, map[string]reading{
		"Windows-1252":    {"a,b,km\nMalm\xf6,B,80\n", "Malmö|B 80", []string{"Windows-1252"}},
		"unknown ends":    {"here,there,miles\nX,Y,100\n", "X|Y 160.934", []string{`columns "here" and "there"`}},
		"unknown length":  {"a,b,cost\nX,Y,7\n", "X|Y 100", []string{`1 column ("cost")`, "assumed 100 km"}},
		"weight":          {"Source,Target,Weight\nX,Y,7\n", "X|Y 7", []string{"took the weight"}},
		"no lengths":      {"A,B\nB,C\n", "A|B 100, B|C 100", []string{"assumed 100 km for 2 links"}},
		"a missing cell":  {"a,b,km\nX,Y,7\nY,Z,n/a\n", "X|Y 7, Y|Z 7", []string{"1 link (line 3)"}},
		"totals":          {"a,b,km\nX,Y,7\nTotal,,7\n", "X|Y 7", []string{"1 row (line 3) of totals"}},
		"case":            {"a,b,km\nX,Y,7\ny,Z,8\n", "X|Y 7, y|Z 8", []string{"differs only in case"}},
		"an unsafe id":    {"a,b,km,id\nX,Y,7,a/b\n", "X|Y 7", []string{`1 link id ("a/b")`}},
		"a doubted point": {"a,b,km\nX,Y,80\nY,Z,1.200\n", "X|Y 80, Y|Z 1.2", []string{"as a decimal point"}},
	})
}

func TestOtherCellsSettleWhatASeparatorInANumberMeans(t *testing.T) {
	checkReadings(t, map[string]reading{
		"comma groups":   {"a,b,km\nX,Y,\"1,200\"\nY,Z,7.5\n", "X|Y 1200, Y|Z 7.5", nil},
		"point groups":   {"a;b;km\nX;Y;1.200\nY;Z;7,5\n", "X|Y 1200, Y|Z 7.5", nil},
		"decimal comma":  {"a;b;km\nX;Y;1,200\nY;Z;7,5\n", "X|Y 1.2, Y|Z 7.5", nil},
		"too long":       {"a;b;km\nX;Y;336.951\nY;Z;1.200\n", "X|Y 336.951, Y|Z 1.2", nil},
		"spaces, Swiss":  {"a;b;km\nX;Y;1\u00a0200\nY;Z;1'200.5\n", "X|Y 1200, Y|Z 1200.5", nil},
		"first row, A,B": {"A,B,80\n", "A|B 80", nil},
	})
}

func TestABrokenTableNamesItsLine(t *testing.T) {
	checkRefusals(t, map[string]string{
		`:3: the length "1,200" may be 1.2 km or 1200 km`: "a,b,km\nX,Y,80\nY,Z,\"1,200\"\n",
		`:2: the length "1.200" may be`:                   "a;b;km\nX;Y;1.200\n",
		":2: the row has more cells":                      "a,b,km\nX,Y,1,200\n",
		":4: a link needs two nodes":                      "a,b,km,note\nX,Y,80,\"two\nlines\"\nX,,80\n",
		":2: a quotation mark is not closed":              "a,b,km\n\"X,Y,80\nY,Z,80\n",
		":2: a quoted cell does not end":                  "a,b,km\n\"X,Y,80\n\"Y\",Z,80\n",
		":1: there are no links":                          "a,b,km\n",
		`:1: the length "far"`:                            "X,Y,far\nY,Z,80\nZ,X,80\n",
		`:3: link "w": another link has this id`:          "id,a,b,km\nw,X,Y,80\nw,Y,Z,80\n",
		":2: the link from":                               "a,b,km\nX,Y,80000\n",
	})
}
