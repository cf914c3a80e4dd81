package web

import (
	"strings"
	"testing"

	"lightloom/internal/testrig"
)

const (
	projects = "/api/v1/projects"
	tokens   = "/api/v1/tokens"
	journal  = "GET /api/v1/journal"
)

// useTenants works on a site of its own, whose clock it sets, and credits the given one.
func useTenants(credited *site) {
	var clock testrig.Clock
	s := newSiteOn(credited.t, testrig.Network(credited.t, pair), clock.Use)
	s.succeeded = credited.succeeded
	s.want("POST "+projects, `{"name": "physics", "quota": {"channels": 4, "channel_hours": 9}, "needs_approval": true}`,
		201, `"quota":{"channels":4,"channel_hours":9}`)
	s.want("PATCH "+projects+"/physics", `{"quota": {"channel_hours": null}}`, 200, `"quota":{"channels":4}`)
	s.want("GET "+projects+"?limit=1", "", 200, `"next":"admin"`)
	s.want("GET "+projects+"/physics", "", 200, `"needs_approval":true`)
	s.want("POST "+tokens, `{"project": "physics", "role": "read-only"}`, 201, `"token":"llt_`)
	secret := s.post(token, "/tokens", `{"project": "physics", "name": "grid", "expires_at": "`+testrig.At(9)+`"}`).Token
	member := as(secret)
	s.want("GET /api/v1/whoami", "", 200, `"role":"member","token_id":"tk-2","token_name":"grid"`, member...)
	s.want("GET "+tokens+"?cursor=tk-1", "", 200, `"created_by":"admin.token"`, member...)
	s.want("DELETE "+tokens+"/tk-1", "", 403, "outlasts your own", member...)
	s.want("DELETE "+tokens+"/tk-1", "", 200, `"state":"revoked"`)
	s.want("GET "+tokens+"/tk-1", "", 200, `"revoked_at"`, member...)

	s.want("POST "+lightpaths, `{"from": "A", "to": "B", "width_ghz": 250}`, 409, `"code":"over_quota"`, member...)
	s.want("POST "+lightpaths, oneChannel, 201, `"needs_approval":true`, member...)
	s.want("POST "+lightpaths+"/lp-1/approve?wait=30s", "", 200, `"state":"up"`)
	s.post(secret, "/lightpaths", oneChannel)
	s.want("GET "+lightpaths+"?state=held", "", 200, `"id":"lp-2"`)
	s.want("POST "+lightpaths+"/lp-2/reject", `{"reason": "one will do"}`, 200, "rejected: one will do")
	s.want(journal+"?target=lp-1", "", 200,
		`"token_id":"admin.token","action":"POST /lightpaths/{id}/approve","target":"lp-1","outcome":"done"`, member...)

	clock.Set(testrig.Hour(2))
	s.want("GET /api/v1/usage?start="+testrig.At(0.5), "", 200, `"peak_channels":1,"channel_hours":1.5`, member...)
	s.want("GET /api/v1/usage?format=csv", "", 200, "\nadmin,,,0,0,0,0\nphysics,,,1,1,2,0\n")
	s.want("DELETE "+projects+"/physics", "", 409, "such as lp-1")
	s.want("DELETE "+lightpaths+"/lp-1?wait=30s", "", 200, "ended", member...)
	s.want("DELETE "+projects+"/physics", "", 200, `"deleted":true`)
	s.want("GET /api/v1/whoami", "", 401, "was revoked", member...)
	s.want("GET /api/v1/usage?project=physics", "", 200, `"channel_hours":2`)
}

