package controller

import (
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/sublet"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/opticalvisor/proxy"
	"lightloom/topology"
)

// The requests for leases and slices, and their parts.
type (
	// LeaseRequest asks for a virtual optical network. Only Links is needed.
	LeaseRequest = intake.LeaseRequest
	// LeaseLink asks for channels that all take one route.
	LeaseLink = intake.LeaseLink
	// LeaseChange holds the fields of a lease that are to change.
	LeaseChange = intake.LeaseChange
	// SliceRequest asks for ranges of links, and for ports. One for packets alone needs only a controller.
	SliceRequest = intake.SliceRequest
	// SliceLink is a range of a link.
	SliceLink = intake.SliceLink
	// SlicePort is a transceiver, or a range of a multiplexer.
	SlicePort = intake.SlicePort
	// SliceChange holds the fields of a slice that are to change.
	SliceChange = intake.SliceChange
	// ProxyChange is the part of a change that concerns the controller of a lease or a slice.
	ProxyChange = intake.ProxyChange
	// SliceSwitch is how the connection of a switch to the controller of a lease or a slice stands.
	SliceSwitch = sublet.Switch
)

// Tenure is what leases and slices have in common, as they stand.
type Tenure struct {
	Status
	Name    string `json:"name,omitempty"`
	Project string `json:"project,omitempty"`
	// Token sees and uses the lease or slice alone, and dies with it. Only the answer to its creation has one.
	Token string `json:"token,omitempty"`
	// Channels is what counts against the project's quota.
	Channels float64 `json:"channels"`
	When
	Pending
	proxy.Settings
	Switches []SliceSwitch `json:"switches,omitempty"`
	Times
}

// Lease is a leased network as it stands.
type Lease struct {
	Tenure
	Sites map[string][]string `json:"sites,omitempty"`
	// Chosen has the node that each site has become.
	Chosen map[string]string `json:"chosen,omitempty"`
	Links  []LeasedLink      `json:"links"`
}

// LeasedLink is a link of a lease, with what it was given.
type LeasedLink struct {
	LeaseLink
	Signal
	Route          Route     `json:"route"`
	FrequenciesTHz []float64 `json:"frequencies_thz"`
}

// Slice is a slice as it stands. Its fields are those of [SliceRequest].
type Slice struct {
	Tenure
	Links          []SliceLink  `json:"links"`
	Ports          []SlicePort  `json:"ports,omitempty"`
	OnlyNamedPorts bool         `json:"only_named_ports,omitempty"`
	GuardGHz       float64      `json:"guard_ghz,omitempty"`
	Packets        SlicePackets `json:"packets,omitzero"`
}

func (c *Controller) office() leasing.Office { return leasing.Office{Desk: c.desk} }

// CreateLease embeds a virtual topology, all or nothing, and returns it with its token.
func (c *Controller) CreateLease(ctx context.Context, r LeaseRequest, options Options) (Lease, error) {
	lease, err := desk.Shown(c.desk, c.lease)(c.office().CreateLease(ctx, r, options))
	if err == nil {
		err = c.addToken(ctx, &lease.Tenure)
	}
	return lease, err
}

// CreateSlice claims ranges and ports, all or nothing, and returns the slice with its token.
func (c *Controller) CreateSlice(ctx context.Context, r SliceRequest, options Options) (Slice, error) {
	slice, err := desk.Shown(c.desk, c.slice)(c.office().CreateSlice(ctx, r, options))
	if err == nil {
		err = c.addToken(ctx, &slice.Tenure)
	}
	return slice, err
}

// addToken gives none to a dry run, or to the replay of a request whose time is over.
func (c *Controller) addToken(ctx context.Context, t *Tenure) (err error) {
	if t.State != Held && t.State != Scheduled && t.State != Activating && t.State != Up {
		return nil
	}
	if t.Token, err = c.mintSliceToken(ctx, t.Project, t.ID); err != nil {
		return intake.Refuse(problem.Unavailable, "%s was granted, but got no token; make one for it, or delete it: %v",
			t.ID, err)
	}
	return nil
}

// Lease returns a lease, live or finished.
func (c *Controller) Lease(ctx context.Context, id string) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.engine.Find(ctx, leasing.LeaseKind, id))
}

// Slice returns a slice, live or finished.
func (c *Controller) Slice(ctx context.Context, id string) (Slice, error) {
	return desk.Shown(c.desk, c.slice)(c.engine.Find(ctx, leasing.SliceKind, id))
}

// Leases lists the leases that are in one of states or, with no states, are live, oldest first.
func (c *Controller) Leases(ctx context.Context, states []State, paging Paging) (Page[Lease], error) {
	return desk.List(ctx, c.desk, leasing.LeaseKind, states, paging, c.lease)
}

// Slices lists the slices that are in one of states or, with no states, are live, oldest first.
func (c *Controller) Slices(ctx context.Context, states []State, paging Paging) (Page[Slice], error) {
	return desk.List(ctx, c.desk, leasing.SliceKind, states, paging, c.slice)
}

// ChangeLease renames, moves, grows or shrinks a lease. A change that is refused leaves it as it was. The channels
// that are in use stay where they are.
func (c *Controller) ChangeLease(ctx context.Context, id string, to LeaseChange, wait time.Duration) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.office().ChangeLease(ctx, id, to, wait))
}

