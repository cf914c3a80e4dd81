package peering

import (
	"encoding/json"
	"strings"
	"testing"

	"lightloom/controller"
)

func TestAPeersFaultsAreShownAndStayText(t *testing.T) {
	var peer controller.Peer
	if err := json.Unmarshal([]byte(`{
		"name": "core", "kind": "router", "state": "down", "reason": "it flaps", "as": 65010, "signed": true,
		"address": "192.0.2.9:179", "bgp": {"state": "damped", "flaps": 5, "rejected": 2, "restarting": true},
		"disputes": ["it has a node Paris", "it is\nnot east"],
		"complaint": {"at": "2027-01-05T08:00:00Z", "text": "\u001b[2Jmalformed"}}`), &peer); err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	printPeer(&text, peer)
	for _, want := range []string{
		"core: down (it flaps)\n", "damped, signed, 5 flaps; what it has sent is kept while it restarts\n", "2 rejected\n",
		"  complaint  \uFFFD[2Jmalformed (2027-01-0",
		"  dispute    it has a node Paris\n  dispute    it is\uFFFDnot east\n",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%q is not in:\n%s", want, &text)
		}
	}
	if row := peerRow(peer); row[len(peerHeader)-1] != "2 disputes, a complaint" {
		t.Errorf("its row is %q", row)
	}
}
