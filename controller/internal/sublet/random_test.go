package sublet_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/opticalvisor"
	"lightloom/testbeds"
	"lightloom/topology"
)

// vandal is the controller of the channels 4 to 7 of the line. It asks for anything.
type vandal struct {
	*tenant
	random   *rand.Rand
	switches map[string]*remote
	real     *topology.Network
}

func (v *vandal) crossConnect(s *remote) circuit.CrossConnect {
	node := &v.real.Nodes[must(v.real.FindNode(s.Node.Name))(v.t)]
	ports := []topology.PortNumber{1, 1, 1, 2, 2, 3, node.AddDrop[0].Port, node.AddDrop[len(node.AddDrop)-1].Port}
	slot := channel(2 + v.random.IntN(8))
	if !s.Node.SpeaksAddendum() && v.random.IntN(4) == 0 {
		slot.Low += circuit.Slice(v.random.IntN(9) - 4)
		slot.High = slot.Low + circuit.Slice(2+2*v.random.IntN(8))
	}
	return join(ports[v.random.IntN(len(ports))], ports[v.random.IntN(len(ports))], slot)
}

func (v *vandal) requests(s *remote) (requests []openflow.Message) {
	for range 1 + v.random.IntN(12) {
		switch x, dice := v.crossConnect(s), v.random.IntN(40); {
		case dice == 0:
			requests = append(requests, s.removeAll())
		case dice < 8:
			requests = append(requests, s.remove(x))
		case dice < 14:
			requests = append(requests, s.remove(x), s.remove(x.Reverse()))
		case dice < 24:
			requests = append(requests, s.add(x))
		default:
			requests = append(requests, s.add(x), s.add(x.Reverse()))
		}
	}
	return requests
}

// garble sends a request with some of its bytes changed, and then what is no OpenFlow. It waits for the switch to
// hang up and to come back.
func (v *vandal) garble(s *remote) {
	frame := must(openflow.Append(nil, s.Version(), 0, s.add(v.crossConnect(s))))(v.t)
	for range 1 + v.random.IntN(3) {
		frame[openflow.HeaderLength+v.random.IntN(len(frame)-openflow.HeaderLength)] = byte(v.random.IntN(256))
	}
	must(s.raw.Write(append(frame, "garbage!"...)))(v.t)
	await(v.t, "the switch to hang up", s.Done())
	v.switches[s.Node.Name] = v.accept(s.Node.Name)
}

func isWithin(light testbeds.Light) bool {
	slot := circuit.SlotAround(topology.FromTHz(light.FrequencyTHz), topology.FromGHz(light.WidthGHz))
	return slot.Low >= channel(4).Low && slot.High <= channel(7).High &&
		!slices.Contains(light.Nodes, "D") && !slices.Contains(light.Links, "B-D")
}

func TestARandomControllerChangesNobodyElsesLight(t *testing.T) {
	eachDialect(t, func(t *testing.T, r *testrig.Rig, dialect topology.OpenFlowVersion) {
		v := &vandal{random: rand.New(rand.NewPCG(5, 7)), switches: map[string]*remote{}, real: r.Network()}
		v.tenant = newTenant(t, r, controller.SliceRequest{
			Links: line(4, 7), Settings: opticalvisor.Settings{OpenFlow: dialect, RequestsPerS: 100_000},
		})
		r.Light(controller.LightpathRequest{From: "A", To: "C", FrequencyTHz: new(thz(3))})
		r.Light(controller.LightpathRequest{From: "D", To: "C", FrequencyTHz: new(thz(2))})
		nest(t, r, r.Controller, topology.OpenFlow13, line(8, 9)).light(t, "A", "C")
		others, entries, granted := r.Testbed.Light(), r.Testbed.Stats().CrossConnects, 0
		names := []string{"A", "B", "B", "C"}
		for _, name := range slices.Compact(slices.Clone(names)) {
			v.switches[name] = v.accept(name)
		}
		for step := range 125 {
			if s := v.switches[names[v.random.IntN(len(names))]]; step%25 == 24 {
				v.garble(s)
			} else {
				_ = s.try(v.requests(s)...)
			}
			if light := slices.DeleteFunc(r.Testbed.Light(), isWithin); fmt.Sprint(light) != fmt.Sprint(others) {
				t.Fatalf("after step %d the light outside the slice is %v, and was %v", step, light, others)
			}
			listed := 0
			for _, s := range v.switches {
				listed += s.listed()
			}
			wantEntries(t, r, entries+listed)
			for _, x := range must(r.CrossConnects("B", controller.Paging{}))(t).Items {
				if x.Slice == v.ID && (x.InPort == 3 || x.OutPort == 3 || !strings.HasPrefix(x.ID, "tx-")) {
					t.Fatalf("after step %d the slice has %+v", step, x)
				}
			}
			granted = max(granted, listed)
		}
		must(r.DeleteSlice(t.Context(), v.ID, testrig.Patience))(t)
		if wantEntries(t, r, entries); granted < 8 {
			t.Errorf("the controller never had more than %d entries", granted)
		}
	})
}

func TestAControllerThatFloodsAndNeverReadsHoldsUpNobody(t *testing.T) {
	r := testrig.New(t, testrig.Network(t, in13))
	rude := newTenant(t, r, controller.SliceRequest{
		Links: line(0, 3), Settings: opticalvisor.Settings{RequestsPerS: 100_000},
	})
	_ = rude.listener.SetDeadline(time.Now().Add(testrig.Patience))
	conn := must(rude.listener.Accept())(t)
	defer conn.Close()
	hello := must(openflow.Append(nil, openflow.Version13, 0, &openflow.Hello{}))(t)
	request := must(openflow.Append(nil, openflow.Version13, 1, &openflow.OpticalPortsRequest{}))(t)
	flooding := make(chan struct{})
	go func() {
		defer close(flooding)
		_, _ = conn.Write(append(hello, slices.Repeat(request, 200_000)...)) // It ends with the connection.
	}()
	polite := nest(t, r, r.Controller, topology.OpenFlow13, line(4, 5))
	lit := []controller.Lightpath{polite.light(t, "A", "C"), r.Light(aToC)}
	if ended := must(r.DeleteSlice(t.Context(), rude.ID, testrig.Patience))(t); ended.State != controller.Ended {
		t.Errorf("its slice is %s", ended.State)
	}
	await(t, "the flood to end", flooding)
	r.WantLit(lit...)
}
