package uni

import (
	"slices"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

func (n *node) state() string { return n.Neighbours()[0].State }

// expectNoLoss checks that no node has heard of the end of any connection.
func (w *network) expectNoLoss() {
	w.Helper()
	for _, n := range w.nodes {
		for _, event := range n.events {
			if slices.Contains([]EventKind{Abandoned, Released, Revoked, Rejected, Warned}, event.Kind) {
				w.Fatalf("%v has the event %v: %v", n.address, event.Kind, event.Cause)
			}
		}
	}
}

func TestNeighboursMeetAtOnceWhoeverStartsFirst(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	early, late := w.nodes[0], w.nodes[1]
	early.start()
	w.run(10*time.Second + moment)
	equal(t, "state", early.state(), "down")
	late.start()
	w.run(moment)
	early.expect(NeighbourUp)
	late.expect(NeighbourUp)
	w.run(time.Minute - 2*moment)
	early.expect()
	w.run(5 * time.Minute)
	early.expect(Recovered)
}

func TestHellosThatDoNotNameUsShowNoLife(t *testing.T) {
	w, a, b := pair(t, Config{})
	w.drops = func(p passage) bool { return p.from == a }
	w.run(10 * time.Second)
	b.say(a, rsvp.Message{Body: &rsvp.Hello{Instance: 5, Known: a.instance + 1}})
	a.expect(NeighbourDown)
	equal(t, "restarts", a.Neighbours()[0].Restarts, 0)
}

func TestConnectionsOutlastASilenceOfTheControlChannel(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	ingress.connect(lambda(1, 5))
	w.loss = 1
	w.run(4 * time.Second)
	equal(t, "state", ingress.state(), "silent")
	w.log = nil
	ingress.request(lambda(2, 6))
	w.run(10 * time.Minute)
	for _, p := range w.log {
		equal(t, "the instance that is named", p.Body.(*rsvp.Hello).Known, 0)
	}
	w.loss = 0
	w.run(10 * time.Minute)
	ingress.expect(NeighbourDown, Recovered, NeighbourUp, Granted)
	egress.expect(NeighbourDown, Recovered, NeighbourUp, Requested)
	w.expectAgreement(2)
}

func TestANeighbourIsGivenUpAfterItsRestartTime(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{RestartTime: 20 * time.Second})
	ingress.connect(lambda(1, 5))
	transit.kill()
	w.run(23 * time.Second)
	egress.expect(NeighbourDown)
	w.run(time.Second)
	equal(t, "cause at the egress", egress.expect(Abandoned).Cause, ErrSilent)
	equal(t, "cause", ingress.expect(NeighbourDown, Revoked).Cause, ErrSilent)
	equal(t, "state", ingress.state(), "down")
	transit.start()
	w.run(time.Second)
	w.expectAgreement(1)
}

func TestANeighbourThatDoesNotRestartGracefullyIsGivenUpAtOnce(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	router, egress := w.nodes[0], w.nodes[1]
	egress.start()
	router.say(egress, rsvp.Message{Body: &rsvp.Hello{Instance: 5, Known: egress.instance}})
	router.say(egress, rsvp.Message{Body: new(lambda(1, 5))})
	w.run(4 * time.Second)
	equal(t, "cause", egress.expect(NeighbourUp, Requested, NeighbourDown, Abandoned).Cause, ErrSilent)
}

func TestWhatIsDeletedDuringASilenceIsTornDownAfterIt(t *testing.T) {
	w, ingress, egress := pair(t, Config{RecoveryTime: time.Hour})
	ingress.connect(lambda(1, 5))
	w.loss = 1
	ingress.Withdraw(w.now, lsp(1))
	w.run(4 * time.Minute)
	ingress.expect(NeighbourDown, Released)
	w.loss = 0
	w.run(2 * time.Second)
	equal(t, "cause", egress.expect(NeighbourDown, NeighbourUp, Abandoned).Cause, nil)
}

