package vnet

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestEachRuleIsFollowedByItsEntries(t *testing.T) {
	var page rulePage
	if err := json.Unmarshal([]byte(`{"items": [{"switch": "west", "priority": 5, "match": {"tcp_dst": 80},
		"policy": "end", "type": "arbitrary", "references": 1,
		"entries": [{"switch": "sw", "table": 4, "priority": 11, "actions": ["group:7"]}]}]}`), &page); err != nil {
		t.Fatal(err)
	}
	const want = `SWITCH  TABLE  PRIORITY  MATCH       ACTIONS  TYPE                REFERENCES
west    0      5         tcp_dst=80  drop     arbitrary, not end  1
  > sw  4      11        any         group:7
`
	var text strings.Builder
	if printRules(&text, page); text.String() != want {
		t.Errorf("got\n%s", &text)
	}
}
