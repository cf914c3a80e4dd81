package web

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/web/internal/api"
)

// The operations that each sort of caller has beyond those of the one before. Every operation is in one of them.
const (
	forLessees = `getOpenAPI getCaller streamEvents getAvailability getEarliest listSpectrum listModes
		createLightpath listLightpaths getLightpath changeLightpath deleteLightpath commitLightpath getTopology
		listLeases getLease getLeaseTopology listSlices getSlice getSliceTopology listIncidents getIncident
		listRules getRule listSlicedSwitches`
	forMembers = `getUsage listJournal listProjects getProject createToken listTokens getToken revokeToken
		createLease changeLease deleteLease commitLease deleteSlice commitSlice listMaintenance getMaintenance
		listVirtualNetworks getVirtualNetwork deleteVirtualNetwork setMergingPolicies listVirtualRules
		getAtlas getAtlasWay`
	forOperators = `adopt createRule changeRule deleteRule explain listPeers getPeer
		createVirtualNetwork changeVirtualNetwork listVirtualizedSwitches
		createTranslator listTranslators getTranslator deleteTranslator syncTranslator
		createSlice changeSlice getTable listPorts audit trace getUNI listUNISessions listHosts getHost
		createCrossConnect listCrossConnects getCrossConnect changeCrossConnect deleteCrossConnect
		createFlow listFlows getFlow deleteFlow createVCG listVCGs getVCG changeVCG deleteVCG
		createPacketLink listPacketLinks getPacketLink changePacketLink deletePacketLink listTraffic
		getFragmentation defragment whatIf sweep createMaintenance changeMaintenance deleteMaintenance
		createTDMLink listTDMLinks getTDMLink deleteTDMLink
		createTrafficClass listTrafficClasses getTrafficClass changeTrafficClass deleteTrafficClass`
	forAdministrators = `changeTopology reloadTopology createPeer changePeer deletePeer
		createProject changeProject deleteProject getBackup
		createWebhook listWebhooks getWebhook deleteWebhook testWebhook
		approveLightpath rejectLightpath approveLease rejectLease approveSlice rejectSlice`
)

const (
	pair       = "links: [{a: A, b: B, km: 100}]"
	oneChannel = `{"from": "A", "to": "B"}`
	oneLink    = `{"links": [{"from": "A", "to": "B", "channels": 2}]}`
)

// made is what an answer says of a new thing.
type made struct{ ID, Token string }

// as returns the header that shows a token.
func as(secret string) []string { return []string{"Authorization", "Bearer " + secret} }

// post has a token create something.
func (s *site) post(secret, path, body string) (m made) {
	s.t.Helper()
	got, text := s.send(s.request("POST "+Prefix+path, body, as(secret)...))
	if err := json.Unmarshal([]byte(text), &m); err != nil || got.status != http.StatusCreated {
		s.t.Fatalf("POST %s %s: %d %s", path, body, got.status, text)
	}
	return m
}

// tenant makes a project from a name and further fields, and returns the secret of a member's token.
func (s *site) tenant(name, fields string) string {
	s.t.Helper()
	s.post(token, "/projects", `{"name": "`+name+`"`+fields+`}`)
	return s.post(token, "/tokens", `{"project": "`+name+`", "name": "`+name+`-member"}`).Token
}

// try is send for a request that may be answered with a stream, of which it reads nothing.
func (s *site) try(line, body, secret string) (int, string) {
	s.t.Helper()
	request := s.request(line, body, as(secret)...)
	if !strings.HasSuffix(line, "/events") {
		got, text := s.send(request)
		return got.status, text
	}
	response, err := s.server.Client().Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode, ""
}

// operations yields the id and the method and path of each one in the document.
func (s *site) operations(yield func(id, line string) bool) {
	for _, path := range s.document.Paths.InMatchingOrder() {
		for method, operation := range s.document.Paths.Value(path).Operations() {
			if !yield(operation.OperationID, method+" "+Prefix+path) {
				return
			}
		}
	}
}

var variable = regexp.MustCompile(`\{\w+\}`)

