package slicing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packet"
)

func TestATraceStopsWhereAPacketIsNotProductionsAndSaysWhoseItIs(t *testing.T) {
	r := start(t)
	bob := r.slice("bob", testrig.NewTenant(t).Address)
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "7"}, Deny: true})
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "8"}, Switch: "new", Allow: []string{bob}})
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "9"}, Allow: []string{"production", bob}})
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "10"}, ReadOnly: []string{bob}})
	network := r.network(testrig.NewTenant(t).Address)
	r.Ping("a", "b")
	for _, c := range []struct {
		from           string
		udp, vlan      int64
		outcome, words string
	}{
		{"a", 1, 0, "delivered", "b gets"},
		{"a", 7, 0, "dropped", "old, the packet belongs to nobody, by the rule fs-1"},
		{"a", 8, 0, "unknown", "new, the packet belongs to bob (" + bob + "), by"},
		{"a", 9, 0, "unknown", "bob (" + bob + ") and production"},
		{"a", 10, 0, "delivered", "b gets"},
		{"c", 1, 0, "unknown", "belongs to the virtual network " + network},
		{"a", 1, 4000, "unknown", "new, the packet belongs to the virtual networks"},
	} {
		request := controller.TraceRequest{From: c.from, To: "b", UDP: &c.udp, VLAN: &c.vlan}
		testrig.Poll(t, func() error {
			trace, err := r.Trace(t.Context(), request)
			if err == nil && (trace.Outcome != c.outcome || !strings.Contains(trace.Detail, c.words)) {
				return fmt.Errorf("%s is %s: %s", trace.Packet, trace.Outcome, trace.Detail)
			}
			return err
		})
	}
}

func TestASharedSwitchsTableHasItsTenantsAfterProduction(t *testing.T) {
	r := start(t)
	bob := r.slice("bob", testrig.NewTenant(t).Address)
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "8"}, Allow: []string{bob}})
	network := r.network(testrig.NewTenant(t).Address)
	testrig.Poll(t, func() error {
		table, err := r.Table(t.Context(), "new")
		if err != nil {
			return err
		}
		rows := table.Flows
		first := slices.IndexFunc(rows, func(e controller.Entry) bool { return e.Cookie == "" })
		if first < 1 || len(rows) != first+3 || rows[first].Service != bob ||
			rows[first].Text != "priority 0, any: output=controller" || rows[first+1].Service != network ||
			rows[first+2].Purpose != "flowspace" {
			return fmt.Errorf("the table is %+v", rows)
		}
		return nil
	})
}
