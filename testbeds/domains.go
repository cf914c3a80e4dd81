package testbeds

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"time"

	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/suggest"
	"lightloom/internal/testbeds/controllers"
	"lightloom/testbeds/internal/domain"
	"lightloom/topology"
)

// UNI says how the core nodes of all domains speak to their client.
type UNI struct {
	// Address is the client's HOST:PORT, for UDP. It defaults to the address of the first controller.
	// A core node without a port of its own listens on that same port number.
	Address string
	// Key, unless it is nil, signs all messages to the client, and must have signed all from it.
	Key *rsvp.Key
	// The times are those of [uni.Config], and have its defaults.
	Hello, Refresh, RestartTime, RecoveryTime time.Duration
}

func (o *Options) clientAddress() (netip.AddrPort, error) {
	address := o.UNI.Address
	if address == "" && len(o.Controllers) == 0 {
		return netip.AddrPort{}, nil
	} else if address == "" {
		_, address = controllers.Split(o.Controllers[0])
	}
	udp, err := net.ResolveUDPAddr("udp4", address)
	if err != nil || udp.Port == 0 {
		return netip.AddrPort{}, fmt.Errorf("a domain's client must be at an IPv4 host and a port, and %s is none",
			suggest.Quote(address))
	}
	ip := udp.AddrPort().Addr().Unmap()
	if !ip.IsValid() || ip.IsUnspecified() {
		ip = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return netip.AddrPortFrom(ip, udp.AddrPort().Port()), nil
}

func (t *Testbed) buildDomain(index topology.NodeIndex) (*domain.Domain, error) {
	client, err := t.options.clientAddress()
	if err != nil {
		return nil, err
	}
	layout, options := t.layouts[index], t.options.UNI
	built, err := domain.New(domain.Setting{
		Layout: layout, Band: t.network.Band, Client: client, Key: options.Key,
		IsCut: t.plant.IsCut, Changed: t.plant.LightChanged,
		Timers: uni.Config{
			Hello: options.Hello, Refresh: options.Refresh,
			RestartTime: options.RestartTime, RecoveryTime: options.RecoveryTime,
		},
	})
	if err != nil {
		return nil, err
	}
	copy(t.plant.Light[layout.FirstCore:], built.Switches())
	return built, nil
}

// domains yields those that are running.
func (t *Testbed) domains(yield func(*domain.Domain) bool) {
	for i := range t.devices {
		if d := t.devices[i].domain; d != nil && !yield(d) {
			return
		}
	}
}

// Err says why some domain is not emulated, such as that a core node's address is not this machine's.
// The rest of the testbed runs without it.
func (t *Testbed) Err() error {
	var failures []error
	for i := range t.devices {
		failures = append(failures, t.devices[i].failure)
	}
	return errors.Join(failures...)
}

func (t *Testbed) domainAt(node topology.NodeIndex) (*domain.Domain, error) {
	if d := &t.devices[node]; d.domain != nil || d.failure != nil {
		return d.domain, d.failure
	}
	return nil, fmt.Errorf("%s, not a domain", t.network.Nodes[node].Describe())
}

// FindLink finds a link of the network or, by an id such as "carrier/madrid-paris", a span inside a domain.
// [Testbed.Cut] and [Testbed.Repair] take either.
func (t *Testbed) FindLink(id string) (topology.LinkIndex, error) {
	link, err := t.network.FindLink(id)
	if err == nil {
		return link, nil
	}
	for _, layout := range t.layouts {
		if strings.HasPrefix(id, layout.Node.Name+"/") {
			span, err := findSpan(layout, id)
			return span.Link, err
		}
	}
	return 0, err
}

// findSpan also takes an id without the domain's name, and with the ends the other way round.
func findSpan(layout *domain.Layout, id string) (domain.Span, error) {
	prefix := layout.Node.Name + "/"
	short := strings.TrimPrefix(id, prefix)
	i := slices.IndexFunc(layout.Spans, func(s domain.Span) bool { return s.ID == prefix+short })
	if i < 0 {
		i = slices.IndexFunc(layout.Spans, func(s domain.Span) bool { return s.B+"-"+s.A == short })
	}
	if i < 0 {
		var ids []string
		for _, span := range layout.Spans {
			ids = append(ids, span.ID)
		}
		return domain.Span{}, fmt.Errorf("unknown span %s%s", suggest.Quote(id), suggest.Hint(prefix+short, ids))
	}
	return layout.Spans[i], nil
}

// The errors of a connection and of a core node that a domain does not have.
var (
	ErrNoConnection = domain.ErrNoConnection
	ErrNoCoreNode   = domain.ErrNoCoreNode
)

// Evict has a domain ask its client to delete a connection gracefully. The domain removes it anyway if the
// client has not done so in 30 s.
func (t *Testbed) Evict(node topology.NodeIndex, connection int) error {
	d, err := t.domainAt(node)
	if err != nil {
		return err
	}
	return d.Evict(connection)
}

// Preempt has a domain remove a connection at once, and tell its client that it was pre-empted.
func (t *Testbed) Preempt(node topology.NodeIndex, connection int) error {
	d, err := t.domainAt(node)
	if err != nil {
		return err
	}
	return d.Preempt(connection)
}

// RestartCoreNode restarts the signalling of one core node of a domain. It keeps its cross-connects, learns
// their connections again from its neighbours, and removes the rest when its recovery time is over.
func (t *Testbed) RestartCoreNode(node topology.NodeIndex, coreNode string) error {
	d, err := t.domainAt(node)
	if err != nil {
		return err
	}
	return d.Restart(coreNode)
}
