package ofproxy_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"slices"
	"testing"
	"testing/synctest"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofswitch"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// paper is a packet switch with the ports 1 and 2, which keeps all that it is asked.
type paper struct {
	*testing.T
	lock ofproxy.Lock
	face *ofproxy.Face
	// conn is the controller's end.
	conn   *ofconn.Conn
	events <-chan of.Message

	ways     int
	flowMod  func(*ofproxy.Request) error
	flowMods []*ofproxy.Request
	// barriers has those that are held back, unless it is nil.
	barriers []func()
}

type roomy struct{}

func (roomy) AwaitRoom(<-chan struct{}) {}

func (p *paper) Answer(r *ofproxy.Request) error                 { return r.AnswerAlike() }
func (p *paper) PacketOut(*ofproxy.Request, *of.PacketOut) error { return nil }
func (p *paper) PortMod(*ofproxy.Request, *of.PortMod) error     { return nil }

func (p *paper) AppendWays(ways []ofproxy.Way) []ofproxy.Way {
	return append(ways, slices.Repeat([]ofproxy.Way{roomy{}}, p.ways)...)
}

func (p *paper) Barrier(done func()) {
	if p.barriers == nil {
		done()
	} else {
		p.barriers = append(p.barriers, done)
	}
}

func (p *paper) FlowMod(r *ofproxy.Request, _ *of.FlowMod) error {
	p.flowMods = append(p.flowMods, r)
	return p.flowMod(r)
}

func (p *paper) Flows(_ *ofproxy.Request, _ *of.FlowStatsRequest, list func([]of.FlowStats)) error {
	list([]of.FlowStats{{Packets: 1, Bytes: math.MaxUint64}, {Packets: 2, Bytes: 5}})
	return nil
}

func onPaper(t *testing.T, test func(*paper)) {
	synctest.Test(t, func(t *testing.T) {
		p := &paper{T: t, ways: 1, flowMod: func(*ofproxy.Request) error { return nil }}
		p.face = ofproxy.NewFace(&p.lock, p, ofproxy.Config{Name: "paper", Version: of.Version13})
		p.face.ShowPorts([]of.Port{{Number: 1}, {Number: 2}})
		p.connect()
		test(p)
	})
}

func (p *paper) connect() {
	near, far := net.Pipe()
	go func() { _ = p.face.Serve(p.Context(), far, ofswitch.NewTenant(nil, nil)) }()
	conn, err := ofconn.Handshake(p.Context(), near, ofconn.Config{})
	if err != nil {
		p.Fatal(err)
	}
	p.Cleanup(func() { conn.Close() })
	p.conn, p.events = conn, conn.Listen(64)
	synctest.Wait()
}

// send returns when the face can do no more.
func (p *paper) send(messages ...of.Message) {
	if err := p.conn.Send(p.Context(), messages...); err != nil {
		p.Fatal(err)
	}
	synctest.Wait()
}

func (p *paper) do(f func()) {
	p.lock.Do(f)
	synctest.Wait()
}

func (p *paper) wantFlowMods(count int) {
	p.Helper()
	if len(p.flowMods) != count {
		p.Fatalf("%d flow-mods have been tried, want %d", len(p.flowMods), count)
	}
}

func (p *paper) wantRefusal(code of.ErrorCode, m of.Message) {
	p.Helper()
	refusals, err := p.conn.Batch(p.Context(), m)
	if got, _ := errors.AsType[of.ErrorCode](errors.Join(refusals...)); err != nil || got != code {
		p.Errorf("%T%+[1]v got %v, %v, want %v", m, refusals, err, code)
	}
}

func TestWhatFollowsABarrierWaitsOnlyIfItCouldOvertake(t *testing.T) {
	for ways, tried := range map[int]int{1: 1, 2: 0} {
		onPaper(t, func(p *paper) {
			p.do(func() { p.ways, p.barriers = ways, []func(){} })
			p.send(&of.BarrierRequest{}, &of.FlowMod{})
			p.wantFlowMods(tried)
			p.do(p.barriers[0])
			p.wantFlowMods(1)
		})
	}
}

