package api

import (
	"context"

	"lightloom/controller"
	"lightloom/topology"
	"lightloom/topology/topofile"
	"lightloom/web/internal/rest"
)

func leaseRoutes(c *controller.Controller) []rest.Route {
	id := func(l controller.Lease) string { return l.ID }
	return []rest.Route{
		route("POST /leases", "createLease", members, rest.Grant(c.CreateLease, id),
			"Ask for a lease"),
		route("GET /leases", "listLeases", lessees, rest.ListByState(c.Leases),
			"List leases, oldest first"),
		route("GET /leases/{id}", "getLease", lessees, rest.Named(c.Lease),
			"Show a lease, live or finished"),
		route("PATCH /leases/{id}", "changeLease", members, rest.Amend(c.ChangeLease),
			"Rename, move, grow or shrink a lease"),
		route("DELETE /leases/{id}", "deleteLease", members, rest.Await(c.DeleteLease),
			"End a lease, its tokens and all that is in it"),
		route("GET /leases/{id}/topology", "getLeaseTopology", lessees, topologyFile(c.LeaseTopology),
			"Describe a live lease for its own controller"),
		route("POST /leases/{id}/commit", "commitLease", members, rest.Await(c.CommitLease),
			"Turn a hold into a booking"),
		route("POST /leases/{id}/approve", "approveLease", administrators, rest.Await(c.ApproveLease),
			"Let a lease go ahead that waits for approval"),
		route("POST /leases/{id}/reject", "rejectLease", administrators, rest.Change(c.RejectLease),
			"End a lease that waits for approval"),
	}
}

// topologyFile answers with a file that another controller can be started on.
func topologyFile(find func(context.Context, string) (*topology.Network, error)) rest.Handler {
	const mediaType = "application/yaml"
	return rest.Handle(func(r *call, _, _ none) (none, error) {
		network, err := find(r.Context(), r.Target)
		if err != nil {
			return none{}, err
		}
		text, _, err := topofile.Encode(network, "yaml")
		if err != nil {
			return none{}, err
		}
		_, _ = r.Send(mediaType).Write(text) // It fails only when the client has gone.
		return none{}, nil
	}).Writing(mediaType)
}
