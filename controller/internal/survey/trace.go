package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tracer"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/packet"
	"lightloom/topology"
)

// firstEphemeralPort is from RFC 6335.
const firstEphemeralPort = 49152

// TraceRequest describes a packet. Without UDP or TCP, it is an ICMP echo request.
type TraceRequest struct {
	// From and To are names, IP addresses or Ethernet addresses of hosts.
	From string `json:"from"`
	To   string `json:"to"`
	// UDP or TCP is the destination port. SourcePort is 49152 by default.
	UDP        *int64 `json:"udp,omitempty"`
	TCP        *int64 `json:"tcp,omitempty"`
	SourcePort *int64 `json:"source_port,omitempty"`
	// VLAN is 0, the default, for a frame without a tag.
	VLAN *int64 `json:"vlan,omitempty"`
	DSCP *int64 `json:"dscp,omitempty"`
}

// Trace is the way of a packet through the entries that the devices hold.
type Trace struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Packet has the headers that were traced, in the words of a match.
	Packet string `json:"packet"`
	// Outcome is "delivered", "border", "controller", "dropped", "no_entry", "link_down", "wrong_port", "loop",
	// "unreadable" or "unknown". Of several copies, one that loops speaks for all, or else one that arrives.
	Outcome string `json:"outcome"`
	Detail  string `json:"detail"`
	// KM and LatencyMS are as far as that copy came. In a VCG, the longest member counts.
	KM        float64       `json:"km"`
	LatencyMS float64       `json:"latency_ms"`
	Steps     []tracer.Step `json:"steps"`
}

// Trace reads the devices on a packet's way, each once, and follows what they hold. It sends no packet.
func (o *Office) Trace(ctx context.Context, r TraceRequest) (Trace, error) {
	s := o.newWalk(ctx)
	from, notFrom := s.host(r.From)
	to, notTo := s.host(r.To)
	if ip, _ := netip.ParseAddr(r.To); notTo != nil && o.isAbroad(ip) {
		to, notTo = tracer.Host{Name: r.To, IP: ip}, nil
	}
	if notTo == nil && from.MAC == to.MAC {
		notTo = fmt.Errorf("%s is the sender too, and a host's packets to itself stay within it", to.Name)
	}
	headers, err := r.headers(from, to)
	if err := cmp.Or(intake.Invalid("from", notFrom), intake.Invalid("to", notTo), err); err != nil {
		return Trace{}, err
	}
	if o.isRouted(from.IP, to.IP) {
		headers.Destination = fabric.GatewayMAC()
	}
	result := tracer.Follow(s, from, to, headers)
	if ctx.Err() != nil {
		return Trace{}, intake.Refuse(problem.Unavailable, "the trace was cut short: %v", ctx.Err())
	}
	return Trace{
		From: from.Name, To: to.Name, Packet: describeHeaders(headers), Steps: result.Steps,
		Outcome: string(result.Outcome), Detail: result.Detail, KM: result.Length.KM(),
		LatencyMS: intake.LatencyMS(result.Length),
	}, nil
}

// isRouted reports whether a host sends to its gateway what is for an address.
func (o *Office) isRouted(from, to netip.Addr) bool {
	edge, found := o.network.EdgeOf(from)
	return found && to.IsValid() && !o.network.Nodes[edge].Gateway.Contains(to)
}

func (r TraceRequest) headers(from, to tracer.Host) (packet.Headers, error) {
	var err error
	number := func(field string, value *int64, low, high int64) uint16 {
		if value == nil {
			return 0
		} else if *value < low || *value > high {
			err = cmp.Or(err, intake.Invalid(field, fmt.Errorf("%d is not from %d to %d", *value, low, high)))
		}
		return uint16(*value)
	}
	h := packet.Headers{
		Source: from.MAC, Destination: to.MAC, SourceIP: from.IP, DestinationIP: to.IP,
		EtherType: packet.IPv4, Protocol: packet.UDP,
		DestinationPort: number("udp", r.UDP, 1, 0xffff) | number("tcp", r.TCP, 1, 0xffff),
		SourcePort:      cmp.Or(number("source_port", r.SourcePort, 1, 0xffff), firstEphemeralPort),
		VLAN:            cmp.Or(packet.VLAN(number("vlan", r.VLAN, 0, 4094)), packet.Untagged),
		DSCP:            packet.CodePoint(uint8(number("dscp", r.DSCP, 0, 63))),
	}
	switch {
	case r.UDP != nil && r.TCP != nil:
		return h, intake.Invalid("tcp", errors.New("a packet is UDP or TCP, not both"))
	case r.TCP != nil:
		h.Protocol = packet.TCP
	case r.UDP != nil:
	case r.SourcePort != nil:
		return h, intake.Invalid("source_port", errors.New("an ICMP echo has no ports; give udp or tcp too"))
	default:
		h.Protocol, h.SourcePort = packet.ICMP, 0
	}
	return h, err
}

func describeHeaders(h packet.Headers) string {
	match := packet.Match{
		Source: h.Source, Destination: h.Destination, EtherType: h.EtherType, Protocol: h.Protocol,
		SourceIP: netip.PrefixFrom(h.SourceIP, 32), DestinationIP: netip.PrefixFrom(h.DestinationIP, 32),
		SourcePort: h.SourcePort, DestinationPort: h.DestinationPort,
	}
	if h.VLAN != packet.Untagged {
		match.VLAN = h.VLAN
	}
	if h.DSCP.Value() != 0 {
		match.DSCP = h.DSCP
	}
	return match.String()
}