func TestAStalledRequestKeepsTheNextWaiting(t *testing.T) {
	onPaper(t, func(p *paper) {
		p.do(func() {
			p.barriers, p.flowMod = []func(){}, func(r *ofproxy.Request) error { r.Stall(); return nil }
		})
		p.send(&of.FlowMod{}, &of.FlowMod{})
		p.wantFlowMods(1)
		p.do(p.barriers[0])
		p.wantFlowMods(2)
	})
}

func TestAnEarlyRequestIsTriedOnceMoreAndCountedOnce(t *testing.T) {
	onPaper(t, func(p *paper) {
		p.do(func() { p.flowMod = func(*ofproxy.Request) error { return ofproxy.ErrEarly } })
		p.wantRefusal(of.ErrRequestNotPermitted, &of.FlowMod{})
		p.wantFlowMods(2)
		if counted := p.face.Counts.Received[of.TypeFlowMod]; counted != 1 || !p.flowMods[1].HasWaited() {
			p.Errorf("it is counted %d times, or has not waited", counted)
		}
	})
}

func TestARequestIsRefusedAndUndoneOnceButNotForItsBuffer(t *testing.T) {
	onPaper(t, func(p *paper) {
		p.send(&of.FlowMod{})
		var undone []int
		p.do(func() {
			p.flowMods[0].UndoWith(func() { undone = append(undone, int(p.face.Counts.Dropped.Total())) })
			for _, code := range []of.ErrorCode{of.ErrBufferEmpty, of.ErrTableFull, of.ErrBadOutPort} {
				p.flowMods[0].Fail(code)
			}
		})
		if len(p.events) != 2 || !slices.Equal(undone, []int{2}) {
			p.Errorf("of %d refusals, it was undone after %v", len(p.events), undone)
		}
	})
}

func TestWhatASwitchLacksIsRefusedBeforeItIsAsked(t *testing.T) {
	onPaper(t, func(p *paper) {
		for m, code := range map[of.Message]of.ErrorCode{
			&of.PortMod{Port: 1}:                                    0,
			&of.PortMod{Port: 3}:                                    of.ErrBadPort,
			&of.PortMod{Port: 1, MAC: of.MAC{2}}:                    of.ErrBadHardwareAddress,
			&of.PortStatsRequest{Port: of.Some[of.PortNumber](3)}:   of.ErrBadRequestPort,
			&of.QueueStatsRequest{Port: of.Some[of.PortNumber](3)}:  of.ErrBadQueuePort,
			&of.QueueConfigRequest{Port: 3}:                         of.ErrBadQueuePort,
			&of.GroupMod{ID: 1}:                                     of.ErrOutOfGroups,
			&of.GroupMod{ID: of.AllGroups}:                          of.ErrInvalidGroup,
			&of.GroupMod{ID: of.AllGroups, Command: of.GroupDelete}: 0,
			&of.MeterMod{ID: 1}:                                     of.ErrOutOfMeters,
			&of.MeterStatsRequest{ID: 1}:                            of.ErrUnknownMeter,
			&of.MeterConfigRequest{ID: 1}:                           of.ErrUnknownMeter,
			&of.MeterMod{}:                                          of.ErrInvalidMeter,
			&of.SetConfig{Flags: of.FragmentsDrop}:                  of.ErrBadConfigFlags,
		} {
			p.wantRefusal(code, m)
		}
	})
}

