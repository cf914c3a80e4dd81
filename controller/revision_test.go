package controller_test

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/internal/topology/revise"
	"lightloom/testbeds"
	"lightloom/topology/topofile"
)

const (
	addSpare    = `{"add": {"nodes": ["Spare"]}}`
	removeSpare = `{"remove": {"nodes": ["Spare"]}}`
	addShortcut = `{"add": {"links": [{"a": "A", "b": "C", "km": 50}]}}`
	shortcut    = "A,C,50\n"
)

// startUnaware gives the devices a whole network, and the controller a part of it.
func startUnaware(t *testing.T, whole, known string) *testrig.Rig {
	r := start(t, whole)
	r.Stop()
	r.Config.DataDir, r.Config.Network = t.TempDir(), testrig.Network(t, known)
	r.Restart()
	return r
}

func linkIDs(r *testrig.Rig) string {
	var ids []string
	for _, link := range r.Topology().Links {
		ids = append(ids, link.ID)
	}
	return strings.Join(ids, " ")
}

func TestANewLinkIsUsedAtOnceAndNoDeviceIsWrittenToOrDropped(t *testing.T) {
	r := startUnaware(t, ring+shortcut, ring)
	before, writes, first := r.Light(aToC), r.Testbed.Stats().Writes, r.Controller
	if changed := r.Change(addShortcut); changed.Added.String() != "link A-C" || changed.Changed.Len() > 0 {
		t.Errorf("%+v", changed)
	}
	if r.AwaitDevices(); r.Testbed.Stats().Writes != writes {
		t.Error("the change wrote to the devices")
	}
	after := r.Light(aToC)
	if r.WantLit(before, after); after.Route.KM != 50 {
		t.Errorf("the new lightpath takes %v", after.Route.Links)
	}
	_, err := first.DeleteLightpath(t.Context(), before.ID, 0)
	wantRefusal(t, err, problem.Unavailable, "closed")

	r.Restart() // with the file that lacks the link
	if r.AwaitState(after.ID, controller.Up); linkIDs(r) != "A-B B-C A-D D-C A-C" {
		t.Errorf("after a restart, the links are %s", linkIDs(r))
	}
}

func TestANewNodesDeviceIsLetInAndARemovedOnesIsNot(t *testing.T) {
	r := startUnaware(t, line+"C,D,10\n", line)
	r.Change(`{"add": {"nodes": ["D"], "links": [{"a": "C", "b": "D", "km": 10}]}}`)
	r.AwaitDevices()
	remove(t, r, r.Light(request{From: "A", To: "D"}).ID)
	r.AwaitState("lp-1", controller.Ended)
	if changed := r.Change(`{"remove": {"nodes": ["a"]}}`); changed.Removed.String() != "node A, link A-B" {
		t.Errorf("%+v", changed)
	}
	if r.WantLit(r.Light(request{From: "B", To: "D"})); len(r.Topology().Nodes) != 3 {
		t.Errorf("the nodes are %+v", r.Topology().Nodes)
	}
}

func usersOf(t *testing.T, err error) (ids []string) {
	t.Helper()
	inUse, is := errors.AsType[*controller.Refusal](err)
	if !is {
		t.Fatalf("got %v", err)
	}
	for _, user := range inUse.Users {
		wantRefusal(t, err, problem.Conflict, user.ID+": ")
		ids = append(ids, user.ID)
	}
	return ids
}

func TestRemovingWhatIsInUseIsRefusedWithEveryUser(t *testing.T) {
	r := start(t, ring)
	unaffected, later := r.Light(request{From: "A", To: "B"}), request{From: "D", To: "C"}
	later.Start = time.Now().Add(time.Hour).Format(time.RFC3339)
	lease, err := r.CreateLease(t.Context(), decoded[controller.LeaseRequest](t,
		`{"name": "l", "links": [{"from": "D", "to": "C", "channels": 1}]}`), waiting)
	if err != nil {
		t.Fatal(err)
	}
	users := []string{
		lease.ID, r.Light(request{From: "C", To: "D"}).ID, create(t, r, later, waiting).ID,
		r.Light(request{From: "A", To: "C", Recovery: "protect"}).ID,
		addCrossConnect(t, r, patch("D", 1, 2, 195)).ID,
	}
	first := r.Controller
	for _, body := range []string{`{"remove": {"links": ["D-C"]}}`, `{"remove": {"nodes": ["D"]}}`} {
		if _, err := r.Revise(body); !slices.Equal(usersOf(t, err), users) {
			t.Errorf("%s: got %v, want %v", body, err, users)
		}
	}
	if r.AwaitState(unaffected.ID, controller.Up); r.Controller != first {
		t.Error("a refusal replaced the controller")
	}
}

func TestAFlowKeepsTheLinkThatItSendsTo(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.3"))
	flow := addFlow(t, r, dnsTheLongWay)
	if _, err := r.Revise(`{"remove": {"links": ["D-A"]}}`); !slices.Equal(usersOf(t, err), []string{flow.ID}) {
		t.Error(err)
	}
}

