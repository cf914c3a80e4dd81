package proxy

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

func TestAFlowNeedsNoBarrier(t *testing.T) {
	for _, node := range []topology.NodeIndex{hub, old} {
		run(t, node, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
			x := join(1, 2, channel(0))
			if err := r.Send(t.Context(), r.Flow(x), r.Flow(x.Reverse())); err != nil {
				t.Fatal(err)
			}
			time.Sleep(time.Second)
			r.wantHeld(x, x.Reverse())
		})
	}
}

func TestRequestsBeyondTheRateWait(t *testing.T) {
	run(t, hub, opticalvisor.Settings{RequestsPerS: 10}, func(t *testing.T, r *rig) {
		start := time.Now()
		r.do(slices.Repeat([]openflow.Message{&openflow.SetConfig{}}, 29)...)
		for range 10 {
			ask[*openflow.EchoReply](r, &openflow.EchoRequest{})
		}
		if took := time.Since(start).Round(10 * time.Millisecond); took != 3*time.Second {
			t.Errorf("40 requests took %v of the fake clock, and the first ten are free", took)
		}
	})
}

// The real node takes the lock that all tenants share.
func TestRequestsThatChangeNothingLeaveTheNodeAlone(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		held := r.Flow(join(1, 2, channel(0)))
		r.do(held)
		ask[*openflow.FlowStatsReply](r, &openflow.FlowStatsRequest{})
		looks, changes := r.node.looks, r.node.changes
		for range 10 {
			ask[*openflow.FlowStatsReply](r, &openflow.FlowStatsRequest{})
			r.want([]openflow.ErrorCode{0, openflow.ErrFlowModNotPermitted}, held, r.Flow(join(1, 3, channel(0))))
		}
		if r.node.looks != looks || r.node.changes != changes {
			t.Errorf("the node had %d looks and %d changes more", r.node.looks-looks, r.node.changes-changes)
		}
	})
}

func TestATableBeyondOneMessageIsReadBackWhole(t *testing.T) {
	const count = 4000
	for _, settings := range []opticalvisor.Settings{{}, in10} {
		run(t, hub, settings, func(t *testing.T, r *rig) {
			r.alter(func(v *View) {
				for port := range topology.PortNumber(count) {
					v.Entries = append(v.Entries, Entry{CrossConnect: join(100+port, 1, channel(0))})
				}
			})
			listed := 0
			if settings == in10 {
				entries, _ := addendum.DecodeReadBack(ask[*openflow.ExperimenterStatsReply](r, addendum.ReadBackRequest()))
				listed = len(entries)
			} else {
				listed = len(ask[*openflow.FlowStatsReply](r, &openflow.FlowStatsRequest{}).Flows)
			}
			if listed != count {
				t.Errorf("%d of %d entries are read back with %+v", listed, count, settings)
			}
		})
	}
}

func TestAMalformedMessageIsRefusedAndEightThatAreNoCircuitsEndTheConnection(t *testing.T) {
	for dialect, garbage := range map[topology.OpenFlowVersion][]byte{
		"":                  {4, 14, 0, 12, 0, 0, 0, 9, 1, 2, 3, 4},
		topology.OpenFlow10: {1, 0xff, 0, 12, 0, 0, 0, 9, 0, 0, 0, 0},
	} {
		run(t, hub, opticalvisor.Settings{OpenFlow: dialect}, func(t *testing.T, r *rig) {
			for range 8 {
				if _, err := r.wire.Write(garbage); err != nil {
					t.Fatal(err)
				}
				if refusal, _ := (<-r.events).(*openflow.Error); refusal == nil || !errors.Is(refusal, openflow.ErrBadLength) {
					t.Errorf("the controller heard %v", refusal)
				}
			}
			if synctest.Wait(); r.face.Connected() != (dialect == topology.OpenFlow10) {
				t.Errorf("in the dialect %q, the connection has the error %v", dialect, r.Err())
			}
		})
	}
}

func TestChangesOfPortsAreAnnounced(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		holed := []circuit.Slot{channel(0), channel(2)}
		r.alter(func(v *View) {
			v.Ports = []Port{
				{Number: 1, Share: v.Ports[0].Share, Free: v.Ports[0].Free}, {Number: 2, Up: true, Share: holed, Free: holed},
				{Number: 3, Up: true, Share: holed}, v.Ports[3],
			}
		})
		var news []string
		for range 4 {
			status := (<-r.events).(*openflow.PortStatus)
			news = append(news, fmt.Sprint(uint8(status.Reason), " ", status.Port.Name, " ", status.Port.Up()))
		}
		if want := []string{"1 mux10 true", "2 line1 false", "2 line2 true", "0 line3 true"}; !slices.Equal(news, want) {
			t.Errorf("the controller heard %q, want %q", news, want)
		}
		ranges, err := addendum.DecodeShare(ask[*openflow.ExperimenterStatsReply](r, addendum.ShareRequest()))
		if got := fmt.Sprint(ranges); err != nil || got != "[{1 -4 28} {2 -4 4} {2 12 20} {3 0 0} {11 -32768 32767}]" {
			t.Errorf("the share is %s, %v", got, err)
		}
	})
}

func TestTheGenerationOutlastsAConnection(t *testing.T) {
	run(t, hub, opticalvisor.Settings{}, func(t *testing.T, r *rig) {
		ask[*openflow.RoleReply](r, &openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 5})
		r.Close()
		synctest.Wait()
		r.connect(t)
		r.want([]openflow.ErrorCode{openflow.ErrStaleGeneration},
			&openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 4})
	})
}