// walk is the [tracer.Network] of one trace.
type walk struct {
	o     *Office
	ctx   context.Context
	nodes []*fleet.Node
	// hosts has those that are located, and then those that are only described.
	hosts      []knownHost
	discovered map[topology.End]*topology.Link
}

type knownHost struct {
	tracer.Host
	ips []netip.Addr
}

func (o *Office) newWalk(ctx context.Context) *walk {
	var hosts []packet.Host
	var links []packet.Link
	o.engine.Fabric.Look(func(view packet.View) { hosts, links = view.Hosts(), view.Links() })
	o.engine.Lock()
	defer o.engine.Unlock()
	s := &walk{o: o, ctx: ctx, nodes: slices.Clone(o.engine.Nodes), discovered: map[topology.End]*topology.Link{}}
	end := func(p packet.Port) topology.End {
		return topology.End{Node: o.engine.At(p.Switch).Index, Port: p.Number}
	}
	for _, link := range links {
		if link.PacketLink == "" {
			found := &topology.Link{A: end(link.A), B: end(link.B), Kind: topology.Ethernet}
			s.discovered[found.A], s.discovered[found.B] = found, found
		}
	}
	located := map[topology.MAC]int{}
	for i, h := range hosts {
		host := tracer.Host{Name: cmp.Or(o.hostNames[h.MAC], h.MAC.String()), MAC: h.MAC, At: end(h.At)}
		located[h.MAC], s.hosts = i, append(s.hosts, knownHost{host, slices.Clone(h.IPs)})
	}
	for _, h := range o.network.Hosts {
		if i, is := located[h.MAC]; !is {
			s.hosts = append(s.hosts, knownHost{tracer.Host{Name: h.Name, MAC: h.MAC, At: h.At}, []netip.Addr{h.IP}})
		} else if len(s.hosts[i].ips) == 0 {
			s.hosts[i].ips = []netip.Addr{h.IP}
		}
	}
	return s
}

func (s *walk) host(name string) (tracer.Host, error) {
	mac, notMAC := net.ParseMAC(name)
	ip, notIP := netip.ParseAddr(name)
	switch index, err := s.o.network.FindHost(name); {
	case name == "":
		return tracer.Host{}, errors.New("the name or an address of a host is needed")
	case err == nil:
		mac, ip = s.o.network.Hosts[index].MAC[:], netip.Addr{}
	case notMAC != nil && notIP != nil:
		return tracer.Host{}, err
	case ip.Is6():
		return tracer.Host{}, errors.New("packets are traced as IPv4; give the host's name or Ethernet address")
	}
	for _, h := range s.hosts {
		if slices.Equal(h.MAC[:], mac) || slices.Contains(h.ips, ip) {
			if i := slices.IndexFunc(h.ips, netip.Addr.Is4); i >= 0 {
				h.IP = cmp.Or(ip, h.ips[i])
			}
			return h.Host, nil
		}
	}
	return tracer.Host{}, fmt.Errorf(
		"no host %s has been heard or is in the topology; a host is located by its first frame", suggest.Quote(name))
}

func (s *walk) Node(node topology.NodeIndex) *topology.Node { return s.nodes[node].Node }

func (s *walk) Table(node topology.NodeIndex) ([]tracer.Entry, error) {
	found, err := s.nodes[node].Inspect(s.ctx)
	var table []tracer.Entry
	for i, entry := range slices.Concat(found.Ours, found.Foreign) {
		table = append(table, tracer.Entry{Entry: entry, Foreign: i >= len(found.Ours)})
	}
	return table, err
}

func (s *walk) Owner(entry tracer.Entry) tracer.Owner {
	view := s.o.entry(s.ctx, entry.Entry, entry.Foreign)
	owner := tracer.Owner{Service: view.Service, Purpose: view.Purpose, Foreign: view.Foreign}
	if member, _ := s.o.engine.ByCookie(s.ctx, entry.Cookie); member != nil && !entry.Foreign {
		s.o.engine.Lock()
		defer s.o.engine.Unlock()
		if owner.PartOf = member.Layout().PartOf; member.Bundle != nil && member.Bundle.Kind.Name == intake.PacketLink {
			owner.PacketLink = owner.PartOf
		}
	}
	return owner
}

// Behind believes discovery where that and the description differ.
func (s *walk) Behind(port topology.End) tracer.Attachment {
	s.o.engine.Lock()
	defer s.o.engine.Unlock()
	n, found := s.nodes[port.Node], s.discovered[port]
	if index, isLinked := n.LinkAt(port.Port); isLinked {
		link := &s.o.network.Links[index]
		if found == nil || link.Kind != topology.Ethernet || s.discovered[link.A] == s.discovered[link.B] {
			return tracer.Attachment{Link: link, Down: s.o.engine.LinkState(index) == "down"}
		}
	}
	at := tracer.Attachment{Link: found, Down: n.Ports != nil && !n.Ports[port.Port]}
	for _, h := range s.hosts {
		if h.At == port {
			at.Hosts = append(at.Hosts, h.Name)
		}
	}
	return at
}
