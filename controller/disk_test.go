package controller_test

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

// tamper runs a statement on the ledger from outside.
func tamper(t *testing.T, r *testrig.Rig, statement string) {
	t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(r.Config.DataDir, "ledger.db")+"?_busy_timeout=30000")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(statement); err != nil {
		t.Fatal(err)
	}
}

// An integer overflow fails the whole commit, as a disk would, where RAISE would fail one change.
const failing = "BEGIN SELECT abs(-9223372036854775808); END"

func TestAFailedCommitAcknowledgesNothingAndReadinessComesBackByItself(t *testing.T) {
	r := start(t, line)
	lit := r.Light(aToC)
	tamper(t, r, "CREATE TRIGGER no_insert BEFORE INSERT ON claims "+failing+
		"; CREATE TRIGGER no_update BEFORE UPDATE ON services "+failing)
	_, err := r.CreateLightpath(t.Context(), aToC, waiting)
	wantRefusal(t, err, problem.Unavailable, "nothing was changed")
	_, err = r.DeleteLightpath(t.Context(), lit.ID, 0)
	wantRefusal(t, err, problem.Unavailable, "nothing was changed")
	r.Testbed.Cut(r.Link("A-B")) // Its note fails too, again and again.
	r.AwaitState(lit.ID, controller.Down)
	r.Await("it is not ready", func() bool { return r.Ready() != nil })
	tamper(t, r, "DROP TRIGGER no_insert; DROP TRIGGER no_update")
	r.Await("it is ready", func() bool { return r.Ready() == nil })
	r.Testbed.Repair(r.Link("A-B"))
	if r.WantLit(r.AwaitState(lit.ID, controller.Up)); nextFrequency(t, r) != 191.4 {
		t.Error("the refused request kept its channel")
	}
}

func TestALightpathWhoseUpWasLostInACrashIsNeverRolledBack(t *testing.T) {
	r := start(t, line)
	lit := r.Light(aToC)
	r.Stop()
	tamper(t, r, "UPDATE services SET state = 'activating'")
	r.Testbed.Refuse(r.Node("B"), 1000)
	r.Testbed.Reboot(r.Node("B"))
	r.Start()
	if down := r.AwaitState(lit.ID, controller.Down); !strings.Contains(down.Reason, "B refused") {
		t.Errorf("the reason is %q", down.Reason)
	}
	r.Testbed.Refuse(r.Node("B"), 0)
	r.WantLit(r.AwaitState(lit.ID, controller.Up))
}

func TestEntriesOfAFinishedServiceAreOccupiedUntilTheyAreRemoved(t *testing.T) {
	r := start(t, line)
	r.Light(aToC)
	r.Stop()
	tamper(t, r, "UPDATE services SET state = 'ended'; DELETE FROM claims") // as if the devices had old tables
	r.Testbed.Refuse(r.Node("B"), 1000)
	r.Restart()
	if differences := r.Audit(t.Context()).Differences; len(differences) != 2 || differences[0].Kind != "stray" {
		t.Errorf("the audit found %+v", differences)
	}
	if thz := nextFrequency(t, r); thz != 191.4 {
		t.Errorf("beside the strays, the next channel is %v", thz)
	}
	r.Testbed.Refuse(r.Node("B"), 0)
	r.Await("their channel is free", func() bool { return nextFrequency(t, r) == 191.35 })
	r.WantLit()
}

func TestABundleEndsThoughTheFirstReleaseOfItsMemberFails(t *testing.T) {
	r := start(t, strings.ReplaceAll(hybrids, "READ_BACK", "true"))
	id := addLink(t, r, linkRequest{From: "A", To: "C"}).ID
	tamper(t, r, "CREATE TRIGGER no_release BEFORE UPDATE ON services "+
		"WHEN NEW.kind = 'vcg_member' AND NEW.state = 'releasing' "+failing)
	if _, err := r.DeletePacketLink(t.Context(), id, 0); err != nil {
		t.Fatal(err)
	}
	r.Await("a commit has failed", func() bool {
		return testrig.Metric(t, r.Controller, "lightloom_ledger_changes_total", "failed") > 0
	})
	tamper(t, r, "DROP TRIGGER no_release")
	r.Await(id+" has ended", func() bool { return len(r.LiveLinks()) == 0 })
	wantNothingLeft(t, r)
}