func TestASlaveChangesNothingAndHearsOnlyOfPorts(t *testing.T) {
	onPaper(t, func(p *paper) {
		if _, err := ofconn.Ask[*of.RoleReply](p.Context(), p.conn, &of.RoleRequest{Role: of.RoleSlave}); err != nil {
			p.Fatal(err)
		}
		p.wantRefusal(of.ErrIsSlave, &of.FlowMod{})
		p.do(func() {
			p.face.Notify(&of.PacketIn{})
			p.face.ShowPorts([]of.Port{{Number: 2, State: of.LinkDown}, {Number: 3}})
		})
		var news []string
		for len(p.events) > 0 {
			status := (<-p.events).(*of.PortStatus)
			news = append(news, fmt.Sprint(uint8(status.Reason), ":", uint32(status.Port.Number)))
		}
		if want := []string{"2:2", "0:3", "1:1"}; !slices.Equal(news, want) {
			p.Errorf("it heard %q, want %q", news, want)
		}
	})
}

func TestASumWithAnUnknownPartIsUnknown(t *testing.T) {
	onPaper(t, func(p *paper) {
		sum, err := ofconn.Ask[*of.AggregateStatsReply](p.Context(), p.conn, &of.AggregateStatsRequest{})
		if err != nil || sum.Flows != 2 || sum.Packets != 3 || sum.Bytes != math.MaxUint64 {
			p.Errorf("the sum is %+v, %v", sum, err)
		}
	})
}

func TestAPanicUnderTheLockIsToldAndLetsGoOfIt(t *testing.T) {
	onPaper(t, func(p *paper) {
		var faults []string
		p.do(func() {
			p.lock.Fault = func(fault error, _ []byte) { faults = append(faults, fault.Error()) }
			p.flowMod = func(*ofproxy.Request) error { panic("odd") }
		})
		if p.wantRefusal(0, &of.FlowMod{}); !slices.Equal(faults, []string{"odd"}) {
			p.Errorf("the faults are %q", faults)
		}
	})
}

func TestTheGenerationIsAllOnesUntilAClaimEvenOfZero(t *testing.T) {
	onPaper(t, func(p *paper) {
		reply, err := ofconn.Ask[*of.RoleReply](p.Context(), p.conn, &of.RoleRequest{})
		if err != nil || reply.Generation != math.MaxUint64 {
			p.Fatalf("before a claim, the answer is %+v, %v", reply, err)
		}
		for i, want := range []error{nil, of.ErrStaleGeneration} {
			claim := &of.RoleRequest{Role: of.RoleMaster, Generation: uint64(-i)}
			if _, err := ofconn.Ask[*of.RoleReply](p.Context(), p.conn, claim); !errors.Is(err, want) {
				p.Errorf("the generation %d gets %v, want %v", claim.Generation, err, want)
			}
		}
	})
}

func TestAMasterThatHasBeenReplacedIsRefusedWhenItComesBack(t *testing.T) {
	onPaper(t, func(p *paper) {
		p.send(&of.RoleRequest{Role: of.RoleMaster, Generation: 5})
		p.conn.Close()
		p.connect()
		p.wantRefusal(of.ErrStaleGeneration, &of.RoleRequest{Role: of.RoleMaster, Generation: 4})
		reply, err := ofconn.Ask[*of.RoleReply](p.Context(), p.conn, &of.RoleRequest{})
		if err != nil || *reply != (of.RoleReply{Role: of.RoleEqual, Generation: 5}) {
			p.Errorf("the new connection has %+v, %v", reply, err)
		}
	})
}

func TestAnotherControllerBeginsWithoutAGeneration(t *testing.T) {
	onPaper(t, func(p *paper) {
		p.send(&of.RoleRequest{Role: of.RoleMaster, Generation: 5})
		absent := func(context.Context) (net.Conn, error) { return nil, net.ErrClosed }
		p.do(func() {
			p.face.Call(ofswitch.NewTenant(absent, func(error) {}))
			p.face.Call(nil)
		})
		p.connect()
		if _, err := ofconn.Ask[*of.RoleReply](p.Context(), p.conn, &of.RoleRequest{Role: of.RoleMaster}); err != nil {
			p.Error(err)
		}
	})
}