func TestEveryRouteAdmitsJustTheRolesThatItIsFor(t *testing.T) {
	var clock testrig.Clock
	s := newSiteOn(t, testrig.Network(t, pair), clock.Use)
	member := s.tenant("physics", "")
	mint := func(fields string) string { return s.post(token, "/tokens", "{"+fields+"}").Token }
	expired, revoked := mint(`"role": "administrator", "expires_at": "`+testrig.At(1)+`"`), s.post(token, "/tokens", "")
	s.want("DELETE /api/v1/tokens/"+revoked.ID, "", 200, `"state":"revoked"`)
	ended := s.post(member, "/leases", strings.Replace(oneLink, "{", `{"end": "`+testrig.At(1)+`",`, 1)).Token
	clock.Set(testrig.Hour(1))
	ranks := []string{forLessees, forMembers, forOperators, forAdministrators}
	callers := map[string]struct {
		secret   string
		rank     int
		readOnly bool
	}{
		"admin.token":   {token, 3, false},
		"administrator": {mint(`"role": "administrator"`), 3, false},
		"operator":      {mint(`"role": "operator", "project": "physics"`), 2, false},
		"auditor":       {mint(`"role": "read-only"`), 2, true},
		"member":        {member, 1, false},
		"admin member":  {mint(""), 1, false},
		"reader":        {mint(`"role": "read-only", "project": "physics"`), 1, true},
		"lessee":        {s.post(member, "/leases", oneLink).Token, 0, false},
	}
	check := func(line string, needed int) {
		for name, c := range callers {
			may := c.rank >= needed && (!c.readOnly || strings.HasPrefix(line, "GET") || strings.HasSuffix(line, "/what-if"))
			if status, text := s.try(line, "", c.secret); (status == 403) == may || status == 401 || status >= 500 {
				t.Errorf("%s by %s: %d %s", line, name, status, text)
			}
		}
		for _, dead := range []string{expired, revoked.Token, ended} {
			if status, text := s.try(line, "", dead); status != 401 {
				t.Errorf("%s by a dead token: %d %s", line, status, text)
			}
		}
	}
	for id, line := range s.operations {
		needed := slices.IndexFunc(ranks, func(ids string) bool { return slices.Contains(strings.Fields(ids), id) })
		if strings.Contains(line, "/testbed/") {
			needed = slices.Index(ranks, forOperators)
		}
		if needed < 0 {
			t.Errorf("nobody has decided who may use %s (%s)", id, line)
			continue
		}
		check(variable.ReplaceAllString(line, "none"), needed)
	}
	check("GET /metrics", 1)
	for _, line := range []string{
		"GET /testbed/light", "GET /api/v1/testbed/stats", "POST /testbed/links/none/cut", "PUT /testbed/domains/none",
	} {
		check(line, 2)
	}
	if err := s.Admit(t.Context(), "GET /a-route-that-is-new", controller.Right{}); err == nil {
		t.Error("a route without a decision is open to an administrator")
	}
}

// furnish gives a project one of everything, named after it, and returns the ids by path and the lease's token.
func (s *site) furnish(project, secret, slice string) (ids map[string]string, lessee string) {
	named := func(body string) string { return strings.Replace(body, "{", `{"name": "`+project+`-thing",`, 1) }
	lease := s.post(secret, "/leases?wait=30s", named(oneLink))
	s.post(lease.Token, "/lightpaths?wait=30s", named(oneChannel))
	return map[string]string{
		"projects": project, "leases": lease.ID, "tokens": s.post(secret, "/tokens", named(`{"role": "member"}`)).ID,
		"lightpaths": s.post(secret, "/lightpaths?wait=30s", named(oneChannel)).ID,
		"slices":     s.post(token, "/slices", named(`{"project": "`+project+`", "links": [`+slice+`]}`)).ID,
	}, lease.Token
}

