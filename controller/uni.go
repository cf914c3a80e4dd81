package controller

import (
	"context"
	"errors"
	"net/netip"
	"slices"

	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/handover"
	"lightloom/controller/internal/signalling"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

// Signalling over the UNI.
type (
	// UNIConfig is how the controller signals, to the core nodes of domains and to the routers that it serves.
	UNIConfig = signalling.UNIConfig
	// UNIKey signs the messages of one neighbour, or of all the core nodes of a domain.
	UNIKey = signalling.UNIKey
	// UNIClient is a router's attachment, from and to which lightpaths can be signalled.
	UNIClient = corenode.Client
	// Signalled says who asked for a lightpath over the UNI.
	Signalled = corenode.Signal
	// UNI is the controller's signalling as it stands.
	UNI = signalling.UNI
	// UNINeighbour is a core node of a domain, or a router with its clients.
	UNINeighbour = signalling.UNINeighbour
	// UNISession is a half of a connection: a Path that the controller sends, or one that it is sent.
	UNISession = signalling.UNISession
	// UNIError is something that went wrong.
	UNIError = signalling.UNIError
)

// UNISelf is what the controller is called in a recorded route.
const UNISelf = signalling.UNISelf

// NeedsUNI reports whether there is anybody to signal to: a domain in the network, or a client.
func (c *Controller) NeedsUNI() bool { return c.uni.IsNeeded() }

// ListenUNI opens a socket for [Controller.OpenUNI]: on UDP, and on raw IP as well if a neighbour uses
// that. Messages name their sender, so an unspecified address stands for the one that leads to the neighbours.
func (c *Controller) ListenUNI(address netip.AddrPort) (uniconn.Socket, error) {
	return c.uni.Listen(address)
}

// OpenUNI prepares one speaker for the domains and the clients. Call it once, and then [Controller.ServeUNI].
// If it fails, the socket is still the caller's to close.
func (c *Controller) OpenUNI(socket uniconn.Socket) error {
	l, kept := c.line, handover.Keep(socket)
	l.changing.Lock()
	defer l.changing.Unlock()
	c = c.Current()
	if err := c.uni.Prepare(kept.Lend()); err != nil {
		return err
	}
	l.socket, l.raw = kept, hasRawDomain(c.network) ||
		slices.ContainsFunc(l.config.UNI.Clients, func(client UNIClient) bool { return client.Raw })
	return nil
}

func hasRawDomain(network *topology.Network) bool {
	return slices.ContainsFunc(network.Nodes, func(n topology.Node) bool { return n.UNI.Raw })
}

// checkSocket refuses a network whose domains the process could not signal to.
func (c *Controller) checkSocket(network *topology.Network) error {
	isFirst := len(network.Domains()) > 0 && c.line.socket == nil && len(c.Current().network.Domains()) == 0
	if isFirst || hasRawDomain(network) && c.line.socket != nil && !c.line.raw {
		return errors.New("no socket is open for such a domain; put it in the topology file, and restart")
	}
	return nil
}

// ServeUNI signals until ctx ends or the socket fails, and then closes the socket. It tears nothing down:
// the next process takes the connections up again.
func (c *Controller) ServeUNI(ctx context.Context) error {
	c.line.changing.Lock()
	socket := c.line.socket
	c.line.changing.Unlock()
	if socket == nil {
		return errors.New("the UNI has not been opened")
	}
	defer socket.Listen()()
	return c.line.work(ctx, func(ctx context.Context, c *Controller) error { return c.uni.Run(ctx) })
}

// UNI returns the controller's signalling as it stands, without its sessions.
func (c *Controller) UNI() UNI { return c.uni.Status() }

// UNISessions lists the sessions in the order of their LSPs, the two halves of each together.
func (c *Controller) UNISessions(ctx context.Context, paging Paging) (Page[UNISession], error) {
	return c.uni.Sessions(ctx, paging)
}