func TestAServiceThatComesAfterTheCheckUndoesTheChange(t *testing.T) {
	r := start(t, ring)
	holding, _ := r.Hold(t.Context())
	refusal := make(chan error)
	go func() {
		_, err := holding.ChangeTopology(t.Context(),
			controller.TopologyChange{Remove: revise.Names{Links: []string{"A-B"}}}, controller.Options{})
		refusal <- err
	}()
	<-holding.Context.Done() // The change has been checked, and is waiting.
	late := r.Light(aToC)
	holding.Release()
	if users := usersOf(t, <-refusal); !slices.Equal(users, []string{late.ID}) {
		t.Errorf("the users are %v", users)
	}
	r.Follow()
	r.WantLit(late, r.Light(aToC))
	if r.Restart(); linkIDs(r) != "A-B B-C A-D D-C" {
		t.Errorf("the links are %s", linkIDs(r))
	}
}

func TestAReloadKeepsNumbersAndEditsAndSoDoesTheNextStart(t *testing.T) {
	file := ring
	r := start(t, ring+shortcut, func(c *controller.Config) {
		c.Reload = func() (*topofile.File, error) { return topofile.Parse("test", []byte(file)) }
	})
	lit := r.Light(request{From: "D", To: "C"})
	r.Change(addSpare)
	file = "a,b,km\nD,C,201\nA,D,200\nB,C,100\n"
	changed, err := r.ReloadTopology(t.Context(), controller.Options{})
	if got := fmt.Sprint(changed.Removed, "; ", changed.Changed, "; ", changed.NotInFile); err != nil ||
		got != "link A-B, link A-C; link D-C; node Spare" {
		t.Fatalf("%s, %v", got, err)
	}
	file = "a,b,km\nD,C,long\n"
	_, err = r.ReloadTopology(t.Context(), controller.Options{})
	wantRefusal(t, err, problem.Invalid, "test:2")

	r.Stop()
	r.Config.Network = testrig.Network(t, "a,b,km\nB,C,100\nD,C,201\nA,D,200\n")
	r.Start()
	r.Await("all but the spare are there", func() bool { return r.Absent() == 1 })
	r.WantLit(r.AwaitState(lit.ID, controller.Up), r.Light(request{From: "A", To: "B"}))
}

func TestChangesLoseNoFrameNoRequestNoConnectionAndNoGoroutine(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.3"))
	r.AwaitAdjacencies(4)
	r.Ping("a", "c")
	stream, first := r.Send(testbeds.Traffic{From: "a", To: "c", Port: 7}), r.Controller
	goroutines, done := runtime.NumGoroutine(), make(chan struct{})
	var clients sync.WaitGroup
	var granted [4][]string
	for i := range granted {
		clients.Go(func() { granted[i] = addFlowsUntil(t, first, int64(1000*(i+1)), done) })
	}
	for range 10 {
		r.Change(addSpare)
		r.Change(removeSpare)
	}
	close(done)
	clients.Wait()
	stream.WantWhole()
	r.AwaitQuiet()
	for _, id := range slices.Concat(granted[:]...) {
		if flow, err := r.Flow(t.Context(), id); err != nil || flow.State != controller.Up {
			t.Errorf("%+v, %v", flow, err)
		}
	}
	if lost := testrig.Metric(t, r.Controller, "lightloom_device_connections_total", ""); lost != 4 {
		t.Errorf("four switches made %v connections", lost)
	}
	r.Await("the goroutines are as few as before", func() bool { return runtime.NumGoroutine() <= goroutines+2 })
}

func addFlowsUntil(t *testing.T, c *controller.Controller, priority int64, done <-chan struct{}) (ids []string) {
	for ; len(ids) < 100; priority++ {
		holding, _ := c.Hold(t.Context())
		wish := dnsTheLongWay
		wish.Priority = new(priority)
		flow, err := holding.CreateFlow(t.Context(), wish, controller.Options{})
		if holding.Release(); err != nil {
			t.Error(err)
			return ids
		}
		ids = append(ids, flow.ID)
		select {
		case <-done:
			return ids
		case <-holding.Replaced():
		case <-time.After(time.Millisecond):
		}
	}
	return ids
}

func TestACutAroundAChangeIsHealed(t *testing.T) {
	r := start(t, ring)
	l, cut := r.Light(aToC), r.Link("A-B")
	var cutter sync.WaitGroup
	cutter.Go(func() { r.Testbed.Cut(cut) })
	r.Change(addSpare)
	cutter.Wait()
	r.Await("the lightpath goes round the cut", func() bool {
		l, _ = r.Lightpath(t.Context(), l.ID)
		return l.State == controller.Up && l.Route.KM == 400 &&
			testrig.CompareLight(r.Testbed, []controller.Lightpath{l}) == nil
	})
}

func TestADomainKeepsItsConnectionsThroughAChange(t *testing.T) {
	r := startGMPLS(t)
	l := r.Light(request{From: "Lisbon", To: "Prague"})
	r.AwaitQuiet()
	writes := r.Testbed.Stats().Writes
	r.Change(addSpare)
	r.Change(removeSpare)
	r.AwaitDevices()
	r.wantOnly(r.AwaitState(l.ID, controller.Up))
	if now := r.Testbed.Stats().Writes; now != writes {
		t.Errorf("there were %d writes", now-writes)
	}
	r.remove(l)
	r.wantOnly()
}

