package ofproxy

import (
	"cmp"
	"context"
	"maps"
	"net"
	"slices"
	"time"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
)

// maxQueuedPackets is how many bytes may wait for a controller before it goes without packet-ins.
const maxQueuedPackets = 256 << 10

// Config is what a face is made with. Its functions may be nil.
type Config struct {
	// Name begins the complaint about a controller that lacks the Version.
	Name        string
	Version     openflow.Version
	Description openflow.DescriptionReply
	// Extensions are those that [Switch.Answer] knows.
	Extensions []openflow.ExperimenterID
	// Generation, unless it is nil, is that of a switch that outlasts its faces.
	Generation *Generation
	// FlushEvery, unless it is zero, lets the real switches begin on a long burst after so many requests.
	FlushEvery int
	// OnConnection and OnRefusal are called under the lock.
	OnConnection func(isConnected bool)
	OnRefusal    func(request openflow.Message, why error)
	// OnMessage hears how long each message must wait for the tenant's allowance, and OnBurstEnd that all that has come
	// is dealt with. They are called without the lock.
	OnMessage  func(delay time.Duration)
	OnBurstEnd func()
}

// Face is a [Switch] as its controller meets it. It outlasts the connections. All but [Face.Serve] is used under the
// lock.
type Face struct {
	Counts Counts
	// IsShared says that other tenants wait for the lock, so that this one may have it a quarter of the time at most.
	IsShared bool

	config Config
	lock   *Lock
	own    Switch
	// packets and groups are own, or nil if that is not of their kind.
	packets PacketSwitch
	groups  GroupSwitch
	ports   map[openflow.PortNumber]openflow.Port

	// called is the tenant that hangUp stops dialling, and lastCalled the one whose generation the switch has. session is
	// nil while the controller is away.
	called, lastCalled *ofswitch.Tenant
	hangUp             context.CancelFunc
	session            *session
	// stalled, unless it is nil, is closed when the next request may be carried out.
	stalled chan struct{}
}

// NewFace returns one that has no ports, and calls nobody.
func NewFace(lock *Lock, own Switch, config Config) *Face {
	config.Generation = cmp.Or(config.Generation, &Generation{})
	f := &Face{config: config, lock: lock, own: own, ports: map[openflow.PortNumber]openflow.Port{}}
	f.packets, _ = own.(PacketSwitch)
	f.groups, _ = own.(GroupSwitch)
	return f
}

// Call keeps the face connected to a tenant's controller in the place of any other. With nil, it hangs up.
func (f *Face) Call(tenant *ofswitch.Tenant) {
	if tenant == f.called {
		return
	} else if f.called != nil {
		f.hangUp()
		f.seat(nil)
	}
	if f.called = tenant; tenant == nil {
		return
	} else if tenant != f.lastCalled { // Another controller counts in its own way.
		f.lastCalled, *f.config.Generation = tenant, Generation{}
	}
	var ctx context.Context
	ctx, f.hangUp = context.WithCancel(context.Background())
	f.lock.callers.Go(func() {
		tenant.Call(ctx, func(transport net.Conn) error { return f.Serve(ctx, transport, tenant) })
	})
}

// seat makes a session, or none, the one that is listened to and told of events.
func (f *Face) seat(c *session) {
	was := f.session
	if f.session = c; c != was && f.config.OnConnection != nil {
		f.config.OnConnection(c != nil)
	}
}

// IsConnected reports whether the controller has said hello, and is still there.
func (f *Face) IsConnected() bool { return f.session != nil }

// HangUp ends the present connection, once what has been posted is written. That may wait for a moment.
func (f *Face) HangUp(cause error) {
	if f.session != nil {
		f.session.conn.Finish(cause)
	}
}

// Wants reports whether the controller is there, and has not turned such events off or fallen behind.
func (f *Face) Wants(event openflow.Message) bool { return f.session != nil && f.session.wants(event) }

// Tell posts an event that the controller [Face.Wants].
func (f *Face) Tell(event openflow.Message) { f.session.post(0, event) }

// Notify posts an event if the controller wants it, and reports whether it does.
func (f *Face) Notify(event openflow.Message) bool {
	wants := f.Wants(event)
	if wants {
		f.Tell(event)
	}
	return wants
}

// MissLength returns how much a controller that is there wants of a packet that has matched nothing.
func (f *Face) MissLength() int { return int(f.session.basics.Config.MissLength) }

// IsBehind reports whether the controller is halfway to going without packet-ins.
func (f *Face) IsBehind() bool {
	return f.session != nil && f.session.conn.Queued() > maxQueuedPackets/2
}

// ShowPorts tells the controller which have come, changed or gone.
func (f *Face) ShowPorts(ports []openflow.Port) {
	lost := maps.Clone(f.ports)
	for _, port := range ports {
		f.ShowPort(port)
		delete(lost, port.Number)
	}
	for _, number := range slices.Sorted(maps.Keys(lost)) {
		delete(f.ports, number)
		f.Notify(&openflow.PortStatus{Reason: openflow.PortDeleted, Port: lost[number]})
	}
}

// ShowPort is [Face.ShowPorts] for one, and leaves the others as they are.
func (f *Face) ShowPort(port openflow.Port) {
	was, had := f.ports[port.Number]
	if f.ports[port.Number] = port; !had {
		f.Notify(&openflow.PortStatus{Reason: openflow.PortAdded, Port: port})
	} else if was != port {
		f.Notify(&openflow.PortStatus{Reason: openflow.PortModified, Port: port})
	}
}

// Port returns one as it has been shown, or the zero value.
func (f *Face) Port(number openflow.PortNumber) openflow.Port { return f.ports[number] }

// Ports returns all that have been shown, in the order of their numbers.
func (f *Face) Ports() []openflow.Port {
	ports := make([]openflow.Port, 0, len(f.ports))
	for _, number := range slices.Sorted(maps.Keys(f.ports)) {
		ports = append(ports, f.ports[number])
	}
	return ports
}
