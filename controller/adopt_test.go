package controller_test

import (
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
	"lightloom/topology"
)

func decoded[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// forget starts the controller on an empty ledger.
func forget(t *testing.T, r *testrig.Rig) {
	r.Stop()
	r.Config.DataDir = t.TempDir()
	r.Restart()
}

func adopt(t *testing.T, r *testrig.Rig, wish controller.AdoptionRequest, dryRun bool) (adopted, left string) {
	t.Helper()
	result, err := r.Adopt(t.Context(), wish, controller.Options{DryRun: dryRun})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range result.Adopted {
		adopted += fmt.Sprintf("%s %s %v; ", f.Kind, f.Service, f.Nodes)
	}
	for _, f := range result.Left {
		left += fmt.Sprintf("%v %s; ", f.Nodes, f.Reason)
	}
	return adopted, left
}

var everything = controller.AdoptionRequest{All: true}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Fatalf("got  %s\nwant %s", got, want)
	}
}

func TestWhatAnEarlierLedgerMadeIsAdoptedWithoutAWriteAndCanBeDeleted(t *testing.T) {
	for _, middle := range []string{"kind: roadm", "kind: fibre", `openflow: "1.0", grid_ghz: 100`} {
		t.Run(middle, func(t *testing.T) {
			t.Parallel()
			r := start(t, "nodes: [A, {name: B, "+middle+"}, C, D]\n"+
				"links: [{a: A, b: B, km: 1}, {a: B, b: C, km: 1}, {a: C, b: D, km: 1}]")
			theirs := r.Light(request{From: "A", To: "C", WidthGHz: new(100.0)})
			addCrossConnect(t, r, patch("D", 1, 1001, 195))
			forget(t, r)
			writes := r.Testbed.Stats().Writes
			adopted, _ := adopt(t, r, controller.AdoptionRequest{Node: "b"}, true)
			wantText(t, adopted, "lightpath  [A B C]; ")
			adopted, left := adopt(t, r, everything, false)
			wantText(t, adopted+left, "lightpath lp-1 [A B C]; cross_connect xc-2 [D]; ")
			r.AwaitState("lp-1", controller.Up)
			r.Restart()
			ours := r.AwaitState("lp-1", controller.Up)
			if r.AwaitQuiet(); r.Testbed.Stats().Writes != writes || *ours.FrequencyTHz != *theirs.FrequencyTHz {
				t.Errorf("%d writes, and %+v", r.Testbed.Stats().Writes-writes, ours)
			}
			r.Testbed.Reboot(r.Node("A"))
			r.Await("A has its entries again", func() bool { return r.Testbed.Stats().Writes >= writes+2 })
			r.AwaitQuiet()
			remove(t, r, "lp-1")
			if _, err := r.DeleteCrossConnect(t.Context(), "xc-2", testrig.Patience); err != nil {
				t.Fatal(err)
			}
			r.AwaitState("lp-1", controller.Ended)
			r.WantLit()
		})
	}
}

func TestAnAdoptedLightpathIsRestoredLikeAnyOther(t *testing.T) {
	r := start(t, ring)
	r.Light(aToC)
	forget(t, r)
	adopt(t, r, controller.AdoptionRequest{Entries: []string{r.Audit(t.Context()).Differences[3].Entry.ID}}, false)
	r.AwaitState("lp-1", controller.Up)
	r.Testbed.Cut(r.Link("A-B"))
	r.Await("only the long way is lit", func() bool {
		l, _ := r.Lightpath(t.Context(), "lp-1")
		return l.Route.KM == 400 && testrig.CompareLight(r.Testbed, []controller.Lightpath{l}) == nil
	})
}

func TestAnAdoptedFlowOutlastsARestartAndCanBeDeleted(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		theirs := addFlow(t, r, dnsTheLongWay)
		forget(t, r)
		adopted, left := adopt(t, r, controller.AdoptionRequest{Node: "A"}, false)
		if wantText(t, adopted, "flow fl-1 [A]; "); strings.Count(left, ";") != strings.Count(left, "priority") {
			t.Errorf("more than the old ledger's forwarding was left: %s", left)
		}
		r.Restart()
		if flow, _ := r.Flow(t.Context(), "fl-1"); flow.Text != theirs.Text || flow.State != controller.Up {
			t.Errorf("%+v", flow)
		}
		if flow, err := r.DeleteFlow(t.Context(), "fl-1", testrig.Patience); err != nil || flow.State != controller.Ended {
			t.Fatalf("%+v, %v", flow, err)
		}
		table, _ := r.Table(t.Context(), "A")
		if slices.ContainsFunc(table.Flows, func(e controller.Entry) bool { return e.Text == theirs.Text }) {
			t.Errorf("the flow is still there: %+v", table.Flows)
		}
	})
}

