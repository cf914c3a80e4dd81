package dashboard

import (
	"context"
	"errors"
	"net"
	"net/http"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/virtual"
)

// writeConnections is a tenant's controller. It gives each of some switches four rules that differ only in a TCP port.
func writeConnections(t *testing.T, listener *net.TCPListener, switches int) {
	ctx, cancel := context.WithTimeout(t.Context(), testrig.Patience)
	defer cancel()
	check(t, listener.SetDeadline(time.Now().Add(testrig.Patience)))
	for range switches {
		conn := must(ofconn.Handshake(ctx, must(listener.Accept()), ofconn.Config{}))
		t.Cleanup(func() { _ = conn.Close() })
		conn.Listen(1024)
		for port := range uint16(4) {
			refusals, err := conn.Batch(ctx, &of.FlowMod{
				Priority: 100, Instructions: []of.Instruction{of.ApplyActions{of.Output{Port: 2}}},
				Match: of.Match{
					of.InPort.Is(1), of.EthDst.Is(of.MAC{2, 0, 0, 0, 0, 1}), of.EthType.Is(0x0800), of.IPProto.Is(6),
					of.TCPDst.Is(80 + port),
				},
			})
			check(t, errors.Join(append(refusals, err)...))
		}
	}
}

func TestAVirtualNetworkIsMadeAndItsTenantMergesItsRules(t *testing.T) {
	t.Parallel()
	const name = "<b>red</b>"
	d, b := startDemo(t, "backbone"), startBrowser(t)
	call[any](d, http.MethodPost, "/projects", map[string]string{"name": "physics"})
	member := call[controller.Token](d, http.MethodPost, "/tokens", controller.TokenRequest{Project: "physics"}).Secret
	tenant := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	defer tenant.Close()

	b.visit(d, "/virtual-networks/new")
	b.fill("Name", name)
	b.press("physics")
	b.fill("Switch's name", "<i>west")
	b.fill("Ports", "1=ams-1")
	b.click(button("Add a switch"))
	b.click(at("fieldset:nth-child(2) label > span:first-child").with("Switch's name"))
	b.press("east")
	b.click(at("fieldset:nth-child(2) label > span:first-child").with("Ports"))
	b.press("fra-1")
	b.click(field("Name"))
	b.see(outcome.with("<i>west:2 – east:2"), outcome.with("ams-sw › fra-sw"))
	b.click(button("Make virtual network"))
	b.see(heading.with(name), at(".topology text").with("<i>west"), panel.with("1,500 bytes, and 4 of overhead"))

	b.click(button("Change"), at("summary").with("A lightpath of its own"))
	b.fill("At least (Mbit/s)", "1000")
	b.click(button("Save"))
	b.click(at(".panel .items a").with("lp-"))
	b.see(panel.with("It is changed and deleted with vn-1"))
	b.click(at(".panel .facts a").with("vn-1"))
	b.see(heading.with(name))
	b.logOut(d)

	call[any](d, http.MethodPatch, "/virtual-networks/vn-1",
		controller.VirtualNetworkChange{Controller: new(tenant.Addr().String())})
	writeConnections(t, tenant, 2)
	b.logIn(member)
	b.click(entry("Virtual networks"))
	b.see(rows.with("with 2 of 2 switches"))
	b.seeNo(tabs.with("Rules saved"))
	b.click(at("td a").with("vn-1"))
	b.see(panel.with("4 rules in 4 entries"))
	b.seeNo(button("Change"))
	b.click(button("Policies"), button("Add a policy"))
	b.tabTo(at("dialog select"))
	b.press("End")
	b.click(button("Save"))
	b.see(panel.with("4 rules in 1 entry, saved 3 (75%)"))
	if policies := get[controller.VirtualNetwork](d, "/virtual-networks/vn-1").Policies; len(policies) != 1 ||
		policies[0].Type != virtual.EndToEnd {
		t.Errorf("the policies are %+v", policies)
	}
	b.click(button("Go to its rule map"))
	b.see(rows.with("_dst=83"), at("td .entry").with("ams-sw, table"))
	b.logOut(d)

	b.logIn(d.token)
	b.click(entry("Virtual networks"), tabs.with("Rules saved"))
	b.see(at("tr[data-key=fra-sw] .gauge").with("75%"))
	b.click(at("td a").with(name), button("Delete"))
	b.see(at("dialog").with("ends with it"))
	b.click(at("dialog button").with("Delete"))
	b.seeExactly(state.with("ended"))
}
