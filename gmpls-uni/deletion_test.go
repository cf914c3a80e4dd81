package uni

import (
	"net/netip"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

func TestAWithdrawalWarnsEveryNodeBeforeTheTeardown(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	ingress.Withdraw(w.now, lsp(1))
	equal(t, "state", ingress.Sessions()[0].State, "deleting")
	w.run(moment)
	equal(t, "the Path's bits", w.sent(transit, rsvp.TypePath)[0].Body.(*rsvp.Path).Admin, rsvp.Reflect|rsvp.Deleting)
	reflection := w.sent(egress, rsvp.TypeResv)[0]
	equal(t, "the Resv's bits", reflection.Body.(*rsvp.Resv).Admin, rsvp.Deleting)
	equal(t, "torn down later", w.sent(ingress, rsvp.TypePathTear)[0].at.After(reflection.at), true)
	equal(t, "cause", ingress.expect(Released).Cause, nil)
	transit.expect(Abandoned, Released)
	equal(t, "cause at the egress", egress.expect(Abandoned).Cause, nil)
	w.expectNothingLeft()
}

func TestAWithdrawalBeforeTheGrantTearsDownAtOnce(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	egress.owner = ignore
	ingress.request(lambda(1, 5))
	ingress.Withdraw(w.now, lsp(1))
	w.run(moment)
	equal(t, "Paths", len(w.sent(ingress, rsvp.TypePath)), 1)
	ingress.expect(Released)
	egress.expect(Requested, Abandoned)
}

func TestAWithdrawalThatIsNotReflectedTearsDownAfterThirtySeconds(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	ingress.connect(lambda(1, 5))
	w.lose(rsvp.TypeResv)
	ingress.Withdraw(w.now, lsp(1))
	w.run(30*time.Second - moment)
	egress.expect()
	w.run(2 * moment)
	egress.expect(Abandoned)
	ingress.expect(Released)
}

func TestATeardownThatIsNeverAcknowledgedWaitsForTheStateToExpire(t *testing.T) {
	w, ingress, egress := pair(t, Config{RecoveryTime: time.Hour})
	ingress.connect(lambda(1, 5))
	w.lose(rsvp.TypePathTear)
	ingress.tear(lambda(1, 5))
	w.run(157 * time.Second)
	ingress.expect()
	w.run(time.Second)
	ingress.expect(Released)
	equal(t, "cause", egress.expect(Abandoned).Cause, ErrExpired)
}

func TestAnyNodeCanHaveTheIngressDeleteAConnection(t *testing.T) {
	for evictor := 1; evictor < 4; evictor++ {
		w := layOut(t, 1, 4, Config{}).start()
		ingress, egress := w.nodes[0], w.nodes[3]
		ingress.connect(lambda(1, 5))
		w.nodes[evictor].Evict(w.now, lsp(1))
		w.nodes[evictor].Evict(w.now, lsp(1))
		w.run(moment)
		if w.nodes[evictor] == egress {
			equal(t, "bits", w.sent(egress, rsvp.TypeResv)[0].Body.(*rsvp.Resv).Admin, rsvp.Reflect|rsvp.Deleting)
		} else {
			notifies := w.sent(w.nodes[evictor], rsvp.TypeNotify)
			equal(t, "Notifies", len(notifies), 1)
			equal(t, "bits", notifies[0].Body.(*rsvp.Notify).Subjects[0].Admin, rsvp.Deleting)
		}
		equal(t, "cause", ingress.expect(Released).Cause, ErrEvicted)
		egress.expect(Abandoned)
		w.expectNothingLeft()
	}
}

func TestAnEvictionThatIsNotHeededEndsInARefusal(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	w.lose(rsvp.TypeNotify)
	transit.Evict(w.now, lsp(1))
	w.run(30*time.Second - moment)
	ingress.expect()
	w.run(2 * moment)
	equal(t, "fault", faultIn(ingress.expect(Released)), rsvp.ServicePreempted)
	egress.expect(Abandoned)
	w.expectNothingLeft()
}

func TestAnOwnerThatRepeatsItsRequestDoesNotUndoAnEviction(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	ingress.connect(lambda(1, 5))
	w.lose(rsvp.TypePathTear)
	egress.Evict(w.now, lsp(1))
	w.run(moment)
	ingress.request(lambda(1, 5))
	w.lose()
	w.run(time.Second)
	equal(t, "Paths", len(w.sent(ingress, rsvp.TypePath)), 0)
	equal(t, "cause", ingress.expect(Released).Cause, ErrEvicted)
}

func TestARequestSupersedesADeletionAtAnyStage(t *testing.T) {
	for stage := range 5 {
		for _, on := range []int{5, 6} {
			w, ingress, _, _ := chain(t, Config{RecoveryTime: time.Hour})
			ingress.connect(lambda(1, 5))
			ingress.Withdraw(w.now, lsp(1))
			w.run(time.Duration(stage) * time.Millisecond)
			ingress.request(lambda(1, on))
			w.run(70 * time.Second)
			equal(t, "label", ingress.expect(Granted).Resv.Label, channel(on))
			w.expectAgreement(1)
		}
	}
}

func TestAnIngressThatAskedForNoNotifyIsEvictedByTheResv(t *testing.T) {
	for evictor := 1; evictor < 3; evictor++ {
		w := layOut(t, 1, 4, Config{}).start()
		ingress, first, path := w.nodes[0], w.nodes[1], lambda(1, 5)
		path.Notify = netip.Addr{}
		first.owner = func(event Event) {
			if event.Kind == Requested {
				event.Path = new(lambda(1, 5)) // It asks for its own sake.
			}
			first.oblige(event)
		}
		ingress.connect(path)
		w.nodes[evictor].Evict(w.now, lsp(1))
		w.run(moment)
		equal(t, "Notifies", len(w.sent(first, rsvp.TypeNotify)), 0)
		equal(t, "cause", ingress.expect(Released).Cause, ErrEvicted)
		w.expectNothingLeft()
	}
}
