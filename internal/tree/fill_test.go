package tree_test

import (
	"net/netip"
	"strings"
	"testing"

	"lightloom/internal/tree"
)

type target struct {
	Port    uint16     `json:"port"`
	Offset  int8       `json:"offset"`
	Address netip.Addr `json:"address"`
	On      bool       `json:"on"`
}

func fill(t *testing.T, text string) (target, error) {
	root, err := tree.ParseYAML(text)
	if err != nil {
		t.Fatal(err)
	}
	var reader tree.Strict
	filled := target{Offset: -1}
	tree.Fill(&reader, root, &filled)
	return filled, reader.Err
}

func TestFillSetsWhatIsGivenAndKeepsTheRest(t *testing.T) {
	want := target{Port: 0x50, Offset: -1, Address: netip.MustParseAddr("10.0.0.1"), On: true}
	if got, err := fill(t, "{port: 0x50, address: 10.0.0.1, on: yes}"); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFillRefusesWhatAFieldCannotHold(t *testing.T) {
	for text, want := range map[string]string{
		"port: 65536":   "port is out of range",
		"port: -1":      "port is out of range",
		"offset: 128":   "offset is out of range",
		"port: 1.5":     "port must be a whole number",
		"port: [1]":     "port must be a single value",
		"address: here": "address: ",
	} {
		if _, err := fill(t, text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