func TestNoRouteShowsOneProjectAnythingOfAnother(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member, stranger := s.tenant("physics", ""), s.tenant("chemistry", `, "quota": {"channels": 50}`)
	_, lessee := s.furnish("physics", member, `{"from": "A", "to": "B", "low_thz": 194, "high_thz": 194.1}`)
	theirs, _ := s.furnish("chemistry", stranger, `{"from": "A", "to": "B", "low_thz": 195, "high_thz": 195.1}`)
	reader := s.post(member, "/tokens", `{"role": "read-only"}`).Token
	leak := regexp.MustCompile(`chemistry|\b(tk-2|` + theirs["tokens"] + `|(lp|ls|sl)-[5-8])\b`)
	if _, text := s.try("GET "+lightpaths, "", stranger); len(leak.FindAllString(text, -1)) < 6 {
		t.Fatalf("the test would not know a leak in %s", text)
	}
	secrets := []string{member, reader, lessee}
	look := func(line, body string) {
		for _, secret := range secrets {
			if _, text := s.try(line, body, secret); leak.MatchString(text) {
				t.Errorf("%s %s shows %q in %s", line, body, leak.FindString(text), text)
			}
		}
	}
	s.want("PATCH "+lightpaths+"/"+theirs["lightpaths"], `{"end": "soon"}`, 400, "",
		as(s.post(token, "/tokens", `{"project": "physics", "role": "operator"}`).Token)...)
	for id, line := range s.operations {
		if id != "getOpenAPI" { // Its examples have ids.
			look(variable.ReplaceAllString(line, "A"), "")
			look(variable.ReplaceAllString(line, "A")+"?state=all", "")
		}
	}
	look("GET /metrics", "")
	look("GET /api/v1/availability?from=A&to=B", "")
	look("POST "+lightpaths, `{"from": "A", "to": "B", "frequency_thz": 195.05}`)
	look("POST /api/v1/leases", strings.Replace(oneLink, "2", "96", 1))
	for _, secret := range secrets {
		s.nameEach(theirs, secret)
	}
}

// nameEach checks that to name another project's things is like naming ones that never were.
func (s *site) nameEach(theirs map[string]string, secret string) {
	probe := func(line, body, thing string) {
		never := regexp.MustCompile(`\d+$|chemistry`).ReplaceAllString(thing, "999")
		ask := func(id string) (int, string) {
			return s.try(variable.ReplaceAllString(line, id), strings.ReplaceAll(body, "ID", id), secret)
		}
		status, text := ask(thing)
		wantStatus, want := ask(never)
		if status != wantStatus || status < 400 || text != strings.ReplaceAll(want, never, thing) {
			s.t.Errorf("%s %s for %s:\ngot  %d %swant %d %s", line, body, thing, status, text, wantStatus, want)
		}
	}
	for _, line := range s.operations {
		if thing, has := theirs[strings.Split(line, "/")[3]]; has && variable.MatchString(line) {
			probe(line, "", thing)
		}
	}
	for _, path := range []string{"/usage", "/journal", "/tokens"} {
		probe("GET "+Prefix+path+"?project={name}", "", theirs["projects"])
	}
	probe("GET /api/v1/availability?from=A&to=B&slice={id}", "", theirs["leases"])
	probe("POST "+lightpaths, `{"from": "A", "to": "B", "slice": "ID"}`, theirs["slices"])
	probe("POST /api/v1/tokens", `{"slice": "ID"}`, theirs["leases"])
	probe("POST /api/v1/tokens", `{"project": "ID"}`, theirs["projects"])
	probe("POST /api/v1/leases", strings.Replace(oneLink, "{", `{"project": "ID",`, 1), theirs["projects"])
}

func TestATenantSeesOnlyItsOwnUseOfTheNetwork(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := s.tenant("physics", "")
	s.Light(controller.LightpathRequest{From: "A", To: "B"})
	s.post(member, "/lightpaths?wait=30s", `{"from": "A", "to": "B", "width_ghz": 25}`)
	s.want("GET /api/v1/topology", "", 200, `"used_ghz":25`, as(member)...)
	s.want("GET /api/v1/topology", "", 200, `"used_ghz":75`)
	for _, secret := range []string{member, token} {
		s.want("GET /metrics", "", 200, "\n"+`lightloom_project_channels{project="physics"} 0.5`, as(secret)...)
	}
	_, figures := s.try("GET /metrics", "", member)
	for line := range strings.Lines(figures) {
		if line[0] != '#' && !strings.Contains(line, `project="physics"`) {
			t.Errorf("a tenant is shown %s", line)
		}
	}
}

