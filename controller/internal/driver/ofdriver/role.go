package ofdriver

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// Authority knows whether this process still leads. fenced says that a device takes orders only from the newest leader
// by itself.
type Authority interface {
	Permits(fenced bool) bool
	// Await returns once Permits would report true, or says why it never will.
	Await(ctx context.Context, fenced bool) error
}

// mandate is a leader's claim to the devices.
type mandate struct {
	Authority
	generation uint64

	mu sync.Mutex
	// masters has the connection of each device on which the role was last taken.
	masters map[topology.DatapathID]*agent
}

// gate is a mandate as one connection sees it.
type gate struct {
	authority Authority
	fenced    bool
}

func (g gate) Permits(change bool) bool { return g.authority.Permits(g.fenced || !change) }

func (g gate) Await(ctx context.Context, change bool) error {
	return g.authority.Await(ctx, g.fenced || !change)
}

func (d *agent) guard(g gate) {
	d.gate = &g
	d.conn.Guard(g)
}

// claim makes the connection the device's master, if it has roles. It then refuses every earlier leader.
func (m *mandate) claim(ctx context.Context, d *agent) error {
	if d.conn.Version() == openflow.Version10 || m.hasMaster(ctx, d.identity.Datapath) {
		return nil
	}
	patient, cancel := context.WithTimeoutCause(ctx, probePatience, errIgnored)
	defer cancel()
	request := &openflow.RoleRequest{Role: openflow.RoleMaster, Generation: m.generation}
	switch reply, err := ask[*openflow.RoleReply](patient, d, request); {
	case errors.Is(err, openflow.ErrStaleGeneration):
		return fmt.Errorf("it has had a leader of a later generation than %d; if that was another program, "+
			"restart the switch's agent: %w", m.generation, err)
	case errors.Is(err, errIgnored):
		return nil
	case err != nil || reply.Role != openflow.RoleMaster:
		return unlessRefusal(err)
	}
	d.guard(gate{m.Authority, true})
	m.enrol(d)
	return nil
}

// hasMaster keeps a device's second connection, which will be turned away, from taking the role from its first.
func (m *mandate) hasMaster(ctx context.Context, id topology.DatapathID) bool {
	m.mu.Lock()
	first := m.masters[id]
	m.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, probePatience)
	defer cancel()
	return first != nil && first.Ping(ctx) == nil
}

func (m *mandate) enrol(d *agent) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.masters[d.identity.Datapath] = d
	go func() {
		<-d.conn.Done()
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.masters[d.identity.Datapath] == d {
			delete(m.masters, d.identity.Datapath)
		}
	}()
}

// awaitGate waits outside the connection, so that echoes and readings go on meanwhile, and the device is not dropped.
func (d *agent) awaitGate(ctx context.Context) error {
	if d.gate == nil {
		return nil
	}
	return d.gate.Await(ctx, true)
}

// dropIfDemoted ends a connection that has lost its role. The next one claims that again, or learns that it is stale.
func dropIfDemoted(conn *ofconn.Conn, results ...error) error {
	for _, result := range results {
		if errors.Is(result, openflow.ErrIsSlave) {
			err := fmt.Errorf("another controller has become its master: %w", result)
			conn.Abort(err)
			return err
		}
	}
	return nil
}
