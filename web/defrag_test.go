package web

import (
	"testing"

	"lightloom/internal/testrig"
)

const (
	defragmentation = "POST " + Prefix + "/defragmentation"
	across          = `{"from": "A", "to": "C"}`
)

// newCrossedSite has each of two links half free, and no channel free on both. lp-1 may move.
func newCrossedSite(t *testing.T) *site {
	s := newSiteOn(t, testrig.Network(t,
		"band: {low_thz: 193.075, high_thz: 193.175}\nlinks: [{a: A, b: B, km: 10}, {a: B, b: C, km: 10}]"))
	s.want("POST "+lightpaths+"?wait=30s", `{"from": "A", "to": "B", "rate_gbps": 100, "width_ghz": 50}`, 201, `"up"`)
	s.want("POST "+lightpaths+"?wait=30s", `{"from": "B", "to": "C", "frequency_thz": 193.15}`, 201, `"up"`)
	return s
}

func useDefragmentation(t *testing.T, succeeded map[string]bool) {
	s := newCrossedSite(t)
	s.succeeded = succeeded
	s.want("GET /api/v1/fragmentation", "", 200, `"misalignment":1,"links":[{"id":"A-B","free_ghz":50,`)
	s.want("GET /metrics", "", 200, `lightloom_fragmentation{measure="misalignment"} 1`)
	s.want("POST "+lightpaths, across, 409, `defragment'","may_defragment":true`)
	s.want(defragmentation+"?dry_run=true&only=lp-1", across, 200, `"retunes":true}],"lightpath":{"from":"A"`)
	for query, want := range map[string]string{
		"max_moves=0": "max_moves: ", "max_moves=33": "from 1 to 32", "keep_frequencies=yes": "true or false",
		"leave=lp-1,lp-9": `leave: nothing live has the id \"lp-9\"`, "only=": "only: ", "dryrun=1": "dry_run",
	} {
		s.want(defragmentation+"?"+query, across, 400, want)
	}
	s.want(defragmentation, `{"from": "A", "to": "C", "slice": "ls-1"}`, 400, "slice: ")
	s.want(defragmentation+"?leave=&keep_frequencies=1", across, 409, "; 1 lightpath may move")
	s.want(defragmentation+"?leave=lp-1", across, 409, "; no lightpath may move")
	s.want(defragmentation+"?keep_frequencies=true", across, 409, "may move and 8 moves are allowed, but no moves")

	created := s.want(defragmentation+"?wait=30s", across, 201, `"moves":[{"lightpath":"lp-1"`, "Idempotency-Key", "k")
	s.want("GET "+created.Get("Location"), "", 200, `"id":"lp-3","state":"up"`)
	s.want(defragmentation, across, 201, `{"moves":[],"lightpath":{"id":"lp-3"`, "Idempotency-Key", "k")
	s.want("GET /api/v1/journal", "", 200, `"action":"POST /defragmentation","target":"lp-3"`)
}