// meddle gives a rig new devices, and returns a second controller's connection to the first of them.
func meddle(t *testing.T, r *testrig.Rig) device.Device {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_ = listener.SetDeadline(time.Now().Add(testrig.Patience))
	r.Stop()
	r.Testbed.Close()
	r.Testbed = testbeds.Start(r.Network(), testbeds.Options{Controllers: []string{r.OpenFlow, listener.Addr().String()}})
	r.Restart()
	for node := &r.Network().Nodes[0]; ; {
		conn, err := listener.Accept()
		if err != nil {
			t.Fatal(err)
		}
		d, err := ofdriver.Connect(t.Context(), conn, func(topology.DatapathID) *topology.Node { return node })
		if err == nil {
			if t.Cleanup(d.Close); d.Identity().Datapath == node.Datapath {
				return d
			}
		}
	}
}

func write(t *testing.T, d device.Device, change converge.Change) {
	t.Helper()
	if refusals, err := d.Apply(t.Context(), change); err != nil || len(refusals) > 0 {
		t.Fatal(refusals, err)
	}
}

func TestWhatCannotBeAdoptedIsLeftWithTheReason(t *testing.T) {
	r := start(t, line)
	a := meddle(t, r)
	booking := request{From: "A", To: "B", FrequencyTHz: new(194.0)}
	booking.Start = time.Now().Add(time.Hour).Format(time.RFC3339)
	create(t, r, booking, waiting)
	at := func(thz float64) circuit.CrossConnect {
		return circuit.NewLeg(0, 1001, 1, circuit.SlotAround(topology.FromTHz(thz), 50*topology.GHz)).CrossConnect
	}
	write(t, a, converge.Change{Add: []converge.Entry{
		{Cookie: 7, Rule: at(193)}, {Cookie: 7, Rule: at(194)}, {Cookie: 7, Rule: at(194).Reverse()},
		{Cookie: 7, Rule: at(195)}, {Cookie: 7, Rule: at(195).Reverse()},
	}})
	adopted, left := adopt(t, r, everything, true)
	wantText(t, adopted, "cross_connect  [A]; ")
	if !strings.Contains(left, "half a connection") || !strings.Contains(left, "lp-1 has it") {
		t.Error(left)
	}
	r.Disconnect("B")
	if adopted, left = adopt(t, r, everything, false); adopted != "" || !strings.Contains(left, "goes on to B, whose") {
		t.Error(adopted, left)
	}
	_, err := r.Adopt(t.Context(), controller.AdoptionRequest{Entries: []string{"fe-1"}}, controller.Options{})
	wantRefusal(t, err, problem.Invalid, `"fe-1"`)
}

// turn sends what the first device sends out of port 2 out of port 3 instead, under the same cookie.
func turn(t *testing.T, d device.Device) (change converge.Change) {
	t.Helper()
	table, err := d.Read(t.Context(), func() []converge.Entry { return nil })
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range table {
		turned := entry
		switch rule := entry.Rule.(type) {
		case circuit.CrossConnect:
			for _, port := range []*topology.PortNumber{&rule.In.Port, &rule.Out.Port} {
				if *port == 2 {
					*port = 3
				}
			}
			turned.Rule = rule
		case packet.Flow:
			if rule.Actions == packet.Output(2) {
				rule.Actions = packet.Output(3)
			}
			turned.Rule = rule
		}
		if turned != entry {
			change.Remove, change.Add = append(change.Remove, entry), append(change.Add, turned)
		}
	}
	return change
}

func TestAnEntryThatIsChangedInPlaceIsFoundAndRepaired(t *testing.T) {
	whole := controller.CrossConnectRequest{Node: "A", InPort: 1, OutPort: 2}
	wave, timeslot := whole, whole
	wave.FrequencyTHz, wave.WidthGHz = new(193.1), new(100.0)
	timeslot.Signal, timeslot.InTimeslot = "STS-3c", new(circuit.Timeslot(0))
	for kind, wish := range map[string]controller.CrossConnectRequest{
		"kind: roadm": wave, `openflow: "1.0", grid_ghz: 100`: wave, "kind: fibre": whole, "kind: tdm": timeslot,
		"kind: packet": {}, `kind: packet, openflow: "1.0"`: {},
	} {
		for _, adopted := range []bool{false, true} {
			t.Run(fmt.Sprint(kind, " adopted ", adopted), func(t *testing.T) {
				t.Parallel()
				r := start(t, fmt.Sprintf("nodes: [{name: A, %[1]s}, {name: B, %[1]s}]\n"+
					"links: [{a: A, b: B, km: 1}, {a: A, b: B, km: 2}, {a: A, b: B, km: 3}]", kind))
				a := meddle(t, r)
				if wish.Node == "" {
					addFlow(t, r, dnsTheLongWay)
				} else {
					addCrossConnect(t, r, wish)
				}
				if adopted {
					forget(t, r)
					adopt(t, r, everything, false)
				}
				wantRepair(t, r, a)
			})
		}
	}
}

func wantRepair(t *testing.T, r *testrig.Rig, a device.Device) {
	change := turn(t, a)
	write(t, a, change)
	var kinds []string
	for _, d := range r.Audit(t.Context()).Differences {
		if d.Entry.Service != "" {
			kinds = append(kinds, d.Kind)
		}
	}
	wantText(t, fmt.Sprint(slices.Compact(kinds)), "[missing stray]")
	r.Await("the entry is as it was", func() bool { return len(turn(t, a).Add) == len(change.Add) })
}
