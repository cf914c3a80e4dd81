package web

import (
	"testing"

	"lightloom/internal/testrig"
)

// usePeers has a peer that never answers: what two islands say to each other is tested where there are two.
func usePeers(t *testing.T, succeeded map[string]bool) {
	s := newSiteOn(t, testrig.Network(t, `
name: west
nodes: [{name: sw, kind: packet}, {name: far, kind: packet, island: east}, A, {name: B, island: east}]
links: [{a: sw, b: far, km: 7}, {a: A, b: B, km: 9}]`))
	s.succeeded = succeeded
	const peers = Prefix + "/peers"
	s.want("POST "+lightpaths, `{"from": "A", "to": "B"}`, 409, `"island":"east"`)
	s.want("POST "+peers, `{"name": "east", "secret": "sixteen bytes or more", "quota": {"channels": 2}}`, 201,
		`"kind":"island","state":"down"`)
	s.want("GET "+Prefix+"/projects/east", "", 200, `"quota":{"channels":2}`)
	s.want("POST "+lightpaths, `{"from": "A", "to": "B"}`, 503, "east cannot be asked")
	s.want("PATCH "+peers+"/east", `{"max_prefixes": 7}`, 200, `"max_prefixes":7`)
	s.want("GET "+peers, "", 200, `"name":"east"`)
	s.want("GET "+peers+"/east", "", 200, `"state":"connecting"`)
	s.want("GET "+peers+"/eest", "", 404, "did you mean")
	s.want("GET "+Prefix+"/atlas", "", 200, `"island":"west"`)
	s.want("GET "+Prefix+"/atlas/way?from=sw&to=far", "", 200, `"nodes":["west/sw","east/far"]`)
	s.want("GET "+Prefix+"/topology", "", 200, `"island":"east"`)
	s.want("DELETE "+peers+"/east", "", 200, `"state":"deleted"`)
}
