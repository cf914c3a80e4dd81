package ofrelay

import (
	"io"
	"net"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/internal/openflow/ofproxy"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// mute returns a connection to a switch that says nothing but hello.
func mute(t *testing.T) *ofconn.Conn {
	near, far := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, far) }()
	go func() { _, _ = far.Write([]byte{4, 0, 0, 8, 0, 0, 0, 0}) }()
	conn, err := ofconn.Handshake(t.Context(), near, ofconn.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

// asked is a call, with what it should have heard and has.
type asked struct {
	xid          of.XID
	kind         of.Type
	wanted, told []error
}

func TestEachCallHearsItsOwnAnswerOnceThoughTheIDsWrap(t *testing.T) {
	conn, refusal := mute(t), &of.Error{Code: of.ErrTableFull}
	rapid.Check(t, func(t *rapid.T) {
		var all, open []*asked
		s := New(conn, &ofproxy.Lock{}, First)
		s.last = of.XID(Second<<shareBits) - of.XID(rapid.IntRange(1, 40).Draw(t, "ids left"))
		call := func(kind of.Type, send func(tell func(error))) func(*rapid.T) {
			return func(*rapid.T) {
				a := &asked{kind: kind}
				send(func(err error) { a.told = append(a.told, err) })
				a.xid, all, open = s.last, append(all, a), append(open, a)
			}
		}
		answer := func(t *rapid.T) {
			if len(all) == 0 {
				t.Skip()
			}
			a := rapid.SampledFrom(all).Draw(t, "call")
			reply, result := map[of.Type]of.Message{
				of.TypeFlowMod: refusal, of.TypeFeaturesRequest: &of.FeaturesReply{}, of.TypeBarrierRequest: &of.BarrierReply{},
			}[a.kind], error(nil)
			if a.kind == of.TypeFlowMod {
				result = refusal
			}
			if i := slices.Index(open, a); i >= 0 {
				if a.wanted, open = []error{result}, slices.Delete(open, i, i+1); a.kind == of.TypeBarrierRequest {
					retire(open[:i])
					open = open[i:]
				}
			}
			s.Receive(ofconn.Incoming{Message: reply, XID: a.xid})
		}
		t.Repeat(map[string]func(*rapid.T){
			"command": call(of.TypeFlowMod, func(tell func(error)) { s.Own.Command(&of.FlowMod{}, tell) }),
			"barrier": call(of.TypeBarrierRequest, func(tell func(error)) { s.Own.Barrier(func() { tell(nil) }) }),
			"question": call(of.TypeFeaturesRequest, func(tell func(error)) {
				s.Own.Stream(&of.FeaturesRequest{}, func(_ of.Message, err error) { tell(err) })
			}),
			"answer": answer, "answer too": answer,
		})
		retire(open)
		s.Abandon()
		for _, a := range all {
			if !slices.Equal(a.told, a.wanted) {
				t.Errorf("the %v with the id %#x has heard %v, want %v", a.kind, a.xid, a.told, a.wanted)
			}
		}
		if load := s.Own.load.Load(); load != 0 {
			t.Errorf("the lane still has a load of %d", load)
		}
	})
}

// retire notes what some calls should hear when they are passed over.
func retire(calls []*asked) {
	for _, a := range calls {
		a.wanted = map[of.Type][]error{of.TypeFeaturesRequest: {ErrUnanswered}, of.TypeBarrierRequest: {nil}}[a.kind]
	}
}
