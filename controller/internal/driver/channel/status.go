package channel

import (
	"cmp"
	"slices"
	"time"

	"lightloom/packet"
)

// The states of a control port.
const (
	// Down is a port that its switch reports down, or whose switch is out of reach.
	Down = "down"
	// Greeting is a port that is up, and behind which no neighbour has been found.
	Greeting = "greeting"
	// Alive is a port whose neighbour answers echoes, and Dead one whose neighbour did and does not.
	Alive = "alive"
	Dead  = "dead"
)

// PortStatus is how a control port stands.
type PortStatus struct {
	Port packet.Port
	// Island is the neighbour that last proved to be behind the port.
	Island string
	State  string
	// Active marks the one port by which that neighbour is sent to.
	Active bool
	// RoundTrip is the smoothed time of an echo, while the port is alive.
	RoundTrip time.Duration
	// Trouble says why the port is not alive, if anything is known.
	Trouble string
}

// Ports returns all control ports, in order.
func (c *Channel) Ports() []PortStatus {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ports()
}

func (c *Channel) ports() []PortStatus {
	ports := make([]PortStatus, len(c.links))
	for i, l := range c.links {
		if ports[i] = l.status(); c.unfit != nil {
			ports[i].Trouble = "this island cannot greet: " + c.unfit.Error()
		}
	}
	return ports
}

func (l *link) status() PortStatus {
	status := PortStatus{Port: l.port, Island: l.far.island, Trouble: l.trouble}
	switch {
	case !l.up:
		status.State = Down
	case l.alive:
		status.State, status.Active, status.RoundTrip = Alive, l.neighbour.active == l, l.roundTrip
	case l.neighbour == nil:
		status.State = Greeting
	default:
		status.State, status.Trouble = Dead, cmp.Or(l.trouble, "echoes are not answered")
	}
	return status
}

// report logs what is new, and reports whether anything is.
func (c *Channel) report(before, after []PortStatus) (changed bool) {
	for i := range after {
		p := &after[i]
		if p.RoundTrip = 0; (i < len(before) && before[i] == *p) || slices.Contains(before, *p) {
			continue
		}
		changed = true
		log := c.config.Log.With("port", p.Port, "state", p.State, "island", p.Island)
		if p.Trouble != "" {
			log.Warn("a control port does not work", "cause", p.Trouble)
		} else {
			log.Info("a control port has changed", "active", p.Active)
		}
	}
	return changed
}
