package controller_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
	"weak"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

func TestAnIncidentItsMessagesAndItsFiguresGoOnThroughAChange(t *testing.T) {
	r := startCasebook(t, line)
	sent := r.hook()
	r.Light(unrecovered)
	delivered := func(want float64) {
		t.Helper()
		r.Await(fmt.Sprint(want, " are delivered"), func() bool {
			return testrig.Metric(t, r.Controller, "lightloom_webhook_deliveries_total", "delivered") >= want
		})
	}
	r.cut("A-B")
	sent("inc-1 incident.opened")
	delivered(1)
	r.pass(time.Second)
	r.Change(addSpare)
	r.repair("A-B")
	r.await("recovered: link A-B failed, and is back: 1 service affected, 1 repaired; longest outage 1.0 s")
	sent("inc-1 incident.opened", "inc-1 incident.recovered")
	r.Change(removeSpare)
	wantText(t, r.incidentFigures(), "0 open of 1, 1 s")
	wantText(t, r.story("inc-1", "lp-1"), "down up")
	r.pass(time.Minute)
	sent("inc-1 incident.opened", "inc-1 incident.recovered", "inc-1 incident.closed")
	delivered(3)
}

func TestAMessageThatWaitsForItsReceiverOutlastsAChange(t *testing.T) {
	r := startCasebook(t, line)
	var tried, taking atomic.Bool
	var taken atomic.Value
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var message controller.WebhookMessage
		if tried.Store(true); !taking.Load() || json.NewDecoder(request.Body).Decode(&message) != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		taken.Store(message.Type)
	}))
	t.Cleanup(receiver.Close)
	if _, err := r.CreateWebhook(t.Context(), controller.WebhookRequest{URL: receiver.URL}); err != nil {
		t.Fatal(err)
	}
	r.cut("A-B")
	r.Await("it has been tried", tried.Load)
	r.Change(addSpare)
	taking.Store(true)
	r.Await("it has been taken", func() bool { return taken.Load() == "incident.opened" })
}

func TestAConnectionThatIsLostJustBeforeAChangeIsAnIncidentAfterIt(t *testing.T) {
	r := startCasebook(t, line)
	r.Disconnect("B")
	r.Change(addSpare)
	r.Await("the others are back", func() bool { return r.Absent() == 2 })
	r.pass(time.Minute)
	r.await("open: control connection to B lost: no service affected")
}

func TestALinkThatIsRemovedAndComesBackUnpluggedIsNoIncident(t *testing.T) {
	r := startCasebook(t, ring)
	r.Change(`{"remove": {"links": ["D-C"]}}`)
	r.Testbed.Cut(3)
	r.Change(`{"add": {"links": [{"a": "D", "b": "C", "km": 200}]}}`)
	r.Await("it is down", func() bool { return r.Topology().Links[3].State == "down" })
	r.cut("A-B")
	r.await("recovered: link A-B failed: no service affected")
}

func TestASetUpThatIsUnderWayInChangesIsStillRolledBack(t *testing.T) {
	t.Parallel()
	r := start(t, line, func(c *controller.Config) { c.SetupTimeout = time.Second })
	r.Disconnect("B")
	l := create(t, r, aToC, controller.Options{})
	r.Change(addSpare)
	r.Change(removeSpare)
	r.AwaitState(l.ID, controller.Releasing) // As after a restart, B may hold its entries.
	r.Testbed.Reconnect(r.Node("B"))
	r.AwaitState(l.ID, controller.Failed)
}

func TestAChangeResetsNeitherARateLimitNorTheCountOfFrames(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.3"))
	quota := controller.Quota{RequestsPerS: new(0.001)}
	if _, err := r.CreateProject(t.Context(), controller.ProjectRequest{Name: "physics", Quota: quota}); err != nil {
		t.Fatal(err)
	}
	member := controller.As(t.Context(), controller.Caller{Project: "physics", Role: controller.RoleMember})
	listing := controller.Right{Rank: controller.RankPeers}
	r.Await("the limit is reached", func() bool { return r.Admit(member, "GET /lightpaths", listing) != nil })
	r.AwaitAdjacencies(4)
	r.Ping("a", "c")
	for range 3 {
		before := testrig.Metric(t, r.Controller, "lightloom_packet_ins_total", "")
		r.Change(addSpare)
		r.Change(removeSpare)
		if after := testrig.Metric(t, r.Controller, "lightloom_packet_ins_total", ""); after < before {
			t.Errorf("%v frames have become %v", before, after)
		}
	}
	refusal, is := errors.AsType[*problem.Problem](r.Admit(member, "GET /lightpaths", listing))
	if !is || refusal.Code != problem.RateLimited {
		t.Errorf("got %v", refusal)
	}
}

