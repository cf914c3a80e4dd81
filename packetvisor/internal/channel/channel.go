// Package channel is a packet hypervisor's end of a connection to a tenant's controller. It keeps what holds for that
// connection alone: its role, the events that it wants, its pace and its counts. The hypervisor calls all but [Open]
// and [Channel.Serve] under its own lock, and flushes the connection afterwards.
package channel

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/openflow/ofswitch"
)

const (
	// maxBacklog is how many bytes may wait for a controller, beside its longest message, such as the list of a large
	// table. It is then dropped, since it could not know of an event that was left out.
	maxBacklog = 16 << 20
	// MaxQueuedPackets is how many may wait before it goes without packet-ins.
	MaxQueuedPackets = 256 << 10
)

var errBacklog = errors.New("the controller has stopped reading")

// Posted has the connections that wait for a flush.
type Posted []*ofconn.Conn

// Note adds one, unless it is there.
func (p *Posted) Note(conn *ofconn.Conn) {
	if !slices.Contains(*p, conn) {
		*p = append(*p, conn)
	}
}

// Flush is called with the lock that guards the list. It empties that, lets go of the lock, and then writes.
func (p *Posted) Flush(held sync.Locker) {
	var room [4]*ofconn.Conn
	posted := append(room[:0], *p...)
	*p = (*p)[:0]
	held.Unlock()
	for _, conn := range posted {
		conn.Flush()
	}
}

// Config is what a channel is opened with.
type Config struct {
	Version openflow.Version
	Tenant  *ofswitch.Tenant
	// Counts outlast the connection.
	Counts *Counts
	Posted *Posted
	// OnBurstEnd is that of [ofconn.Config].
	OnBurstEnd func()
}

// Channel is one connection.
type Channel struct {
	Conn    *ofconn.Conn
	Basics  ofswitch.Basics
	config  Config
	talk    *ofswitch.Session
	role    openflow.RoleReply
	async   openflow.SetAsync
	longest int
	// rest belongs to the reading goroutine.
	rest time.Duration
}

// defaultAsync is what a connection begins with (OpenFlow 1.3, 7.3.10).
var defaultAsync = openflow.SetAsync{PacketIn: [2]uint32{3}, PortStatus: [2]uint32{7, 7}, FlowRemoved: [2]uint32{15}}

// Open exchanges hellos. The channel lasts no longer than ctx, and [Channel.Serve] must come next.
func Open(ctx context.Context, transport net.Conn, config Config) (_ *Channel, err error) {
	c := &Channel{
		config: config, Basics: ofswitch.NewBasics(openflow.DescriptionReply{}), async: defaultAsync,
		role: openflow.RoleReply{Role: openflow.RoleEqual},
	}
	c.talk, err = ofswitch.Greet(ctx, transport, ofconn.Config{
		Versions: openflow.Versions(config.Version), MaxMalformed: 1, Pace: c.pace, OnBurstEnd: config.OnBurstEnd,
	})
	if err != nil {
		return nil, err
	}
	c.Conn = c.talk.Conn()
	return c, nil
}

// Serve is [ofswitch.Session.Serve].
func (c *Channel) Serve(handle func(ofconn.Incoming)) error { return c.talk.Serve(handle) }

// Rest has the controller rest after a request that has held the hypervisor's lock for long, so that it has a
// quarter of the time at most.
func (c *Channel) Rest(began time.Time) {
	if took := time.Since(began); took > time.Millisecond {
		c.rest = 3 * took
	}
}

// pace is asked before each message.
func (c *Channel) pace() (delay time.Duration) {
	delay, c.rest = max(c.rest, c.config.Tenant.Charge(1)), 0
	return delay
}

// Post queues a message.
func (c *Channel) Post(xid openflow.XID, m openflow.Message) {
	queued := c.Conn.Queued()
	if queued > maxBacklog+c.longest {
		c.Conn.Abort(errBacklog)
	} else if c.Conn.Post(xid, m) == nil {
		c.longest = max(c.longest, c.Conn.Queued()-queued)
		c.config.Counts.Sent[m.Type()]++
		c.config.Posted.Note(c.Conn)
	}
}

// Refuse answers a request with the code that an error wraps. It does nothing if that is nil.
func (c *Channel) Refuse(in *ofconn.Incoming, err error) {
	if err == nil {
		return
	}
	code, has := errors.AsType[openflow.ErrorCode](err)
	if !has {
		code = openflow.ErrRequestNotPermitted
	}
	if _, isGreeting := in.Message.(*openflow.OpticalPortsRequest); !isGreeting { // Lightloom asks every switch.
		c.config.Counts.Dropped[in.Message.Type()]++
		c.config.Counts.LastRefusal = fmt.Sprintf("%v: %v", in.Message.Type(), err)
	}
	c.Post(in.XID, in.Refusal(code))
}

// Admit counts a request, and says why the controller's role does not allow it.
func (c *Channel) Admit(t openflow.Type) error {
	switch c.config.Counts.Received[t]++; t {
	case openflow.TypePacketOut, openflow.TypeFlowMod, openflow.TypeGroupMod, openflow.TypeMeterMod,
		openflow.TypePortMod, openflow.TypeTableMod:
		if c.role.Role == openflow.RoleSlave {
			return openflow.ErrIsSlave
		}
	default:
	}
	return nil
}

// Wants goes by the controller's role, and by the events that it has asked for. A nil channel wants none.
func (c *Channel) Wants(event openflow.Message) bool {
	if c == nil {
		return false
	}
	role := 0
	if c.role.Role == openflow.RoleSlave {
		role = 1
	}
	switch m := event.(type) {
	case *openflow.PacketIn:
		return c.async.PacketIn[role]>>m.Reason&1 != 0 && c.Conn.Queued() <= MaxQueuedPackets
	case *openflow.PortStatus:
		return c.async.PortStatus[role]>>m.Reason&1 != 0
	case *openflow.FlowRemoved:
		return c.async.FlowRemoved[role]>>m.Reason&1 != 0
	}
	return true
}

// Answer carries out a request that concerns only the connection, and refuses any other.
func (c *Channel) Answer(in *ofconn.Incoming) error {
	reply, err := c.Basics.Answer(in.Message, c.answer)
	if c.Basics.Config.Flags != openflow.FragmentsNormal {
		c.Basics.Config.Flags = openflow.FragmentsNormal
		return fmt.Errorf("the treatment of fragments is the same for all tenants (%w)", openflow.ErrBadConfigFlags)
	} else if reply != nil {
		c.Post(in.XID, reply)
	}
	return err
}

func (c *Channel) answer(m openflow.Message) (openflow.Message, error) {
	switch m := m.(type) {
	case *openflow.RoleRequest:
		return c.takeRole(m)
	case *openflow.SetAsync:
		c.async = *m
		return nil, nil
	case *openflow.GetAsyncRequest:
		return new(openflow.GetAsyncReply(c.async)), nil
	case *openflow.TableMod: // It has no meaning in 1.3.
		return nil, nil
	}
	return nil, ofswitch.Unsupported(m)
}

func (c *Channel) takeRole(m *openflow.RoleRequest) (openflow.Message, error) {
	switch m.Role {
	case openflow.RoleUnchanged:
	case openflow.RoleEqual:
		c.role.Role = m.Role
	case openflow.RoleMaster, openflow.RoleSlave:
		if c.role.Generation != 0 && int64(m.Generation-c.role.Generation) < 0 {
			return nil, openflow.ErrStaleGeneration
		}
		c.role = openflow.RoleReply(*m)
	default:
		return nil, openflow.ErrBadRole
	}
	return new(c.role), nil
}
