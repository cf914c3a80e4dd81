package draft

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"lightloom/topology"
)

// nameNodes gives every node a name of its own. Nodes that share a label all get a number, and all
// keep the label as an alias, so that the bare label is ambiguous instead of finding one of them.
func (d *Draft) nameNodes() {
	bearers := map[string]int{}
	for i := range d.Nodes {
		node := &d.Nodes[i]
		node.Name = cmp.Or(Tidy(node.Name), Tidy(node.Key))
		bearers[node.Name]++
	}
	var shared Tally
	last := map[string]int{}
	for i := range d.Nodes {
		node := &d.Nodes[i]
		label := node.Name
		if bearers[label] > 1 {
			for bearers[node.Name] > 0 {
				last[label]++
				node.Name = label + "-" + strconv.Itoa(last[label])
			}
			node.Aliases = append(node.Aliases, label)
			shared.Add(node.Name)
		}
		if key := TidyName(node.Key); key != label && key != "" {
			node.Aliases = append(node.Aliases, key)
		}
	}
	if shared.Count > 0 {
		d.Warnf("numbered %s that share a label", shared.Of("node"))
	}
}

// Tidy puts a label on one line, without padding.
func Tidy(label string) string {
	return strings.TrimSpace(strings.Join(strings.FieldsFunc(label, unicode.IsControl), " "))
}

// TidyName also cuts a name short. It is for names that are not worth refusing a file for.
func TidyName(name string) string {
	return Tidy(strings.ToValidUTF8(name[:min(len(name), topology.MaxNameLength)], ""))
}

// SetName names the network, unless the name is empty.
func (d *Draft) SetName(name string) {
	if name = TidyName(name); name != "" {
		d.Name = &name
	}
}