func TestAWindowInForceKeepsItsLinksAndItsListThroughAChange(t *testing.T) {
	r := startUnaware(t, ring+"B,D,1\n", ring)
	l := r.Light(aToC)
	wish := decoded[controller.MaintenanceRequest](t, `{"nodes": ["B"]}`)
	window, err := r.CreateMaintenance(t.Context(), wish, waiting)
	if err != nil {
		t.Fatal(err)
	}
	r.Change(`{"add": {"links": [{"a": "B", "b": "D", "km": 1}]}}`)
	r.AwaitDevices()
	r.Await("it lists the lightpath", func() bool {
		window, _ = r.Maintenance(t.Context(), window.ID)
		return len(window.Affected) == 1 && window.Affected[0].ID == l.ID && window.Affected[0].Fate == "moved"
	})
	wantText(t, fmt.Sprint(window.ClosedLinks, r.Light(aToC).Route.Links), "[A-B B-C B-D] [A-D D-C]")
}

func TestAControllerThatHasBeenReplacedIsCollected(t *testing.T) {
	r := start(t, ring)
	r.Light(aToC)
	r.Testbed.Cut(r.Link("A-B"))
	r.Change(addSpare)
	second := weak.Make(r.Controller)
	r.Change(removeSpare)
	r.Await("nothing refers to it", func() bool {
		runtime.GC()
		return second.Value() == nil
	})
}

func saveBackup(t *testing.T, r *testrig.Rig) (path string) {
	t.Helper()
	backup, _, err := r.Backup(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer backup.Close()
	path = filepath.Join(t.TempDir(), "backup.db")
	content, err := io.ReadAll(backup)
	if err == nil {
		err = os.WriteFile(path, content, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestABackupBringsBackAllThatOperatorsHaveDoneAndPruningLeavesWhatGoesOn(t *testing.T) {
	r := startCasebook(t, ring+"C,E,10\n")
	r.Light(aToC)
	forget(t, r.Rig)
	adopt(t, r.Rig, everything, false)
	sent := r.hook()
	r.Light(request{From: "C", To: "E"})
	wish := decoded[controller.MaintenanceRequest](t, `{"links": ["A-B"]}`)
	if _, err := r.CreateMaintenance(t.Context(), wish, waiting); err != nil {
		t.Fatal(err)
	}
	r.cut("C-E")
	sent("inc-1 incident.opened")
	r.Change(addSpare)
	r.Change(removeSpare)
	r.Change(`{"add": {"links": [{"a": "B", "b": "D", "km": 9000}]}}`)
	backup := saveBackup(t, r.Rig)
	r.Stop()
	writes := r.Testbed.Stats().Writes
	if _, err := controller.Restore(t.Context(), backup, r.Config.DataDir); err != nil {
		t.Fatal(err)
	}
	r.Restart()
	r.await("open: link C-E failed: 1 service affected, 1 down")
	wantText(t, linkIDs(r.Rig), "A-B B-C A-D D-C C-E B-D")
	adopted := r.AwaitState("lp-1", controller.Up)
	wantText(t, fmt.Sprint(adopted.Route.Links, r.Testbed.Stats().Writes-writes), "[A-D D-C] 0")

	remove(t, r.Rig, "lp-2")
	sent("inc-1 incident.opened", "inc-1 incident.recovered")
	r.pass(100 * 24 * time.Hour)
	r.Await("what is over is pruned", func() bool {
		_, err := r.Lightpath(t.Context(), "lp-2")
		return err != nil
	})
	r.Restart()
	window, err := r.Maintenance(t.Context(), "mw-3")
	if i := r.incident("inc-1"); err != nil || len(window.Affected) != 1 || i.State != "recovered" || i.Affected != 1 {
		t.Errorf("%+v, %v, %+v", window, err, i)
	}
	r.repair("C-E")
	r.await("recovered: link C-E failed, and is back: 1 service affected, 1 ended")
	r.pass(time.Minute)
	r.await("closed: link C-E failed, and is back: 1 service affected, 1 ended")
	r.pass(100 * 24 * time.Hour)
	r.Await("the incident is pruned", func() bool {
		r.pass(time.Hour) // It may not have been stored at the first pruning.
		_, err := r.Incident(t.Context(), "inc-1")
		return err != nil
	})
}
