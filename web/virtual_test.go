package web

import (
	"encoding/json"
	"strings"
	"testing"

	"lightloom/internal/testrig"
	"lightloom/packetvisor"
)

const virtualPath, translatorsPath = Prefix + "/virtual-networks", Prefix + "/translators"

func useVirtual(s *site) {
	s.AwaitAdjacencies(6)
	request := `{"name": "red", "controller": "` + testrig.NewTenant(s.t).Address + `", "max_mbps": 100, "max_rules": 50,
		"switches": [{"name": "west", "ports": [{"at": "ams-1"}]}, {"name": "east", "ports": [{"at": "mil-sw:11"}]}],
		"links": [{"from": "west", "to": "east", "to_port": 7}], "policies": [{"type": "end", "match": {"vlan": 0}}]}`
	s.want("POST "+virtualPath+"?dry_run=true", request, 200, `"route":["ams-sw","fra-sw","mil-sw"]`)
	one := s.want("POST "+virtualPath, request, 201, `"state":"up"`, "Idempotency-Key", "k").Get("Location")
	s.want("POST "+virtualPath, request, 201, `"id":"vn-1"`, "Idempotency-Key", "k")
	s.want("POST "+virtualPath, request, 409, `ams-sw:11 is a port of vn-1`)
	s.eventually("GET "+one+"/rules", `"switch":"east"`)
	s.eventually("GET "+one+"/rules", `"switch":"west"`)
	s.Ping("ams-1", "mil-1")
	s.want("GET "+one, "", 200, `"virtual_switch":"west","connected":true`)
	s.want("GET "+virtualPath, "", 200, `"overhead_bytes":4`)
	s.want("PUT "+one+"/policies", `{"policies": [{"type": "hop-isolated"}]}`, 200, `"type":"hop-isolated"`)
	s.want("GET "+one+"/rules?limit=2", "", 200, `"policy":"hop-isolated","type":"end","references":1`)
	s.want("PATCH "+one, `{"name": "blue", "queue": -1, "max_rules": 0}`, 200, `"name":"blue"`)
	s.want("GET "+Prefix+"/virtualized-switches", "", 200, `"networks":["vn-1"],"translator":"central"`)

	beside, err := packetvisor.OpenTranslator(packetvisor.TranslatorConfig{Dir: s.t.TempDir()})
	if err != nil {
		s.t.Fatal(err)
	}
	certificate, _ := json.Marshal(beside.Certificate())
	s.want("POST "+translatorsPath, `{"switch": "mil-sw"}`, 201, `"calling":false`)
	s.want("POST "+translatorsPath+"/mil-sw/sync", `{"report": {}, "certificate": `+string(certificate)+`}`,
		200, `"plan":`)
	s.want("GET "+translatorsPath+"/mil-sw", "", 200, `"calling":true,"ready":false,"current":false`)
	s.want("GET "+translatorsPath, "", 200, `"switch":"mil-sw"`)
	s.want("DELETE "+translatorsPath+"/mil-sw", "", 200, `"switch":"mil-sw"`)
	s.want("DELETE "+one, "", 200, `"state":"ended"`)
}

func TestATenantSeesAndTunesItsOwnVirtualNetworkAlone(t *testing.T) {
	s := newCampus(t)
	physics, chemistry := s.tenant("physics", ""), s.tenant("chemistry", "")
	s.post(token, "/virtual-networks", `{"project": "physics", "switches": [{"name": "east"}]}`)
	const policies = `{"policies": [{"type": "end"}]}`
	for _, line := range []string{"GET %/vn-1", "GET %/vn-1/rules", "PUT %/vn-1/policies", "DELETE %/vn-1"} {
		line = strings.Replace(line, "%", virtualPath, 1)
		if status, text := s.try(line, policies, chemistry); status != 404 {
			t.Errorf("%s by another project: %d %s", line, status, text)
		}
		if status, text := s.try(line, policies, physics); status != 200 {
			t.Errorf("%s by the owner: %d %s", line, status, text)
		}
	}
}
