package tablevisor

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/openflow/ofrelay"
	"lightloom/packetvisor/internal/channel"
)

// session is one connection to the controller.
type session struct {
	*Visor
	*channel.Channel
	// passed is closed when the switches have settled, and ways are those that the last request may have filled.
	// They belong to the reading goroutine.
	passed chan struct{}
	ways   []*ofrelay.Lane
	// gathered counts the requests since the last flush.
	gathered int
}

// mostGathered lets the switches begin on a long burst while the rest of it is translated.
const mostGathered = 32

func (c *session) serve(ctx context.Context, transport net.Conn) (err error) {
	c.Channel, err = channel.Open(ctx, transport, channel.Config{
		Version: openflow.Version13, Tenant: c.tenant, Counts: &c.counts, Posted: &c.posted, OnBurstEnd: c.endBurst,
	})
	if err != nil {
		return fmt.Errorf("a pipeline speaks OpenFlow %v: %w", openflow.Version13, err)
	}
	c.do(func() { c.session = c })
	defer c.do(func() { c.session = nil })
	return c.Channel.Serve(c.handle)
}

// notify tells the controller of an event, if it is there and has not turned such events off.
func (v *Visor) notify(m openflow.Message) {
	if c := v.session; c != nil && c.Wants(m) {
		c.Post(0, m)
	}
}

func (c *session) endBurst() {
	c.gathered = 0
	c.flush()
}

// await returns when the controller and the switches can take more. Nothing overtakes a barrier on another switch.
func (c *session) await() {
	c.Conn.AwaitRoom()
	if c.gathered++; c.gathered > mostGathered {
		c.endBurst()
	}
	if c.passed != nil {
		c.flush()
		select {
		case <-c.passed:
		case <-c.Conn.Done():
		}
		c.passed = nil
	}
	for _, lane := range c.ways {
		lane.AwaitRoom(c.Conn.Done(), c.flush)
	}
}

func (c *session) handle(in ofconn.Incoming) {
	r := &request{session: c, in: in}
	for c.await(); !r.try() && c.Conn.Err() == nil; {
		c.await()
	}
}

// try reports false if the request must wait for the switches.
func (r *request) try() bool {
	c := r.session
	c.mu.Lock()
	defer c.mu.Unlock()
	var err error
	if !r.hasWaited {
		err = c.Admit(r.in.Message.Type())
	}
	if err == nil {
		err = r.carryOut()
	}
	// A rule that a switch is about to refuse must not be the cause of another refusal.
	isInTheWay := errors.Is(err, openflow.ErrOverlap) || errors.Is(err, openflow.ErrTableFull)
	if errors.Is(err, errUnsettled) || isInTheWay && r.isEarly() {
		r.hasWaited = true
		c.settle(func() {})
		return false
	}
	r.refuse(err)
	c.ways = c.ways[:0]
	for _, m := range c.members {
		if m.conn != nil {
			c.ways = append(c.ways, m.relay.Own)
		}
	}
	return true
}

// request is a controller's message, which may be answered later.
type request struct {
	*session
	in        ofconn.Incoming
	hasWaited bool
}

func (r *request) reply(m openflow.Message) { r.Post(r.in.XID, m) }

func (r *request) refuse(err error) {
	if err != nil {
		r.log.Debug("a request is refused", "type", r.in.Message.Type(), "cause", err)
		r.Refuse(&r.in, err)
	}
}

func (r *request) carryOut() error {
	switch m := r.in.Message.(type) {
	case *openflow.FlowMod:
		return r.flowMod(m)
	case *openflow.PacketOut:
		return r.packetOut(m)
	case *openflow.BarrierRequest:
		r.settle(func() { r.reply(&openflow.BarrierReply{}) })
	case *openflow.PortMod:
		return r.portMod(m)
	case *openflow.GroupMod:
		if m.Command != openflow.GroupDelete {
			return fmt.Errorf("a pipeline has no groups (%w)", openflow.ErrOutOfGroups)
		}
	case *openflow.MeterMod:
		if m.Command != openflow.MeterDelete {
			return fmt.Errorf("a pipeline has no meters (%w)", openflow.ErrOutOfMeters)
		}
	default:
		return r.answerQuestion()
	}
	return nil
}

// settle calls then when all the switches have dealt with what they were sent, and with the undoing of what they have
// refused. The next request waits for that.
func (c *session) settle(then func()) {
	passed := make(chan struct{})
	c.passed = passed
	var ask func()
	ask = func() {
		undone := c.undone
		all := ofrelay.NewCountdown(func() {
			if c.undone != undone {
				ask()
				return
			}
			then()
			close(passed)
		})
		defer all.Done()
		for _, m := range c.members {
			if m.isInStep && (m.isBusy || m.isUnsettled()) {
				m.confirm(all.Add())
			}
			m.isBusy = false
		}
	}
	ask()
}

// isEarly reports whether the switches may yet refuse a request before this one.
func (r *request) isEarly() bool {
	return !r.hasWaited && slices.ContainsFunc(r.members, (*member).isUnsettled)
}

// portMod goes to the physical port.
func (r *request) portMod(m *openflow.PortMod) error {
	i := r.chain.indexOf(m.Port)
	switch {
	case i < 0:
		return fmt.Errorf("there is no port %v (%w)", m.Port, openflow.ErrBadPort)
	case m.MAC != r.shown[i].MAC:
		return openflow.ErrBadHardwareAddress
	case m.Config&m.Mask&openflow.PortNoPacketIn != 0:
		return fmt.Errorf("a packet-in comes from another switch than its port's (%w)", openflow.ErrBadPortConfig)
	}
	outer := r.chain.ports[i]
	home, mod := r.members[outer.home.index], *m
	if !home.isInStep {
		return fmt.Errorf("%s is away (%w)", home.Name, openflow.ErrPortModNotPermitted)
	}
	mod.Port, mod.MAC = outer.At.Port, home.ports[outer.At.Port].MAC
	home.command(&mod, r.refuse)
	return nil
}
