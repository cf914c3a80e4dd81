package intake

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"lightloom/circuit"
	"lightloom/controller/internal/fleet"
	"lightloom/topology"
)

const maxNameLength = 200

// FindNode blames the field if the network has no such node.
func FindNode(network *topology.Network, field, name string) (topology.NodeIndex, error) {
	if name == "" {
		return 0, Invalid(field, errors.New("the name of a node is needed"))
	}
	node, err := network.FindNode(name)
	if err == nil {
		err = fleet.CheckOwn(&network.Nodes[node])
	}
	return node, Invalid(field, err)
}

func findOwnLink(network *topology.Network, name string) (topology.LinkIndex, error) {
	link, err := network.FindLink(name)
	if err == nil && network.IsBorder(link) {
		err = fmt.Errorf("%s is a border, and only the links within an island are shared out", network.Links[link].ID)
	}
	return link, err
}

// ResolveDuration returns zero for a field that was left out.
func ResolveDuration(field string, value *float64, unit time.Duration) (time.Duration, error) {
	const most = 1e6
	if value == nil {
		return 0, nil
	}
	if positive := *value > 0; !positive || *value > most {
		return 0, Invalid(field, fmt.Errorf("%v: it must be above 0 and at most %.0f", *value, most))
	}
	return max(time.Duration(*value*float64(unit)+0.5), 1), nil
}

// CheckName refuses what no service may be called.
func CheckName(name string) error { return CheckLine("name", name) }

// CheckLine refuses text that is no short line.
func CheckLine(field, text string) error {
	switch {
	case len(text) > maxNameLength:
		return Invalid(field, fmt.Errorf("it has %d bytes; the limit is %d", len(text), maxNameLength))
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return Invalid(field, errors.New("it must be one line of text, without control characters"))
	}
	return nil
}

// Milliseconds returns a duration as the fields of answers have it.
func Milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// LatencyMS returns that of a length of fibre.
func LatencyMS(length topology.Length) float64 { return Milliseconds(circuit.Latency(length)) }

// StillThere returns those of some places that a network has.
func StillThere(network *topology.Network, places []string) []string {
	return slices.DeleteFunc(slices.Clone(places), func(name string) bool {
		_, gone := network.FindPlace(name)
		return gone != nil
	})
}

// FormatAddress leaves out the port zero.
func FormatAddress(address netip.AddrPort) string {
	if address.Port() == 0 {
		return address.Addr().String()
	}
	return address.String()
}
