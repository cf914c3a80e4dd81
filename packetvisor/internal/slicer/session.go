package slicer

import (
	"context"
	"fmt"
	"net"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/openflow/ofswitch"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/channel"
)

// session is one connection to a slice's controller.
type session struct {
	*guest
	*channel.Channel
	// sent is the packet of a packet-out, which would else be an allocation.
	sent flowspace.Pattern
}

func (g *guest) serve(ctx context.Context, transport net.Conn, tenant *ofswitch.Tenant) (err error) {
	s, c := g.s, &session{guest: g}
	var posted channel.Posted
	c.Channel, err = channel.Open(ctx, transport, channel.Config{
		Version: s.conn.Version(), Tenant: tenant, Counts: &g.counts, Posted: &s.posted,
		OnBurstEnd: func() {
			posted = s.flush(posted)
			s.relief.Ring()
		},
	})
	if err != nil {
		return fmt.Errorf("the switch %v speaks OpenFlow %v: %w", s.id, s.conn.Version(), err)
	}
	s.do(func() {
		if ctx.Err() == nil {
			g.seat(c)
		}
	})
	defer s.do(func() {
		if g.session == c {
			g.seat(nil)
		}
	})
	return c.Serve(c.handle)
}

// handle first waits until the controller and the switch can take more, which slows this controller and no other.
func (c *session) handle(in ofconn.Incoming) {
	s := c.s
	if !c.lane.HasRoom() {
		s.flush(nil)
		c.lane.Await(c.Conn.Done())
	}
	c.Conn.AwaitRoom()
	s.conn.AwaitRoom()
	s.mu.Lock()
	defer s.unlock()
	if c.session != c {
		return
	} else if len(s.guests) > 1 && !c.isProduction() {
		defer c.Rest(time.Now())
	}
	if err := c.Admit(in.Message.Type()); err != nil {
		c.Refuse(&in, err)
	} else if out, is := in.Message.(*openflow.PacketOut); is {
		c.Refuse(&in, c.packetOut(out, &in))
	} else {
		r := &request{c, in}
		r.refuse(r.carryOut())
	}
}

// request is a controller's message, which may be answered later.
type request struct {
	*session
	in ofconn.Incoming
}

func (r *request) reply(m openflow.Message) { r.Post(r.in.XID, m) }
func (r *request) refuse(err error)         { r.Refuse(&r.in, err) }

func (r *request) carryOut() error {
	switch m := r.in.Message.(type) {
	case *openflow.FlowMod:
		return r.flowMod(m)
	case *openflow.GroupMod:
		return r.groupMod(m)
	case *openflow.MeterMod:
		return r.meterMod(m)
	case *openflow.PortMod:
		return r.portMod(m)
	case *openflow.BarrierRequest:
		r.lane.Barrier(func() { r.reply(&openflow.BarrierReply{}) })
	case *openflow.FeaturesRequest:
		features := r.s.features
		features.Ports, features.Tables = r.shownPorts(), r.s.tables()
		r.reply(&features)
		r.catchUp()
	default:
		if t := m.Type(); t == openflow.TypeMultipartRequest || t == openflow.TypeQueueConfigRequest {
			return r.answerQuestion()
		}
		return r.Answer(&r.in)
	}
	return nil
}
