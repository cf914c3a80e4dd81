package survey

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/slicing"
	"lightloom/controller/internal/tracer"
	"lightloom/controller/internal/vnet"
	"lightloom/packet"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// maxTenantFlows is how many of each slice a table shows.
const maxTenantFlows = 1000

func networkID(id virtual.NetworkID) string { return vnet.Kind.ID(ledger.ServiceID(id)) }

// tenantRows returns what the hypervisor keeps from a reading of a switch: each slice's flows as it wrote them, and a
// row that stands for the entries of each virtual network, and for the hypervisor's own.
func (o *Office) tenantRows(id topology.DatapathID) (rows []Entry) {
	tenancy, counts := o.flowspace.TenancyOf(id), map[string]int{}
	slices.SortStableFunc(tenancy.Flows, func(a, b slicing.Flow) int {
		return cmp.Or(cmp.Compare(a.Slice, b.Slice), cmp.Compare(a.Table, b.Table), cmp.Compare(b.Priority, a.Priority))
	})
	for _, f := range tenancy.Flows {
		switch counts[f.Slice]++; {
		case counts[f.Slice] <= maxTenantFlows:
			rows = append(rows, Entry{Service: f.Slice, Priority: new(packet.Priority(f.Priority)), Text: describeFlow(f)})
		case counts[f.Slice] == maxTenantFlows+1:
			rows = append(rows, Entry{Service: f.Slice, Text: "more flows, which are not shown"})
		}
	}
	for _, n := range tenancy.Networks {
		rows = append(rows, Entry{Service: networkID(n), Text: "entries that are not shown; the network lists its rules"})
	}
	if tenancy.Guards > 0 {
		text := fmt.Sprintf("entries that keep the slices apart, which are not shown: %d", tenancy.Guards)
		rows = append(rows, Entry{Purpose: "flowspace", Text: text})
	}
	return rows
}

func describeFlow(f slicing.Flow) string {
	text := fmt.Sprintf("priority %d, ", f.Priority)
	if f.Table > 0 {
		text += fmt.Sprintf("table %d, ", f.Table)
	}
	return fmt.Sprintf("%s%v: %s", text, f.Match, cmp.Or(strings.Join(f.Actions, " "), "drop"))
}

func (s *walk) Claim(node topology.NodeIndex, known *packet.Pattern) (tracer.Outcome, string) {
	claim := s.o.flowspace.ClaimTo(s.nodes[node].Datapath, known)
	if claim == nil {
		return "", ""
	}
	const unfollowed = "; a trace follows only production's entries"
	outcome, verb, doubt := tracer.Unknown, "belongs", ""
	if !claim.IsSure {
		verb, doubt = "may belong", ", and the rule asks for an IP address that is not known of the host"
	}
	var owner string
	switch {
	case claim.Network != 0:
		owner = "the virtual network " + networkID(claim.Network) + unfollowed
	case claim.Rule == "":
		owner = "the virtual networks, by its tag" + unfollowed
	case claim.Slices != "":
		owner = claim.Slices + ", by the rule " + claim.Rule + unfollowed
	default:
		if owner = "nobody, by the rule " + claim.Rule; claim.IsSure && claim.Lack == "" {
			outcome = tracer.Dropped
		}
	}
	if claim.Lack != "" {
		doubt += "; but " + claim.Lack
	}
	return outcome, fmt.Sprintf("%s to %s%s", verb, owner, doubt)
}