func TestBadRequestsForProjectsAndTokensNameTheirCause(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	s.want("POST "+projects, "", 400, "a project's name has 1 to 63")
	s.want("POST "+projects, `{"name": "=1+1"}`, 400, "begins with a letter or a digit")
	s.want("POST "+projects, `{"name": "admin"}`, 409, "already a project")
	s.want("POST "+projects, `{"name": "p", "quota": {"channels": -1}}`, 400, "quota.channels: -1")
	s.want("POST "+projects, `{"name": "p", "quota": {"requests_per_s": 0}}`, 400, "from 0.001")
	s.want("PATCH "+projects+"/admin", `{"quota": {"chanels": 1}}`, 400, `did you mean \"channels\"?`)
	s.want("PATCH "+projects+"/admin", `{"quota": {"channels": "many"}}`, 400, "quota")
	s.want("DELETE "+projects+"/admin", "", 409, "the administrator's own")
	s.want("POST "+tokens, `{"project": "p"}`, 400, "there is no project")
	s.want("POST "+tokens, `{"role": "root"}`, 400, "read-only")
	s.want("POST "+tokens, `{"expires_at": "2020-01-01T00:00:00Z"}`, 400, "in the past")
	s.want("POST "+tokens, `{"expires_at": "2190-01-01T00:00:00"}`, 400, "no zone")
	s.want("POST "+tokens, `{"slice": "ls-1"}`, 400, "no live lease or slice")
	s.want("GET /api/v1/usage?format=xls", "", 400, "json or csv")
	s.want("GET /api/v1/usage?project=p", "", 404, "there is no project")
	s.want(journal+"?start="+testrig.At(1)+"&end="+testrig.At(0), "", 400, "is not after start")
	s.want(journal+"?cursor=7", "", 400, "cursor")
	s.want("GET "+projects, "", 200, `"name":"admin","quota":{}`)
	s.want("GET "+tokens, "", 200, `"items":[]`)
}

func TestAProjectOverItsRateIsToldWhenToComeBackAndSlowsNobodyElse(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member, other := as(s.tenant("physics", `, "quota": {"requests_per_s": 0.001}`)), as(s.tenant("chemistry", ""))
	s.want("PATCH "+projects+"/admin", `{"quota": {"requests_per_s": 0.001}}`, 200, "")
	s.want("GET "+lightpaths, "", 200, "", member...)
	after := s.want("POST "+lightpaths, oneChannel, 429, "rate_limited", member...).Get("Retry-After")
	if len(after) < 3 {
		t.Errorf("Retry-After is %q, where nearly 1000 s are left", after)
	}
	s.want("GET "+lightpaths, "", 200, `"items":[]`, other...)
	s.want("GET "+lightpaths, "", 200, `"items":[]`)
	s.want("PATCH "+projects+"/physics", `{"quota": {"requests_per_s": null}}`, 200, "")
	s.want("GET "+lightpaths, "", 200, "", member...)
}

func TestTheJournalHasChangesAndRefusedAttemptsAndNoLooks(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := as(s.tenant("physics", ""))
	s.want("POST "+lightpaths+"?dry_run=true", oneChannel, 200, "", member...)
	s.want("GET "+lightpaths+"/lp-1", "", 404, "", member...)
	s.want(journal+"?token_id=tk-1", "", 200, `"items":[]`)
	s.want("POST "+crossConnects, "", 403, "", member...)
	s.want("POST "+lightpaths, `{"from": "A"}`, 400, "", member...)
	s.want("POST /testbed/nodes/A/reboot", "", 204, "")
	s.want("POST /testbed/nodes/Z/reboot", "", 404, "")
	s.want("DELETE "+tokens+"/tk-1", "", 200, "", member...)
	s.want("DELETE "+lightpaths+"/lp-7", "", 401, "", member...)
	s.want("DELETE "+lightpaths+"/lp-8", "", 401, "", as("unheard-of")...)
	_, text := s.try(journal, "", token)
	for _, entry := range []string{
		`"project":"physics","token_id":"admin.token","action":"POST /projects","target":"physics","outcome":"done"`,
		`"project":"physics","token_id":"admin.token","action":"POST /tokens","target":"tk-1","outcome":"done"`,
		`"token_name":"physics-member","action":"POST /cross-connects","outcome":"forbidden"`,
		`"action":"POST /lightpaths","outcome":"invalid"`,
		`"project":"admin","token_id":"admin.token","action":"POST /testbed","target":"nodes/A/reboot","outcome":"done"`,
		`"target":"nodes/Z/reboot","outcome":"invalid"`,
		`"token_name":"physics-member","action":"DELETE /lightpaths/{id}","target":"lp-7","outcome":"unauthorized"`,
		`Z","action":"DELETE /lightpaths/{id}","target":"lp-8","outcome":"unauthorized"`,
	} {
		var found bool
		if _, text, found = strings.Cut(text, entry); !found {
			t.Fatalf("the journal lacks, at its place, %s", entry)
		}
	}
}

