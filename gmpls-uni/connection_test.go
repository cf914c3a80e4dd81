package uni

import (
	"errors"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// faultIn returns the fault that a node has sent as an event's cause.
func faultIn(event Event) rsvp.Fault {
	cause, _ := errors.AsType[rsvp.Error](event.Cause)
	return cause.Fault
}

func TestAConnectionIsSetUpWithThreeDatagrams(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	path := lambda(1, 5)
	ingress.request(path)
	w.run(moment)
	if got := egress.expect(Requested); !reflect.DeepEqual(*got.Path, path) || got.Neighbour != ingress.address {
		t.Errorf("the egress is asked for %+v by %v, want %+v", got.Path, got.Neighbour, path)
	}
	resv := ingress.expect(Granted).Resv
	equal(t, "label", resv.Label, channel(5))
	equal(t, "hop", resv.Hop, rsvp.Hop{Address: egress.address.Addr(), Handle: path.Hop.Handle})
	equal(t, "datagrams", len(w.log), 3)
	session := ingress.Sessions()[0]
	equal(t, "name", session.Name, "lp-1")
	equal(t, "lifetime", session.Expires.Sub(session.Since), 157500*time.Millisecond)

	ingress.request(path)
	w.run(moment)
	equal(t, "datagrams after the same request", len(w.log), 3)
}

func TestAChangedPathIsAnsweredAgainFromEndToEnd(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	ingress.request(lambda(1, 6))
	w.run(moment)
	transit.expect(Requested, Granted)
	egress.expect(Requested)
	equal(t, "label", ingress.expect(Granted).Resv.Label, channel(6))
}

func TestAChangeThatGoesNoFurtherIsStillAnswered(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	transit.owner = func(event Event) {
		if event.Kind == Requested {
			event.Path = new(lambda(1, 5))
		}
		transit.oblige(event)
	}
	changed := lambda(1, 5)
	changed.Hop.Handle++
	ingress.request(changed)
	w.run(moment)
	egress.expect()
	equal(t, "handle", ingress.expect(Granted).Resv.Hop.Handle, changed.Hop.Handle)
}

func TestOneSpeakerCanBeBothEnds(t *testing.T) {
	w, edge, core := pair(t, Config{})
	edge.owner = func(event Event) {
		if event.Kind == Requested {
			edge.Grant(w.now, event.LSP, channel(5))
		}
	}
	core.next = edge
	edge.request(lambda(1, 5))
	w.run(moment)
	edge.expect(Requested, Granted)
	edge.Withdraw(w.now, lsp(1))
	w.run(moment)
	edge.expect(Released, Abandoned)
	w.expectNothingLeft()
}

func TestRoutesAreRecordedInBothDirections(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	path := lambda(1, 5)
	path.Recorded, path.Attribute.Flags = rsvp.Route{}, rsvp.RecordLabels
	ingress.request(path)
	w.run(moment)
	want := rsvp.Route{transit.step(), ingress.step()}
	if got := egress.expect(Requested).Path.Recorded; !reflect.DeepEqual(got, want) {
		t.Errorf("the Path has recorded %+v, want %+v", got, want)
	}
	label := rsvp.Step{Kind: rsvp.LabelStep, Label: channel(5)}
	back := rsvp.Step{Kind: rsvp.LabelStep, Label: channel(5), Upstream: true}
	want = rsvp.Route{transit.step(), label, back, egress.step(), label, back}
	if got := ingress.Sessions()[0].Recorded; !reflect.DeepEqual(got, want) {
		t.Errorf("the Resv has recorded %+v, want %+v", got, want)
	}
}

func TestTheNetworkMayChooseTheLabel(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	egress.owner = func(event Event) { egress.Grant(w.now, event.LSP, channel(9)) }
	path := lambda(1, 5)
	path.Upstream, path.Labels = rsvp.Unassigned(), rsvp.Only(channel(5), channel(9))
	ingress.request(path)
	w.run(moment)
	equal(t, "label", ingress.expect(Granted).Resv.Label, channel(9))
}

func TestARefusalReachesTheIngressAndLeavesNothing(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	egress.owner = func(event Event) {
		egress.Refuse(w.now, event.LSP, rsvp.Error{Fault: rsvp.UnacceptableLabel}, rsvp.Only(channel(6)))
	}
	ingress.request(lambda(1, 5))
	w.run(moment)
	equal(t, "cause at the egress", egress.expect(Requested, Abandoned).Cause, nil)
	transit.expect(Requested, Released, Abandoned)
	released := ingress.expect(Released)
	want := rsvp.Error{Node: egress.address.Addr(), Fault: rsvp.UnacceptableLabel, StateRemoved: true}
	equal(t, "cause", released.Cause, error(want))
	equal(t, "acceptable", released.Acceptable[0].Labels[0], channel(6))
	w.expectNothingLeft()
}

func TestAnswersToAnEarlierAttemptAreHarmless(t *testing.T) {
	answers := map[string]func(*node){
		"refusal":  func(n *node) { n.Refuse(n.net.now, lsp(1), rsvp.Error{Fault: rsvp.NoRoute}, nil) },
		"grant":    func(n *node) { n.Grant(n.net.now, lsp(1), channel(5)) },
		"warning":  func(n *node) { n.Warn(n.net.now, lsp(1), rsvp.Error{Fault: rsvp.LSPFailed}) },
		"eviction": func(n *node) { n.Evict(n.net.now, lsp(1)) },
	}
	for name, answer := range answers {
		t.Run(name, func(t *testing.T) {
			w, ingress, egress := pair(t, Config{})
			egress.owner, ingress.owner = ignore, ignore
			ingress.request(lambda(1, 5))
			w.run(moment)
			answer(egress)
			delayed := egress.Outbox(w.now)[0].Data
			ingress.Withdraw(w.now, lsp(1))
			w.lose(rsvp.TypePathErr, rsvp.TypeResv, rsvp.TypeNotify)
			w.run(moment)
			ingress.expect(Released)

			ingress.request(lambda(1, 6))
			w.run(moment)
			ingress.hear(egress, delayed)
			w.lose()
			egress.Grant(w.now, lsp(1), channel(6))
			w.run(moment)
			ingress.hear(egress, delayed)
			w.run(time.Minute - time.Second)
			equal(t, "label", ingress.expect(Granted).Resv.Label, channel(6))
			w.expectAgreement(1)
		})
	}
}

func TestARefusalThatCrossesAChangeRevokesTheGrant(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	ingress.connect(lambda(1, 5))
	egress.Refuse(w.now, lsp(1), rsvp.Error{Fault: rsvp.Preempted}, nil)
	ingress.request(lambda(1, 6))
	w.run(moment)
	ingress.expect(Revoked, Granted)
	w.expectAgreement(1)
}

func TestARequestThroughAnotherNeighbourMovesTheConnection(t *testing.T) {
	w, left, middle, right := chain(t, Config{})
	left.next, middle.owner = nil, ignore
	middle.request(lambda(1, 5))
	w.run(moment)
	middle.Request(w.now, left.address, lambda(1, 5))
	w.run(moment)
	right.expect(Requested, Abandoned)
	equal(t, "neighbour", middle.expect(Granted, Granted).Neighbour, left.address)
}

func TestAWarningGoesByNotifyOnlyIfThatWasAskedFor(t *testing.T) {
	for notify, by := range map[netip.Addr]rsvp.Type{lsp(1).From: rsvp.TypeNotify, {}: rsvp.TypePathErr} {
		w, ingress, transit, egress := chain(t, Config{})
		path := lambda(1, 5)
		path.Notify = notify
		ingress.connect(path)
		egress.Warn(w.now, lsp(1), rsvp.Error{Fault: rsvp.LSPFailed})
		w.run(moment)
		equal(t, "cause", ingress.expect(Warned).Cause, error(egress.own(rsvp.LSPFailed)))
		equal(t, "the wish for an acknowledgement", w.sent(transit, by)[0].ID.WantsAck, true)
		w.expectAgreement(1)
	}
}

func TestARejectedResvIsForgottenAndReachesTheEgress(t *testing.T) {
	w, ingress, transit, egress := chain(t, Config{})
	ingress.connect(lambda(1, 5))
	ingress.Reject(w.now, lsp(1), rsvp.UnacceptableLabel, rsvp.Only(channel(6)))
	w.run(moment)
	transit.expect(Rejected)
	rejected := egress.expect(Rejected)
	equal(t, "fault", faultIn(rejected), rsvp.UnacceptableLabel)
	equal(t, "acceptable", rejected.Acceptable[0].Labels[0], channel(6))
	equal(t, "state", ingress.Sessions()[0].State, "pending")
}

func TestARequestThatCannotBeSentIsReleasedWithTheCause(t *testing.T) {
	w, ingress, _ := pair(t, Config{})
	ingress.hold(lsp(1))
	ingress.Request(w.now, netip.MustParseAddrPort("203.0.113.9:1698"), lambda(1, 5))
	w.run(moment)
	equal(t, "no neighbour", errors.Is(ingress.expect(Released).Cause, ErrNoNeighbour), true)
	ingress.hold(lsp(1))
	ingress.Tear(w.now, netip.AddrPort{}, lambda(1, 5))
	w.run(moment)
	ingress.expect(Released)
	ingress.request(rsvp.Path{LSP: lsp(1)})
	w.run(moment)
	equal(t, "named", strings.Contains(ingress.expect(Released).Cause.Error(), "cannot encode the Path"), true)
	w.expectNothingLeft()
}

func TestCommandsAboutNoHalfDoNothing(t *testing.T) {
	w, n, _ := pair(t, Config{})
	n.Withdraw(w.now, lsp(1))
	n.Reject(w.now, lsp(1), rsvp.NoLabel, nil)
	n.Grant(w.now, lsp(1), channel(1))
	n.Refuse(w.now, lsp(1), rsvp.Error{}, nil)
	n.Warn(w.now, lsp(1), rsvp.Error{})
	n.Evict(w.now, lsp(1))
	n.forward(lambda(1, 5))
	w.run(moment)
	n.expect()
	equal(t, "datagrams", len(w.log), 0)
}

func TestABadConfigurationIsRefusedInWords(t *testing.T) {
	address, router := lsp(1).From, Neighbour{Name: "r", Address: netip.MustParseAddrPort("192.0.2.2:0")}
	keyless := Neighbour{Address: router.Address, Key: &rsvp.Key{}}
	for want, config := range map[string]Config{
		"must be an IPv4 address":   {},
		"between 1 ms and 30 days":  {Address: address, Refresh: -time.Second},
		"negative":                  {Address: address, MaxSessions: -1},
		"must have an IPv4 address": {Address: address, Neighbours: []Neighbour{{}}},
		"and so has another":        {Address: address, Neighbours: []Neighbour{router, router}},
		"has no secret":             {Address: address, Neighbours: []Neighbour{keyless}},
	} {
		if _, err := NewSpeaker(config, time.Unix(1, 0)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPathOnANewRouteMayOvertakeTheTeardownOfTheOld(t *testing.T) {
	w := layOut(t, 1, 3, Config{})
	left, middle, right := w.nodes[0], w.nodes[1], w.nodes[2]
	middle.next, right.next = nil, middle
	for i := range middle.config.Neighbours {
		middle.config.Neighbours[i].Inside = true
	}
	w.start()
	left.request(lambda(1, 5))
	w.run(moment)
	w.lose(rsvp.TypePathTear)
	left.tear(lambda(1, 5))
	right.request(lambda(1, 6))
	w.run(moment)
	w.lose()
	w.run(time.Minute / 2)
	left.expect(Granted, Released)
	middle.expect(Requested, Abandoned, Requested)
	equal(t, "label", right.expect(Granted).Resv.Label, channel(6))
}
