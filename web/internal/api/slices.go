package api

import (
	"lightloom/controller"
	"lightloom/web/internal/rest"
)

func sliceRoutes(c *controller.Controller) []rest.Route {
	id := func(s controller.Slice) string { return s.ID }
	return []rest.Route{
		// A slice names the very ports and spectrum that it takes, and an address that the controller dials.
		route("POST /slices", "createSlice", operators, rest.Grant(c.CreateSlice, id),
			"Ask for a slice"),
		route("GET /slices", "listSlices", lessees, rest.ListByState(c.Slices),
			"List slices, oldest first"),
		route("GET /slices/{id}", "getSlice", lessees, rest.Named(c.Slice),
			"Show a slice, live or finished"),
		route("PATCH /slices/{id}", "changeSlice", operators, rest.Amend(c.ChangeSlice),
			"Rename, move, grow or shrink a slice"),
		route("DELETE /slices/{id}", "deleteSlice", members, rest.Await(c.DeleteSlice),
			"End a slice, its tokens, its rules and all that is in it"),
		route("GET /slices/{id}/topology", "getSliceTopology", lessees, topologyFile(c.SliceTopology),
			"Describe a live slice for its own controller"),
		route("POST /slices/{id}/commit", "commitSlice", members, rest.Await(c.CommitSlice),
			"Turn a hold into a booking"),
		route("POST /slices/{id}/approve", "approveSlice", administrators, rest.Await(c.ApproveSlice),
			"Let a slice go ahead that waits for approval"),
		route("POST /slices/{id}/reject", "rejectSlice", administrators, rest.Change(c.RejectSlice),
			"End a slice that waits for approval"),
	}
}
