package translator

import (
	"context"
	"fmt"
	"net"
	"slices"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/openflow/ofrelay"
	"lightloom/openflow/ofswitch"
	"lightloom/packetvisor/internal/channel"
)

// session is one connection to a tenant's controller.
type session struct {
	*vswitch
	*channel.Channel
	t *Translator
	// ways are those that the last request may have filled. They belong to the reading goroutine.
	ways []*ofrelay.Lane
}

// call dials the controller for as long as one of the switch's sites is there, and hangs up otherwise.
func (v *vswitch) call() {
	tenant := v.n.tenant
	if v.isRetired || !slices.ContainsFunc(v.sites, func(s *site) bool { return s.lane() != nil }) {
		tenant = nil
	}
	if tenant == v.dialling {
		return
	} else if v.dialling != nil {
		v.hangUp()
		v.seat(nil)
	}
	if v.dialling = tenant; tenant == nil {
		return
	}
	var ctx context.Context
	t := v.n.t
	ctx, v.hangUp = context.WithCancel(context.Background())
	serve := func(transport net.Conn) error { return (&session{vswitch: v, t: t}).serve(ctx, transport, tenant) }
	t.callers.Go(func() { tenant.Call(ctx, serve) })
}

func (v *vswitch) seat(c *session) {
	v.session = c
	v.n.t.config.Changed()
}

// notify tells the controller of an event, if it is there and has not turned such events off.
func (v *vswitch) notify(m openflow.Message) bool {
	if c := v.session; c != nil && c.Wants(m) {
		c.Post(0, m)
		return true
	}
	return false
}

func (c *session) serve(ctx context.Context, transport net.Conn, tenant *ofswitch.Tenant) (err error) {
	c.Channel, err = channel.Open(ctx, transport, channel.Config{
		Version: openflow.Version13, Tenant: tenant, Counts: &c.counts, Posted: &c.t.posted, OnBurstEnd: c.t.flush,
	})
	if err != nil {
		return fmt.Errorf("a virtual switch speaks OpenFlow %v: %w", openflow.Version13, err)
	}
	c.t.do(func() {
		if ctx.Err() == nil {
			c.seat(c)
		}
	})
	defer c.t.do(func() {
		if c.session == c {
			c.seat(nil)
		}
	})
	return c.Serve(c.handle)
}

// handle first waits until the controller and the switches can take more, which slows this controller and no other.
func (c *session) handle(in ofconn.Incoming) {
	c.Conn.AwaitRoom()
	for _, lane := range c.ways {
		lane.AwaitRoom(c.Conn.Done(), c.t.flush)
	}
	c.t.mu.Lock()
	defer c.t.unlock()
	if c.session != c {
		return
	}
	defer c.Rest(time.Now())
	r := &request{c, in}
	if err := c.Admit(in.Message.Type()); err != nil {
		r.refuse(err)
	} else {
		r.refuse(r.carryOut())
	}
	c.ways = c.ways[:0]
	for _, s := range c.sites {
		if l := s.host.link; l != nil && l.lanes[c.vswitch] != nil {
			c.ways = append(c.ways, l.lanes[c.vswitch])
		}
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
	case *openflow.PacketOut:
		return r.packetOut(m)
	case *openflow.FlowMod:
		return r.flowMod(m)
	case *openflow.GroupMod:
		return r.groupMod(m)
	case *openflow.MeterMod:
		return r.meterMod(m)
	case *openflow.PortMod:
		return r.portMod(m)
	case *openflow.TableMod:
		if m.Table != openflow.AllTables && !r.hasTable(m.Table) {
			return openflow.ErrBadTableModTable
		}
	case *openflow.BarrierRequest:
		r.barrier(func() { r.reply(&openflow.BarrierReply{}) })
	case *openflow.FeaturesRequest:
		r.reply(r.features())
	default:
		if t := m.Type(); t == openflow.TypeMultipartRequest || t == openflow.TypeQueueConfigRequest {
			return r.answerQuestion()
		}
		return r.Answer(&r.in)
	}
	return nil
}