func TestAStreamHasOnlyItsOwnEventsAndEndsWithItsToken(t *testing.T) {
	var clock testrig.Clock
	s := newSiteOn(t, testrig.Network(t, pair), clock.Use)
	member := s.tenant("physics", "")
	brief := s.post(member, "/tokens", `{"expires_at": "`+testrig.At(1)+`"}`)
	lease := s.post(member, "/leases?wait=30s", oneLink)
	own, expiring, leased := s.stream(as(member)...), s.stream(as(brief.Token)...), s.stream(as(lease.Token)...)
	s.post(token, "/lightpaths?wait=30s", oneChannel)
	outside := s.post(member, "/lightpaths?wait=30s", oneChannel)
	s.post(token, "/lightpaths?wait=30s", oneChannel)
	inside := s.post(lease.Token, "/lightpaths?wait=30s", oneChannel)
	first := own.next("lightpath", outside.ID)
	leased.next("lightpath", inside.ID)
	resumed := s.stream(append(as(member), "Last-Event-ID", first)...)
	resumed.next("lightpath", outside.ID)
	resumed.next("lightpath", inside.ID)

	clock.Set(testrig.Hour(1))
	s.want("DELETE /api/v1/leases/"+lease.ID, "", 200, "", as(member)...)
	s.want("DELETE /api/v1/tokens/tk-1", "", 200, "revoked")
	for name, stream := range map[string]*stream{"revoked": own, "expired": expiring, "ended": leased} {
		for stream.lines.Scan() {
			if name == "expired" && strings.Contains(stream.lines.Text(), "releasing") {
				t.Errorf("an expired token is told %s", stream.lines.Text())
			}
		}
		if err := stream.lines.Err(); err != nil {
			t.Errorf("the stream of the %s token: %v", name, err)
		}
	}
}

func TestTheStreamOfALeasesTokenTellsOfTheLeasesEnd(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	lease := s.post(token, "/leases?wait=30s", oneLink)
	s.post(lease.Token, "/lightpaths?wait=30s", oneChannel)
	leased := s.stream(as(lease.Token)...)
	s.want("DELETE /api/v1/leases/"+lease.ID, "", 200, "")
	leased.next("lease", `"state":"releasing"`)
	leased.next("lightpath", `"state":"releasing"`)
	leased.next("lease", `"state":"ended"`)
}

func TestOnlyAnOperatorSetsOrChangesTheControllerOfALease(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := s.tenant("physics", "")
	operator := s.post(token, "/tokens", `{"project": "physics", "role": "operator"}`).Token
	// The lease never begins, so nothing is dialled.
	later := strings.Replace(oneLink, "{", `{"start": "`+time.Now().Add(24*time.Hour).Format(time.RFC3339)+`",`, 1)
	field := `"controller": "` + s.server.Listener.Addr().String() + `"`
	s.want("POST /api/v1/leases", strings.Replace(later, "{", "{"+field+",", 1), 403, "only an operator", as(member)...)
	change := "PATCH /api/v1/leases/" + s.post(member, "/leases", later).ID
	s.want(change, "{"+field+"}", 403, "only an operator", as(member)...)
	s.want(change, "{"+field+"}", 200, `"controller"`, as(operator)...)
	s.want(change, `{"controller": ""}`, 403, "only an operator", as(member)...)
}

func TestOneProjectCannotTakeAllTheStreams(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := s.tenant("physics", "")
	for range api.MaxProjectStreams {
		s.stream(as(member)...)
	}
	s.want("GET /api/v1/events", "", 503, "your project has", as(member)...)
	s.stream(as(s.tenant("chemistry", ""))...)
}
