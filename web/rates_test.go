package web

import (
	"testing"

	"lightloom/internal/testrig"
)

func TestRatesAndRelaysAnswerAsDocumented(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, `
nodes: [A, B, {name: C, regenerators: 2}, {name: D, regenerators: 1, converters: 1}, Z]
links: [{a: A, b: B, km: 100}, {a: B, b: Z, km: 100}, {a: A, b: C, km: 1200}, {a: C, b: Z, km: 1200},
        {a: A, b: D, km: 1200}, {a: D, b: Z, km: 1250}]`))
	const (
		ends    = `"from": "A", "to": "Z", `
		relayed = `"relays":[{"node":"C","kind":"regenerator","ports":[5001,5002]}],"stretches":[{"from":"A","to":"C"`
	)
	s.want("POST "+lightpaths+"?dry_run=true", `{`+ends+`"rate_gbps": 400, "recovery": "protect", "avoid": ["B"]}`, 200,
		`"standby_relays":[{"node":"D"`)
	s.want("POST "+lightpaths+"?wait=30s", `{`+ends+`"rate_gbps": 400}`, 201, `"width_ghz":75,"rate_gbps":400`)
	s.want("POST "+Prefix+"/what-if", `{"nodes": ["B"]}`, 200, relayed)
	s.want("POST "+lightpaths+"?wait=30s", `{`+ends+`"rate_gbps": 400, "via": ["C"]}`, 201, relayed)
	s.want("GET /testbed/light", "", 200, `"lit":true,"relays":[{"node":"C","kind":"regenerator"`)
	s.want("GET "+Prefix+"/topology", "", 200, `"regenerators":{"total":2,"free":1}`)
	s.want("POST "+lightpaths, `{`+ends+`"rate_gbps": 800, "avoid": ["B"]}`, 409, `"shortfall_db":`)
	s.want("PATCH "+lightpaths+"/lp-2", `{"rate_gbps": 800}`, 409, `"offers":[{"rate_gbps":300}`)
	s.want("POST "+lightpaths, `{`+ends+`"rate_gbps": 0}`, 400, "rate_gbps: 0")
	s.want("POST "+Prefix+"/leases", `{"links": [{`+ends+`"channels": 2, "rate_gbps": 200}]}`, 201, `"margin_db":`)
	s.want("POST "+Prefix+"/leases", `{"links": [{`+ends+`"channels": 1, "rate_gbps": 400, "avoid": ["B"]}]}`, 409,
		`"code":"out_of_reach"`)
	s.want("GET "+Prefix+"/availability?from=A&to=Z&rate_gbps=400", "", 200, `"width_ghz":75`)
}