func TestASecretThatIsGivenAsAnIDStaysOutOfTheJournal(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	secret := s.tenant("physics", "")
	s.want("DELETE "+tokens+"/"+secret, "", 404, "")
	s.want("DELETE "+tokens+"/"+token, "", 404, "")
	s.want("DELETE /api/v1/leases/"+secret, "", 404, "")
	_, text := s.try(journal, "", token)
	if strings.Count(text, "not_found") != 3 || strings.Contains(text, secret) || strings.Contains(text, token+`"`) {
		t.Errorf("the journal is %s", text)
	}
}

func TestAMemberOfAdminIsNotToldWhatOperatorsTriedElsewhere(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member := s.post(token, "/tokens", "").Token
	s.post(s.tenant("chemistry", ""), "/lightpaths", oneChannel)
	s.want("DELETE "+projects+"/chemistry", "", 409, "")
	own := s.post(member, "/lightpaths", oneChannel).ID
	for query, hasOwn := range map[string]bool{"": true, "?token_id=admin.token": false} {
		_, text := s.try(journal+query, "", member)
		if strings.Contains(text, "chemistry") || strings.Contains(text, own) != hasOwn {
			t.Errorf("%q shows %s", query, text)
		}
	}
}

func TestAProjectThatTakesAnOldNameInheritsNothing(t *testing.T) {
	var clock testrig.Clock
	s := newSiteOn(t, testrig.Network(t, pair), clock.Use)
	const key = "Idempotency-Key"
	old := as(s.tenant("physics", ""))
	s.want("POST "+lightpaths+"?wait=30s", oneChannel, 201, `"id":"lp-1"`, append(old, key, "k")...)
	clock.Set(testrig.Hour(2))
	s.want("DELETE "+lightpaths+"/lp-1?wait=30s", "", 200, "ended", old...)
	s.want("DELETE "+projects+"/physics", "", 200, "")
	heir := s.tenant("physics", "")
	s.want("DELETE "+lightpaths+"/lp-1", "", 401, "revoked", old...)
	for _, path := range []string{"/lightpaths?state=all", "/journal", "/tokens"} {
		_, text := s.try("GET "+Prefix+path, "", heir)
		if strings.Contains(text, "lp-1") || strings.Contains(text, "tk-1") {
			t.Errorf("%s shows %s", path, text)
		}
	}
	s.want("GET /metrics", "", 200, `{part="used",project="physics"} 0`, as(heir)...)
	s.want("GET /api/v1/usage?format=csv", "", 200, "\nphysics,,,0,0,0,0\nphysics@"+testrig.At(2)+",,,1,1,2,0\n")
	s.want("POST "+lightpaths, oneChannel, 201, `"id":"lp-2"`, append(as(heir), key, "k")...)
}

func TestTheServerSaysWhatACallerMayGrantAndRevokeAndWhatAQuotaCounts(t *testing.T) {
	s := newSiteOn(t, testrig.Network(t, pair))
	member, ofAdmin := s.tenant("physics", ""), s.post(token, "/tokens", "").Token
	s.want(whoami, "", 200, `"grants":["member","read-only"]`, as(member)...)
	s.want(whoami, "", 200, `"grants":["member"]`, as(ofAdmin)...) // There, a read-only token sees everything.
	stronger := s.post(token, "/tokens", `{"project": "physics", "role": "operator"}`).ID
	weaker := s.post(member, "/tokens", `{"role": "read-only"}`).ID
	for id, want := range map[string]bool{stronger: false, weaker: true} {
		_, text := s.try("GET /api/v1/tokens/"+id, "", member)
		status, _ := s.try("DELETE /api/v1/tokens/"+id, "", member)
		if strings.Contains(text, `"revocable":true`) != want || (status == 200) != want {
			t.Errorf("revoking %s gets %d", text, status)
		}
	}
	s.post(member, "/lightpaths", `{"from": "A", "to": "B", "width_ghz": 75}`)
	s.post(member, "/lightpaths", `{"from": "A", "to": "B", "start": "2100-01-01T00:00:00Z"}`)
	s.want("GET /api/v1/usage", "", 200, `"channels_now":1.5`, as(member)...)
}