func TestARestartedIngressKeepsWhatItWantsAndLeavesNoOrphan(t *testing.T) {
	for _, pause := range []time.Duration{0, 5 * time.Minute} {
		for _, hellosLost := range []bool{false, true} {
			w, ingress, transit, egress := chain(t, Config{})
			ingress.connect(lambdas(3)...)
			ingress.kill()
			w.run(pause)
			w.forget()
			ingress.start()
			var recalled *rsvp.Path
			ingress.owner = func(event Event) {
				if event.Kind == Recalled {
					recalled = event.Path
					ingress.tear(*recalled)
				}
			}
			ingress.request(lambdas(3)[0])
			ingress.tear(lambdas(3)[1])
			if hellosLost {
				w.lose(rsvp.TypeHello)
				w.run(moment)
				w.lose()
			}
			w.run(2 * time.Second)
			equal(t, "recalled", recalled.LSP, lsp(3))
			equal(t, "its label", recalled.Recovery, channel(2))
			equal(t, "state", transit.state(), "recovering")
			w.expectAgreement(1)
			w.run(3 * time.Minute)
			w.expectAgreement(1)
			for _, event := range append(transit.events, egress.events...) {
				if event.LSP == lsp(1) {
					t.Errorf("the connection that was kept has the event %v", event.Kind)
				}
			}
		}
	}
}

func TestARestartedNodeIsGivenItsLabelsBack(t *testing.T) {
	for _, place := range []int{1, 2} {
		w, ingress, _, _ := chain(t, Config{})
		ingress.connect(lambda(1, 5))
		n := w.nodes[place]
		n.start()
		w.run(moment)
		at := slices.IndexFunc(n.events, func(event Event) bool { return event.Kind == Requested })
		equal(t, "recovery label", n.events[at].Path.Recovery, channel(5))
		w.run(10 * time.Minute)
		equal(t, "restarts", n.previous.neighbour(n.address).restarts, 1)
		w.expectNoLoss()
		w.expectAgreement(1)
	}
}

func TestASummaryBeforeTheFirstHelloIsNotAnsweredWithANACK(t *testing.T) {
	w, ingress, egress := pair(t, Config{Refresh: time.Second})
	ingress.connect(lambda(1, 5))
	egress.start()
	w.lose(rsvp.TypeHello)
	w.run(2 * time.Second)
	equal(t, "summaries came", len(w.sent(ingress, rsvp.TypeSrefresh)) > 0, true)
	egress.expect()
}

func TestTheResvWaitsForThePathOfARestartedNode(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	ingress.connect(lambda(1, 5))
	egress.Warn(w.now, lsp(1), rsvp.Error{Fault: rsvp.LSPFailed})
	w.run(moment)
	w.forget()
	ingress.start()
	w.run(50 * time.Second)
	ingress.expect(NeighbourUp, Recalled)
	equal(t, "refreshes", len(w.sent(egress, rsvp.TypeResv))+len(w.sent(egress, rsvp.TypeSrefresh)), 0)
	ingress.request(lambda(1, 5))
	w.run(moment)
	equal(t, "the failure that it is told again", faultIn(ingress.expect(Granted, Warned)), rsvp.LSPFailed)
	egress.expect()
}

func TestWhatIsNotRecoveredInTimeIsCleared(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{RecoveryTime: 10 * time.Second})
	w.run(time.Minute)
	ingress.connect(lambda(1, 5))
	transit.start()
	transit.owner = ignore
	w.run(10*time.Second - moment)
	w.expectNoLoss()
	w.run(2 * moment)
	equal(t, "cause", ingress.expect(Revoked).Cause, ErrNotRecovered)
	equal(t, "cause at the egress", egress.expect(Abandoned).Cause, ErrNotRecovered)
	equal(t, "state", ingress.state(), "up")
}

