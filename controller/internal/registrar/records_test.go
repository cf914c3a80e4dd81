package registrar_test

import (
	"bytes"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestTokensOutlastARestartAndTheirSecretsAreNotStored(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	_, kept := c.signIn(c.member, controller.TokenRequest{ExpiresAt: testrig.At(1)})
	_, revoked := c.signIn(c.member, controller.TokenRequest{})
	c.wantGranted(errorOf(c.RevokeToken(c.member, revoked.ID)))
	c.Stop()
	stored, err := os.ReadFile(filepath.Join(c.Config.DataDir, ledger.FileName))
	if err != nil || !bytes.Contains(stored, []byte("physics")) || bytes.Contains(stored, []byte(kept.Secret[4:])) {
		t.Fatalf("the ledger has a secret, or lacks the token: %v", err)
	}
	c.Start()
	c.wantGranted(errorOf(c.Authenticate(t.Context(), kept.Secret)))
	c.wantRefused(errorOf(c.Authenticate(t.Context(), revoked.Secret)), problem.Unauthorized, "revoked")
	c.clock.Set(testrig.Hour(1))
	c.wantRefused(errorOf(c.Authenticate(t.Context(), kept.Secret)), problem.Unauthorized, "expired")
	if _, next := c.signIn(c.member, controller.TokenRequest{}); next.ID != "tk-4" {
		t.Errorf("the next token is %s", next.ID)
	}
}

func TestNobodyMakesOrRevokesATokenBeyondTheirOwn(t *testing.T) {
	type request = controller.TokenRequest
	c := newCampus(t, controller.ProjectRequest{})
	brief, _ := c.signIn(c.member, request{ExpiresAt: testrig.At(2)})
	operator, stronger := c.signIn(t.Context(), request{Project: "physics", Role: controller.RoleOperator})
	inAdmin, elsewhere := c.signIn(t.Context(), request{})
	if _, heir := c.signIn(brief, request{}); heir.ExpiresAt != testrig.At(2) {
		t.Errorf("a token made by one that expires is %+v", heir)
	}
	for text, err := range map[string]error{
		"outlasts":                        errorOf(c.CreateToken(brief, request{ExpiresAt: testrig.At(3)})),
		"operator in physics is stronger": errorOf(c.CreateToken(c.member, request{Role: controller.RoleOperator})),
		"administrator in physics":        errorOf(c.CreateToken(operator, request{Role: controller.RoleAdministrator})),
		"read-only in admin is stronger":  errorOf(c.CreateToken(inAdmin, request{Role: controller.RoleReadOnly})),
		"only an administrator":           errorOf(c.CreateToken(operator, request{Project: "admin"})),
		"than your own, member":           errorOf(c.RevokeToken(c.member, stronger.ID)),
		"of other projects":               errorOf(c.RevokeToken(operator, elsewhere.ID)),
	} {
		c.wantRefused(err, problem.Forbidden, text)
	}
}

func TestAFurtherTokenOfALeaseIsConfinedAndDiesWithIt(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	outside := c.mustBook(1, controller.When{})
	lease, err := c.CreateLease(c.member, controller.LeaseRequest{Links: leaseOf(1), When: between(0, 1)}, patiently)
	c.wantGranted(err)
	c.wantRefused(errorOf(c.CreateToken(t.Context(), controller.TokenRequest{Slice: lease.ID, Role: "operator"})),
		problem.Invalid, "member or read-only")
	lessee, token := c.signIn(t.Context(), controller.TokenRequest{Slice: lease.ID})
	c.Restart()
	c.wantGranted(errorOf(c.Authenticate(t.Context(), token.Secret)))
	c.wantGranted(errorOf(c.Lease(lessee, lease.ID)))
	c.wantRefused(errorOf(c.Lightpath(lessee, outside)), problem.NotFound, "")
	c.clock.Set(testrig.Hour(1))
	c.wantRefused(errorOf(c.Authenticate(t.Context(), token.Secret)), problem.Unauthorized, "ended with "+lease.ID)
}

func TestADeletedProjectIsGrantedNothingMoreAndLeavesNothingToItsNamesake(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	c.wantGranted(errorOf(c.DeleteProject(t.Context(), "physics")))
	c.wantRefused(errorOf(c.book(1, controller.When{})), problem.Invalid, "there is no project")
	c.Restart()
	c.wantRefused(errorOf(c.Project(t.Context(), "physics")), problem.NotFound, "")
	c.wantGranted(errorOf(c.CreateProject(t.Context(), controller.ProjectRequest{Name: "physics"})))
	c.wantRefused(errorOf(c.Token(c.member, "tk-1")), problem.NotFound, "")
}

func TestTheProjectOfAUNIClientIsMadeAtTheStartAndKept(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	c.Stop()
	config := c.Config
	config.UNI.Clients = []controller.UNIClient{
		{Name: "west", Neighbour: netip.MustParseAddrPort("127.0.0.1:9"), Node: "A", Project: "the routers"},
	}
	_, err := controller.Open(t.Context(), config)
	if err == nil || !strings.Contains(err.Error(), `"the routers" cannot be`) {
		t.Fatalf("got %v", err)
	}
	config.UNI.Clients[0].Project = "routers"
	opened, err := controller.Open(t.Context(), config)
	c.wantGranted(err)
	defer opened.Close()
	c.wantRefused(errorOf(opened.DeleteProject(t.Context(), "routers")), problem.Conflict, "a UNI client")
}

func (c *campus) wantUsage(period controller.Period, want string) {
	c.t.Helper()
	report, err := c.Usage(c.member, period)
	c.wantGranted(err)
	u := report.Items[0]
	if got := fmt.Sprint(u.Services, u.PeakChannels, u.ChannelHours, u.BookedChannelHours); got != want {
		c.t.Errorf("%+v: services, peak, used and booked are %s, want %s", period, got, want)
	}
}

func TestUsageFollowsALeaseThatChangesItsSizeAndEndsDuringDowntime(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	lease, err := c.CreateLease(c.member, controller.LeaseRequest{Links: leaseOf(8), When: between(0, 4)}, patiently)
	c.wantGranted(err)
	inside := controller.LightpathRequest{From: "A", To: "B", Slice: lease.ID}
	c.wantGranted(errorOf(c.CreateLightpath(c.member, inside, patiently)))
	c.clock.Set(testrig.Hour(1))
	c.wantGranted(errorOf(c.ChangeLease(c.member, lease.ID, controller.LeaseChange{Links: leaseOf(1)}, 0)))
	c.clock.Set(testrig.Hour(2))
	c.Restart()
	c.wantUsage(controller.Period{}, "1 8 9 2")
	c.Stop()
	c.clock.Set(testrig.Hour(24))
	c.Start()
	c.AwaitState("lp-2", controller.Ended)
	c.wantUsage(controller.Period{}, "1 8 11 0")
	c.wantUsage(controller.Period{Start: testrig.At(0.5), End: testrig.At(2)}, "1 8 5 0")
	c.wantUsage(controller.Period{Start: testrig.At(1)}, "1 1 3 0")
	c.wantUsage(controller.Period{Start: testrig.At(4)}, "0 0 0 0")
}

func TestASpellWhoseEndACrashLostEndsWithItsService(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	id := c.mustBook(2, controller.When{})
	c.clock.Set(testrig.Hour(1))
	c.wantGranted(errorOf(c.DeleteLightpath(c.member, id, testrig.Patience)))
	c.Stop()
	records, err := ledger.Open(c.Config.DataDir, func(ledger.Commit) {})
	c.wantGranted(err)
	records.Note(ledger.Spell{Service: 1, Project: "physics", Channels: 2, Window: ledger.Window{Start: testrig.Noon}})
	c.wantGranted(records.Close())
	c.clock.Set(testrig.Hour(9))
	c.Start()
	c.wantUsage(controller.Period{}, "1 2 2 0")
}

func (c *campus) journal() (lines []string) {
	c.t.Helper()
	page, err := c.Journal(c.member, controller.JournalQuery{}, controller.Paging{Limit: controller.MaxLimit})
	c.wantGranted(err)
	for _, e := range page.Items {
		lines = append(lines, fmt.Sprint(e.Action, " ", e.Target, " ", e.Outcome, " ", e.Omitted))
	}
	return lines
}

func TestTheJournalHasWhatTheCalendarDidAndWhatWasCutShort(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	booked, held := c.mustBook(1, between(1, 2)), c.mustBook(1, controller.When{HoldS: new(60.0)})
	c.reach(0.5, held, controller.Ended)
	c.reach(1, booked, controller.Up)
	c.Attempt(c.member, "DELETE /lightpaths/{id}", booked).Begin()
	c.Restart()
	c.reach(2, booked, controller.Ended)
	want := []string{
		"lapse lp-2 done 0", "start lp-1 done 0", "DELETE /lightpaths/{id} lp-1 unknown 0", "end lp-1 done 0",
	}
	if got := c.journal(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAFloodOfRefusalsIsCountedAndCrowdsOutNoChange(t *testing.T) {
	c := newCampus(t, controller.ProjectRequest{})
	attempt := func(made string, err error) {
		a := c.Attempt(c.member, "POST /leases", "")
		a.Begin()
		a.End(c.member, made, err)
	}
	for range 1000 {
		attempt("", problem.New(problem.Invalid, "no"))
	}
	attempt("ls-1", nil)
	c.clock.Set(testrig.Hour(1))
	attempt("", problem.New(problem.OverQuota, "no"))
	got := c.journal()
	if want := []string{"POST /leases ls-1 done 0", "POST /leases  over_quota 900"}; !slices.Equal(got[100:], want) {
		t.Errorf("got %q", got[100:])
	}
}