func TestAFirstDomainNeedsARestart(t *testing.T) {
	_, err := start(t, line).Revise(
		`{"add": {"nodes": [{"name": "X", "kind": "domain"}], "links": [{"a": "A", "b": "X", "km": 1}]}}`)
	wantRefusal(t, err, problem.Conflict, "restart")
}

// BenchmarkChangeTopology reports for how long calls are held, and that as a ratio to a restart.
func BenchmarkChangeTopology(b *testing.B) {
	file, err := topofile.Load(testenv.ScaledCorpus(b, "sndlib/germany50.xml"))
	if err != nil {
		b.Fatal(err)
	}
	r, nodes := testrig.New(b, file.Network), file.Network.Nodes
	for i, lit, n := 0, 0, len(nodes); lit < testenv.Scaled(1000); i++ {
		wish := request{From: nodes[i%n].Name, To: nodes[(i+1+i/n*7%(n-1))%n].Name, WidthGHz: new(25.0)}
		if l, err := r.CreateLightpath(b.Context(), wish, waiting); err == nil && l.State == controller.Up {
			lit++
		}
	}
	var pauses []float64
	for b.Loop() {
		pauses = append(pauses, r.Change(addSpare).PausedMS, r.Change(removeSpare).PausedMS)
	}
	began := time.Now()
	r.Restart()
	slices.Sort(pauses)
	b.ReportMetric(pauses[len(pauses)/2], "ms-paused")
	b.ReportMetric(pauses[len(pauses)/2]/time.Since(began).Seconds()/1000, "of-a-restart")
}

func TestAChangeThatCannotBeStoredLeavesAllAsItWas(t *testing.T) {
	r := start(t, ring)
	lit := r.Light(aToC)
	tamper(t, r, "CREATE TRIGGER no_network BEFORE UPDATE ON network "+failing)
	_, err := r.Revise(addShortcut)
	wantRefusal(t, err, problem.Unavailable, "nothing was changed")
	r.Await("it is ready", func() bool { return r.Ready() == nil })
	r.WantLit(lit, r.Light(aToC))
	if r.Restart(); linkIDs(r) != "A-B B-C A-D D-C" {
		t.Errorf("the links are %s", linkIDs(r))
	}
}

func TestCircuitsOverCircuitsGoThroughAChangeAndKeepTheirPatches(t *testing.T) {
	network, _ := testbeds.Builtin("backbone")
	r := testrig.New(t, network)
	const ends = `{"from": "ams-edge", "to": "mad-edge"}`
	_, lineErr := r.CreateTDMLink(t.Context(), decoded[controller.TDMLinkRequest](t, ends), waiting)
	vcg, vcgErr := r.CreateVCG(t.Context(), decoded[controller.VCGRequest](t, ends), waiting)
	link, err := r.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "ams-sw", To: "mad-sw"}, waiting)
	if err := errors.Join(lineErr, vcgErr, err); err != nil {
		t.Fatal(err)
	}
	stream := r.Send(testbeds.Traffic{From: "ams-1", To: "mad-1", Port: 5001})
	r.Change(addSpare)
	stream.WantWhole()
	r.Await("the VCG is up", func() bool {
		now, _ := r.VCG(t.Context(), vcg.ID)
		return now.State == controller.Up
	})
	_, err = r.Revise(`{"remove": {"nodes": ["mad-sw"]}}`)
	if err == nil || !strings.Contains(err.Error(), link.ID+": ") {
		t.Errorf("got %v", err)
	}
}

func TestACutStaysOneIncidentThroughChangesAndEndsWithItsLink(t *testing.T) {
	t.Parallel() // An incident is held open for some seconds.
	r := start(t, ring)
	r.Testbed.Cut(r.Link("A-B"))
	incidents := func() []controller.Incident {
		page, _ := r.Incidents(t.Context(), "", controller.Paging{})
		return page.Items
	}
	r.Await("there is an incident", func() bool { return len(incidents()) == 1 })
	for range 2 {
		r.Change(addSpare)
		r.Change(removeSpare)
	}
	if link := r.Topology().Links[0]; link.State != "down" {
		t.Errorf("%+v", link)
	}
	r.Change(`{"remove": {"links": ["A-B"]}}`)
	r.Await("the one incident is over", func() bool {
		all := incidents()
		return len(all) == 1 && all[0].State == "closed"
	})
}

func TestAMaintenanceWindowKeepsItsLink(t *testing.T) {
	r := start(t, ring)
	wish := decoded[controller.MaintenanceRequest](t, `{"links": ["A-B"]}`)
	window, err := r.CreateMaintenance(t.Context(), wish, waiting)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Revise(`{"remove": {"links": ["A-B"]}}`); !slices.Equal(usersOf(t, err), []string{window.ID}) {
		t.Error(err)
	}
}