func TestAnAmnesiacsConnectionsAreClearedAndSetUpAnew(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	transit.config.Amnesiac = true
	transit.start()
	w.run(moment)
	equal(t, "cause", ingress.events[0].Cause, ErrAmnesiac)
	ingress.expect(Revoked, Granted)
	egress.expect(Abandoned, Requested)
	equal(t, "recovery label", w.sent(ingress, rsvp.TypePath)[0].Body.(*rsvp.Path).Recovery, rsvp.Label{})
	equal(t, "capability", w.sent(transit, rsvp.TypeHello)[0].Body.(*rsvp.Hello).Capability, rsvp.SendsRecoveryPath)
	w.expectAgreement(1)
}

func TestTwoNeighboursMayRestartTogether(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	ingress.start()
	transit.start()
	ingress.request(lambda(1, 5))
	w.run(10 * time.Minute)
	egress.expect(Recovered)
	w.expectNoLoss()
	w.expectAgreement(1)
}

func TestAHelloFromBeforeARestartIsNoSecondRestart(t *testing.T) {
	w, a, b := pair(t, Config{})
	w.run(time.Second)
	straggler := w.sent(b, rsvp.TypeHello)[0].data
	b.start()
	w.run(moment)
	a.hear(b, straggler)
	w.run(time.Minute)
	equal(t, "restarts", a.Neighbours()[0].Restarts, 1)
}

func TestAFailureIsToldAgainOnlyOnceTheRestartedIngressHasItsGrant(t *testing.T) {
	for name, c := range map[string]struct {
		path rsvp.Path
		lost rsvp.Type
	}{"its Path has changed": {path: lambda(1, 6)}, "the first Resv is lost": {lambda(1, 5), rsvp.TypeResv}} {
		t.Run(name, func(t *testing.T) {
			w, ingress, egress := pair(t, Config{})
			ingress.connect(lambda(1, 5))
			egress.Warn(w.now, lsp(1), rsvp.Error{Fault: rsvp.LSPFailed})
			w.run(moment)
			ingress.start()
			w.run(moment)
			w.forget()
			w.lose(c.lost)
			ingress.request(c.path)
			w.run(moment)
			w.lose()
			w.run(time.Second)
			equal(t, "fault", faultIn(ingress.expect(Granted, Warned)), rsvp.LSPFailed)
		})
	}
}

func TestANeighbourThatWasGivenUpIsShownAnotherInstanceAndSetsItsStateUpAgain(t *testing.T) {
	w := layOut(t, 1, 3, Config{RestartTime: 5 * time.Second, Refresh: time.Hour})
	ingress, transit := w.nodes[0], w.nodes[1]
	transit.config.RestartTime = rsvp.Forever // So it alone gives up.
	w.start()
	ingress.connect(lambda(1, 5))
	w.loss = 1
	w.run(10 * time.Second)
	transit.expect(NeighbourDown, NeighbourDown, Abandoned)
	hellos := w.sent(transit, rsvp.TypeHello)
	last := hellos[len(hellos)-1].Body.(*rsvp.Hello)
	equal(t, "the instance is new", last.Instance != transit.instance, true)
	equal(t, "the instance that is named", last.Known, 0)
	w.loss = 0
	w.run(3 * time.Second)
	w.expectAgreement(1)
}

func TestAnEgressThatWasGivenUpIsSentThePathsAgainAtOnce(t *testing.T) {
	w := layOut(t, 1, 2, Config{Refresh: time.Hour})
	ingress, egress := w.nodes[0], w.nodes[1]
	egress.config.RestartTime = 5 * time.Second
	w.start()
	ingress.connect(lambda(1, 5))
	w.loss = 1
	w.run(10 * time.Second)
	ingress.expect(NeighbourDown, Revoked)
	w.loss = 0
	w.lose(rsvp.TypeRecoveryPath)
	w.run(3 * time.Second)
	w.expectAgreement(1)
}

func TestAHelloWithoutAnInstanceIsALossOfContact(t *testing.T) {
	_, a, b := pair(t, Config{})
	a.hear(b, must(rsvp.Append(nil, &rsvp.Message{Body: &rsvp.Hello{}}, nil)))
	a.expect(NeighbourDown)
}
