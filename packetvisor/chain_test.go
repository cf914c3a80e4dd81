package packetvisor_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"testing"

	"lightloom/internal/testenv"
	"lightloom/internal/tree"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/tablevisor"
)

// chain is a TableVisor over bridges that patch ports join, so that a frame has passed them all when its packet-out
// has been carried out. Its peer is the controller.
type chain struct {
	*tablevisor.Visor
	peer
	tb       testing.TB
	ovs      testenv.Vswitch
	config   tablevisor.Config
	bridges  map[string]*bridge
	listener net.Listener
	// connect gives the visor a bridge, and sockets has the last connection of each.
	connect func(name string)
	sockets map[string]net.Conn
	// wrap, unless it is nil, is for the connections that are made from then on.
	wrap func(net.Conn) net.Conn
}

func chainConfig(text string) (config tablevisor.Config) {
	var reader tree.Strict
	tree.Fill(&reader, must(tree.ParseYAML(text)), &config)
	return must(config, reader.Err)
}

// layChain returns one whose bridges have their cables, and a port more than they need. It fills in the datapath ids.
func layChain(t testing.TB, text string) *chain {
	c := &chain{
		tb: t, ovs: startStackingVswitch(t), config: chainConfig(text), bridges: map[string]*bridge{},
		sockets: map[string]net.Conn{}, listener: must(net.Listen("tcp", "127.0.0.1:0")),
	}
	t.Cleanup(func() { c.listener.Close() })
	c.config.DatapathID = 0x7ab1e
	for i, s := range c.config.Switches {
		ports := 0
		for _, port := range c.config.Ports {
			if port.At.Switch == s.Name {
				ports = max(ports, int(port.At.Port))
			}
		}
		b := newBridge(t, c.ovs, s.Name, of.Version13, ports+1)
		c.bridges[s.Name] = b
		c.config.Switches[i].DatapathID = tablevisor.DatapathID(ask[*of.FeaturesReply](b.peer,
			&of.FeaturesRequest{}).DatapathID)
	}
	for _, cable := range c.config.Cables {
		c.plug(cable.A, cable.B)
	}
	return c
}

func patchName(s tablevisor.Socket) string { return fmt.Sprint(s.Switch, "x", s.Port) }

func (c *chain) plug(a, b tablevisor.Socket) {
	const end = " -- --may-exist add-port %s %s -- set interface %[2]s type=patch ofport_request=%d options:peer=%s"
	c.ovs.Run("ovs-vsctl", "--timeout=60"+fmt.Sprintf(end, a.Switch, patchName(a), a.Port, patchName(b))+
		fmt.Sprintf(end, b.Switch, patchName(b), b.Port, patchName(a)))
}

func (c *chain) start() {
	dial := func(context.Context) (net.Conn, error) { return net.Dial("tcp", c.listener.Addr().String()) }
	c.Visor = tablevisor.New(must(tablevisor.Check(c.config)), dial, slog.New(slog.DiscardHandler))
	ctx, cancel := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	c.tb.Cleanup(func() { cancel(); parts.Wait() })
	parts.Go(func() { c.Run(ctx) })
	c.connect = func(name string) {
		socket := c.bridges[name].socket()
		if c.wrap != nil {
			socket = c.wrap(socket)
		}
		c.sockets[name] = socket
		parts.Go(func() { _ = c.Serve(ctx, socket) })
	}
	for name := range c.bridges {
		c.connect(name)
	}
}

func (c *chain) awaitWhole() {
	c.tb.Helper()
	trouble := ""
	defer func() { want(c.tb, "the trouble", trouble, "") }()
	await(c.tb, "the pipeline is whole", func() bool { trouble = c.Status().Trouble; return trouble == "" })
}

func (c *chain) accept() {
	c.awaitWhole()
	c.peer = newPeer(c.tb, must(ofconn.Handshake(c.tb.Context(), must(c.listener.Accept()), ofconn.Config{})))
	c.tb.Cleanup(func() { c.conn.Close() })
	c.do(&of.BarrierRequest{})
}

func newChain(t testing.TB, text string) *chain {
	c := layChain(t, text)
	c.start()
	c.accept()
	return c
}

// collect returns the frames that have left by each outer port, from 1 on. None may have left by another.
func (c *chain) collect() outcome {
	c.t.Helper()
	o := make(outcome, 1+len(c.config.Ports))
	for name, b := range c.bridges {
		for number, frames := range b.drain()[1:] {
			at := tablevisor.Socket{Switch: name, Port: of.PortNumber(1 + number)}
			if i := slices.IndexFunc(c.config.Ports, func(p tablevisor.Port) bool { return p.At == at }); i >= 0 {
				o[1+i] = frames
			} else if frames = slices.DeleteFunc(frames, isProbe); len(frames) > 0 {
				c.t.Fatalf("%x has left by %v", frames, at)
			}
		}
	}
	return o
}

func isProbe(frame []byte) bool { return frame[6] == 0x06 }

func (c *chain) inject(port int, frame []byte) outcome {
	c.t.Helper()
	at := c.config.Ports[port-1].At
	c.bridges[at.Switch].do(arriving(int(at.Port), frame))
	return c.collect()
}

func (c *chain) wantPorts(in int, h headers, ports ...int) {
	c.t.Helper()
	want(c.t, fmt.Sprintf("the ports of %+v from %d", h, in), c.inject(in, h.frame()).ports(), ports)
}

// packetIns returns all so far, since the question goes to each bridge that has a rule.
func (c *chain) packetIns() []*of.PacketIn {
	ask[*of.AggregateStatsReply](c.peer, &of.AggregateStatsRequest{})
	return pending[*of.PacketIn](c.peer)
}

// entries counts those on all the bridges.
func (c *chain) entries() (count int) {
	for _, b := range c.bridges {
		count += len(b.flows())
	}
	return count
}
