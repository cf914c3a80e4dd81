// Package overlay is the driver of GMPLS domains. It is the client's side of the UNI: it turns the entries
// that are wanted of a domain into connections, and is both their ingress and their egress. It knows nothing
// of services or the ledger.
//
// Its rules are [circuit.Crossing]. All its state is guarded by the speaker's lock.
package overlay

import (
	"net/netip"
	"slices"
	"time"

	"lightloom/controller/internal/converge"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
)

// Client signals to all the domains of a network.
type Client struct {
	wishes     Wishes
	domains    map[topology.NodeIndex]*domain
	neighbours []uni.Neighbour
	owners     map[netip.AddrPort]*domain
}

// Wishes says what to ask a domain for with an entry, or that the entry is not wanted. It is called without
// the speaker's lock.
type Wishes func(node topology.NodeIndex, entry converge.Entry) (wish Wish, wanted bool)

// NewClient returns a client without connections. port is that of the core nodes that name none.
func NewClient(network *topology.Network, port uint16, wishes Wishes) *Client {
	c := &Client{wishes: wishes, domains: map[topology.NodeIndex]*domain{}, owners: map[netip.AddrPort]*domain{}}
	for _, index := range network.Domains() {
		d := newDomain(network, index, port)
		c.domains[index] = d
		var cores []netip.Addr
		for _, core := range d.node.UNI.CoreNodes {
			cores = append(cores, core.Address)
		}
		for _, a := range d.node.UNI.Attachments {
			if at := d.attachments[a.Port].neighbour; c.owners[at] == nil {
				c.owners[at] = d
				c.neighbours = append(c.neighbours, uni.Neighbour{
					Name: a.CoreNode, Address: at, NoHello: d.node.UNI.NoHello, Behind: cores,
				})
			}
		}
	}
	return c
}

// Neighbours returns the core nodes that have an attachment. They have no keys.
func (c *Client) Neighbours() []uni.Neighbour { return slices.Clone(c.neighbours) }

// Handle is given the events of those neighbours.
func (c *Client) Handle(speaker *uni.Speaker, now time.Time, event uni.Event) {
	if d := c.owners[event.Neighbour]; d != nil {
		turn{d, speaker, now}.handle(event)
	}
}

// Cookie returns that of the service for which a connection was asked. It needs the speaker's lock.
func (c *Client) Cookie(lsp rsvp.LSP) (uint64, bool) {
	for _, d := range c.domains {
		if x := d.connections[lsp]; x != nil {
			return uint64(x.entry.Cookie), true
		}
	}
	return 0, false
}