// ChangeSlice renames, moves, grows or shrinks a slice. A change that is refused leaves it as it was.
func (c *Controller) ChangeSlice(ctx context.Context, id string, to SliceChange, wait time.Duration) (Slice, error) {
	defer c.settleFlowspace(ctx, wait)
	return desk.Shown(c.desk, c.slice)(c.office().ChangeSlice(ctx, id, to, wait))
}

// DeleteLease ends a lease and all that is in it, and waits up to wait for the devices to let go.
func (c *Controller) DeleteLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.release(ctx, leasing.LeaseKind, id, wait))
}

// DeleteSlice ends a slice and all that is in it, and waits up to wait for the devices to let go.
func (c *Controller) DeleteSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	defer c.settleFlowspace(ctx, wait)
	return desk.Shown(c.desk, c.slice)(c.release(ctx, leasing.SliceKind, id, wait))
}

func (c *Controller) settleFlowspace(ctx context.Context, wait time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	c.Flowspace().Settle(ctx)
}

// CommitLease turns a hold into a booking.
func (c *Controller) CommitLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.desk.Commit(ctx, leasing.LeaseKind, id, wait))
}

// CommitSlice turns a hold into a booking.
func (c *Controller) CommitSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	return desk.Shown(c.desk, c.slice)(c.desk.Commit(ctx, leasing.SliceKind, id, wait))
}

// ApproveLease lets one go ahead that waits for an administrator.
func (c *Controller) ApproveLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.desk.Approve(ctx, leasing.LeaseKind, id, wait))
}

// ApproveSlice lets one go ahead that waits for an administrator.
func (c *Controller) ApproveSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	return desk.Shown(c.desk, c.slice)(c.desk.Approve(ctx, leasing.SliceKind, id, wait))
}

// RejectLease ends one that waits for an administrator.
func (c *Controller) RejectLease(ctx context.Context, id string, rejection Rejection) (Lease, error) {
	return desk.Shown(c.desk, c.lease)(c.desk.Reject(ctx, leasing.LeaseKind, id, rejection))
}

// RejectSlice ends one that waits for an administrator.
func (c *Controller) RejectSlice(ctx context.Context, id string, rejection Rejection) (Slice, error) {
	return desk.Shown(c.desk, c.slice)(c.desk.Reject(ctx, leasing.SliceKind, id, rejection))
}

// LeaseTopology returns the network that a live lease's own controller sees.
func (c *Controller) LeaseTopology(ctx context.Context, id string) (*topology.Network, error) {
	return c.topologyOf(ctx, leasing.LeaseKind, id)
}

// SliceTopology returns the network that a live slice's own controller sees.
func (c *Controller) SliceTopology(ctx context.Context, id string) (*topology.Network, error) {
	return c.topologyOf(ctx, leasing.SliceKind, id)
}

func (c *Controller) topologyOf(ctx context.Context, k *provision.Kind, id string) (*topology.Network, error) {
	s, err := c.engine.Find(ctx, k, id)
	if err != nil {
		return nil, intake.AsRefusal(err)
	}
	c.engine.Lock()
	leaving, usable, dialect := s.Leaving(), s.Share.Usable, s.Terms.(*leasing.Terms).Settings.OpenFlow
	c.engine.Unlock()
	if leaving {
		return nil, intake.Refuse(problem.Conflict, "%s is over, and has no network any more", id)
	} else if len(usable) == 0 {
		return nil, intake.Refuse(problem.Conflict, "%s has no circuits; its packet switches need no topology file", id)
	}
	network, err := opticalvisor.Topology(c.network, usable, dialect)
	if err != nil {
		return nil, intake.Refuse(problem.Conflict, "%s cannot be described in its dialect: %v", id, err)
	}
	network.Name = id
	return network, nil
}

func (c *Controller) tenure(s *service) Tenure {
	t := s.Terms.(*leasing.Terms)
	return Tenure{
		Status: c.desk.Status(s), Name: s.Name, Project: s.Owner, Channels: t.Channels(), When: intake.WhenOf(s.Window()),
		Pending: desk.PendingOf(s), Settings: t.Settings, Switches: c.proxies.Switches(s), Times: desk.TimesOf(s),
	}
}

func (c *Controller) lease(s *service) Lease {
	t := s.Terms.(*leasing.Terms)
	l := Lease{Tenure: c.tenure(s), Sites: t.Sites, Links: make([]LeasedLink, len(t.Trunks)), Chosen: t.Chosen()}
	for i, trunk := range t.Trunks {
		route := Route{
			Nodes: trunk.Nodes, Links: trunk.Fibres,
			KM: trunk.Length.KM(), LatencyMS: milliseconds(circuit.Latency(trunk.Length)),
		}
		l.Links[i] = LeasedLink{trunk.LeaseLink, trunk.Signal, route, trunk.FrequenciesTHz()}
		l.Links[i].WidthGHz = new(trunk.GrantedGHz())
	}
	return l
}

func (c *Controller) slice(s *service) Slice {
	t := s.Terms.(*leasing.Terms)
	return Slice{
		Tenure: c.tenure(s), Links: append([]SliceLink{}, t.Links...), Ports: t.Ports, OnlyNamedPorts: t.OnlyNamedPorts,
		GuardGHz: t.GuardGHz, Packets: t.Packets,
	}
}
