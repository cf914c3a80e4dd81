package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/sublet"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// Leases and slices, the requests for them, and their parts.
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
	// Tenure is what leases and slices have in common, as they stand.
	Tenure = leasing.Tenure
	// Lease is a leased network as it stands.
	Lease = leasing.Lease
	// LeasedLink is a link of a lease, with what it was given.
	LeasedLink = leasing.LeasedLink
	// Slice is a slice as it stands. Its fields are those of [SliceRequest].
	Slice = leasing.Slice
	// SliceSwitch is how the connection of a switch to the controller of a lease or a slice stands.
	SliceSwitch = sublet.Switch
)

var leaseKind = kind{leasing.LeaseKind, func(c *Controller) manner {
	return manner{event: func(s *service) Event {
		return Event{Type: "lease", Lease: new(c.leasing.Lease(s))}
	}}
}}

var sliceKind = kind{leasing.SliceKind, func(c *Controller) manner {
	return manner{
		follow: func(s *service) { c.flowspace.Follow(c.engine, s) },
		event:  func(s *service) Event { return Event{Type: "slice", Slice: new(c.leasing.Slice(s))} },
	}
}}

func (c *Controller) leases() desk.Collection[Lease] {
	return desk.Collect(c.desk, leasing.LeaseKind, c.leasing.Lease)
}
func (c *Controller) slices() desk.Collection[Slice] {
	return desk.Collect(c.desk, leasing.SliceKind, c.leasing.Slice)
}

// CreateLease embeds a virtual topology, all or nothing, and returns it with its token.
func (c *Controller) CreateLease(ctx context.Context, r LeaseRequest, options Options) (Lease, error) {
	lease, err := c.leases().Show(c.leasing.CreateLease(ctx, r, options))
	if err == nil {
		err = c.addToken(ctx, &lease.Tenure)
	}
	return lease, err
}

// CreateSlice claims ranges and ports, all or nothing, and returns the slice with its token.
func (c *Controller) CreateSlice(ctx context.Context, r SliceRequest, options Options) (Slice, error) {
	slice, err := c.slices().Show(c.leasing.CreateSlice(ctx, r, options))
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
	if t.Token, err = c.registrar.MintSliceToken(ctx, t.Project, t.ID); err != nil {
		return intake.Refuse(problem.Unavailable, "%s was granted, but got no token; make one for it, or delete it: %v",
			t.ID, err)
	}
	return nil
}

// Lease returns a lease, live or finished.
func (c *Controller) Lease(ctx context.Context, id string) (Lease, error) {
	return c.leases().Find(ctx, id)
}

// Slice returns a slice, live or finished.
func (c *Controller) Slice(ctx context.Context, id string) (Slice, error) {
	return c.slices().Find(ctx, id)
}

// Leases lists the leases that are in one of states or, with no states, are live, oldest first.
func (c *Controller) Leases(ctx context.Context, states []State, paging Paging) (Page[Lease], error) {
	return c.leases().List(ctx, states, paging)
}

// Slices lists the slices that are in one of states or, with no states, are live, oldest first.
func (c *Controller) Slices(ctx context.Context, states []State, paging Paging) (Page[Slice], error) {
	return c.slices().List(ctx, states, paging)
}

// ChangeLease renames, moves, grows or shrinks a lease. A change that is refused leaves it as it was. The channels
// that are in use stay where they are.
func (c *Controller) ChangeLease(ctx context.Context, id string, to LeaseChange, wait time.Duration) (Lease, error) {
	return c.leases().Show(c.leasing.ChangeLease(ctx, id, to, wait))
}

// ChangeSlice renames, moves, grows or shrinks a slice. A change that is refused leaves it as it was.
func (c *Controller) ChangeSlice(ctx context.Context, id string, to SliceChange, wait time.Duration) (Slice, error) {
	defer c.settleFlowspace(ctx, wait)
	return c.slices().Show(c.leasing.ChangeSlice(ctx, id, to, wait))
}

// DeleteLease ends a lease and all that is in it, and waits up to wait for the devices to let go.
func (c *Controller) DeleteLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return c.leases().Delete(ctx, id, wait)
}

// DeleteSlice ends a slice and all that is in it, and waits up to wait for the devices to let go.
func (c *Controller) DeleteSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	defer c.settleFlowspace(ctx, wait)
	return c.slices().Delete(ctx, id, wait)
}

func (c *Controller) settleFlowspace(ctx context.Context, wait time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	c.Flowspace().Settle(ctx)
}

// CommitLease turns a hold into a booking.
func (c *Controller) CommitLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return c.leases().Commit(ctx, id, wait)
}

// CommitSlice turns a hold into a booking.
func (c *Controller) CommitSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	return c.slices().Commit(ctx, id, wait)
}

// ApproveLease lets one go ahead that waits for an administrator.
func (c *Controller) ApproveLease(ctx context.Context, id string, wait time.Duration) (Lease, error) {
	return c.leases().Approve(ctx, id, wait)
}

// ApproveSlice lets one go ahead that waits for an administrator.
func (c *Controller) ApproveSlice(ctx context.Context, id string, wait time.Duration) (Slice, error) {
	return c.slices().Approve(ctx, id, wait)
}

// RejectLease ends one that waits for an administrator.
func (c *Controller) RejectLease(ctx context.Context, id string, rejection Rejection) (Lease, error) {
	return c.leases().Reject(ctx, id, rejection)
}

// RejectSlice ends one that waits for an administrator.
func (c *Controller) RejectSlice(ctx context.Context, id string, rejection Rejection) (Slice, error) {
	return c.slices().Reject(ctx, id, rejection)
}

// LeaseTopology returns the network that a live lease's own controller sees.
func (c *Controller) LeaseTopology(ctx context.Context, id string) (*topology.Network, error) {
	return c.leasing.Topology(ctx, leasing.LeaseKind, id)
}

// SliceTopology returns the network that a live slice's own controller sees.
func (c *Controller) SliceTopology(ctx context.Context, id string) (*topology.Network, error) {
	return c.leasing.Topology(ctx, leasing.SliceKind, id)
}
