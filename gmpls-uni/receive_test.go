package uni

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

func (n *node) expectLastError(words string) {
	n.net.Helper()
	says := func(s NeighbourStatus) bool { return strings.Contains(s.LastError.Text, words) }
	if !slices.ContainsFunc(n.Neighbours(), says) {
		n.net.Fatalf("no last error says %q: %+v", words, n.Neighbours())
	}
}

func TestABrokenDatagramIsCountedAndNotAnswered(t *testing.T) {
	for fault, c := range map[string]struct {
		spoil func([]byte) []byte
		words string
	}{
		"checksum":        {func(b []byte) []byte { b[30]++; return b }, "wrong checksum"},
		"length":          {func(b []byte) []byte { return b[:len(b)-4] }, "bad length"},
		"malformed":       {func(b []byte) []byte { b[0] = 0x20; return b }, "version is 2"},
		"unknown_message": {func(b []byte) []byte { b[1], b[2], b[3] = 99, 0, 0; return b }, "unknown message type"},
	} {
		w, egress := scripted(t, 2, 1, Config{})
		egress.hear(w.nodes[0], c.spoil(must(rsvp.Append(nil, new(numbered(1, new(lambda(1, 5)))), nil))))
		egress.expectFault(fault, 1)
		egress.expectLastError(c.words)
		equal(t, "answers", len(w.log), 0)
		w.expectNothingLeft()
	}
}

func TestAStrangerIsCountedAndNotAnswered(t *testing.T) {
	w, egress := scripted(t, 3, 2, Config{})
	w.nodes[0].say(egress, numbered(1, new(lambda(1, 5))))
	egress.expect()
	egress.expectFault("stranger", 1)
	equal(t, "error", egress.LastError().Text, "a datagram came from 192.0.2.1:1698, which is no neighbour")
	equal(t, "answers", len(w.log), 0)
}

func TestNeighboursAtOneAddressAreToldApartByPort(t *testing.T) {
	at := func(port uint16) netip.AddrPort { return netip.AddrPortFrom(lsp(1).To, port) }
	now, hello := time.Unix(1, 0), must(rsvp.Append(nil, &rsvp.Message{Body: &rsvp.Hello{Instance: 1}}, nil))
	s := must(NewSpeaker(Config{Address: lsp(1).From, Neighbours: []Neighbour{{Address: at(1)}, {Address: at(2)}}}, now))
	s.Receive(now, at(2), hello)
	s.Receive(now, at(3), hello)
	equal(t, "from the first", s.Neighbours()[0].Counters.Received["hello"], 0)
	equal(t, "from the second", s.Neighbours()[1].Counters.Received["hello"], 1)
	equal(t, "from strangers", s.Counters().Faults["stranger"], 1)
}

func TestAnUnknownObjectIsTreatedByItsClass(t *testing.T) {
	w, transit := scripted(t, 3, 1, Config{})
	for _, class := range []uint8{99, 160, 230} {
		path := lambda(int(class), 5)
		path.Extra = []rsvp.Object{{Class: class, Type: 1, Body: []byte{1, 2, 3, 4}}}
		w.nodes[0].say(transit, numbered(uint32(class), &path))
	}
	refusal := w.sent(transit, rsvp.TypePathErr)[0]
	equal(t, "fault", refusal.Body.(*rsvp.PathErr).Error.Fault, rsvp.UnknownClass|99<<8|1)
	equal(t, "acknowledgements", len(refusal.Acks), 0)
	passed := w.sent(transit, rsvp.TypePath)
	equal(t, "objects kept of class 160", len(passed[0].Body.(*rsvp.Path).Extra), 0)
	equal(t, "the class that is passed on", passed[1].Body.(*rsvp.Path).Extra[0].Class, 230)

	path, resv := lambda(160, 5), grant(160)
	path.Extra = []rsvp.Object{{Class: 99, Type: 1}}
	resv.Extra = path.Extra
	w.forget()
	w.nodes[0].say(transit, numbered(300, &path))
	w.nodes[2].say(transit, numbered(1, resv))
	equal(t, "state removed", w.sent(transit, rsvp.TypePathErr)[0].Body.(*rsvp.PathErr).Error.StateRemoved, false)
	equal(t, "ResvErrs", len(w.sent(transit, rsvp.TypeResvErr)), 1)
	transit.expect()
	transit.expectFault("unknown_object", 3)
}

func TestAResvForNoSessionIsAnsweredOnceRecoveryIsOver(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	egress.say(ingress, rsvp.Message{Body: grant(1)})
	equal(t, "ResvErrs during recovery", len(w.sent(ingress, rsvp.TypeResvErr)), 0)
	w.run(time.Minute)
	egress.say(ingress, rsvp.Message{Body: grant(1)})
	equal(t, "fault", w.sent(ingress, rsvp.TypeResvErr)[0].Body.(*rsvp.ResvErr).Error.Fault, rsvp.UnknownSession)
	ingress.expectFault("unknown_session", 2)
	ingress.expectLastError("not known here")
	w.expectNothingLeft()
}

func TestALabelThatWasNotOfferedIsRejected(t *testing.T) {
	w, ingress, egress := pair(t, Config{})
	egress.owner = ignore
	ingress.request(lambda(1, 5))
	w.run(moment)
	egress.Grant(w.now, lsp(1), channel(6))
	w.run(moment)
	equal(t, "fault", faultIn(ingress.expect(Warned)), rsvp.UnacceptableLabel)
	ingress.expectFault("label_not_offered", 1)
	ingress.expectLastError("which was not offered")
	egress.Grant(w.now, lsp(1), egress.expect(Requested, Rejected).Acceptable[0].Labels[0])
	w.run(moment)
	w.expectAgreement(1)
}

func TestOnlyItsOwnNeighbourHasASayAboutAHalf(t *testing.T) {
	w, transit := scripted(t, 3, 1, Config{})
	upstream, downstream := w.nodes[0], w.nodes[2]
	upstream.say(transit, numbered(1, new(lambda(1, 5))))
	downstream.say(transit, numbered(1, grant(1)))
	w.forget()
	cause, hop := rsvp.Error{Node: lsp(1).To, Fault: rsvp.NoRoute, StateRemoved: true}, lambda(1, 5).Hop
	for i, body := range []rsvp.Body{new(lambda(1, 6)), teardown(1), &rsvp.ResvErr{LSP: lsp(1), Hop: hop, Error: cause}} {
		downstream.say(transit, numbered(uint32(10+i), body))
	}
	for i, body := range []rsvp.Body{
		grant(1), &rsvp.ResvTear{LSP: lsp(1), Hop: hop}, pathErr(new(lambda(1, 5)), cause, nil),
		&rsvp.Notify{Error: cause, Subjects: []rsvp.Subject{{LSP: lsp(1), Admin: rsvp.Deleting}}},
	} {
		upstream.say(transit, numbered(uint32(10+i), body))
	}
	transit.expect()
	transit.expectFault("wrong_neighbour", 7)
	transit.expectLastError("another neighbour")
	refusal := w.sent(transit, rsvp.TypePathErr)[0]
	equal(t, "refused", refusal.to, downstream)
	equal(t, "fault", refusal.Body.(*rsvp.PathErr).Error.Fault, rsvp.AdmissionFailed)
}

func TestANeighbourHasOnlySoManySessions(t *testing.T) {
	w, ingress, egress := pair(t, Config{MaxSessions: 2})
	ingress.connect(lambdas(2)...)
	ingress.request(lambda(3, 5))
	w.run(moment)
	equal(t, "fault", faultIn(ingress.expect(Released)), rsvp.RefusedByPolicy)
	egress.expect()
	egress.expectFault("too_many_sessions", 1)
	egress.expectLastError("has its 2 sessions")
	w.expectAgreement(2)
}

func TestNothingIsTakenThatThereIsNoRoomToAnswer(t *testing.T) {
	w, egress := scripted(t, 2, 1, Config{})
	waiting := &delivery{}
	for range maxBacklog {
		egress.neighbours[0].queue.PushBack(waiting)
	}
	egress.Receive(w.now, w.nodes[0].address, must(rsvp.Append(nil, new(numbered(1, new(lambda(1, 5)))), nil)))
	egress.expectFault("overload", 1)
	equal(t, "sessions and acknowledgements", len(egress.Sessions())+len(egress.neighbours[0].acks), 0)
}

func TestANotifyFromUpstreamIsKeptForTheStatus(t *testing.T) {
	w, egress := scripted(t, 2, 1, Config{})
	cause := rsvp.Error{Node: lsp(1).From, Fault: rsvp.LSPFailed}
	w.nodes[0].say(egress, numbered(1, new(lambda(1, 5))))
	w.nodes[0].say(egress, numbered(2, &rsvp.Notify{
		Error: cause, Subjects: []rsvp.Subject{{LSP: lsp(1), Traffic: lambda(1, 5).Traffic, Downstream: true}},
	}))
	equal(t, "last error", egress.Sessions()[0].LastError.Text, cause.Error())
}

// FuzzReceive gives a node that passes a connection on any two datagrams, from either side.
func FuzzReceive(f *testing.F) {
	cause := rsvp.Error{Node: lsp(1).To, Fault: rsvp.NoRoute}
	var seeds [][]byte
	for i, body := range []rsvp.Body{
		new(lambda(1, 6)), grant(1), teardown(1), pathErr(new(lambda(1, 5)), cause, nil),
		&rsvp.RecoveryPath{Path: lambda(2, 5)}, &rsvp.Hello{Instance: 9}, &rsvp.Challenge{}, &rsvp.Response{},
		&rsvp.ResvConf{LSP: lsp(1), Node: lsp(1).From, Confirm: lsp(1).To},
		&rsvp.ResvTear{LSP: lsp(1), Hop: lambda(1, 5).Hop}, &rsvp.ResvErr{LSP: lsp(1), Hop: lambda(1, 5).Hop, Error: cause},
		&rsvp.Notify{Error: cause, Subjects: []rsvp.Subject{{LSP: lsp(1), Admin: rsvp.Deleting}}},
	} {
		data := must(rsvp.Append(nil, new(numbered(uint32(i), body)), nil))
		data[2], data[3] = 0, 0 // Without a checksum, a change gets past the header.
		seeds = append(seeds, data)
	}
	for i, seed := range seeds {
		f.Add(seed, seeds[(i+1)%len(seeds)], uint8(i))
	}
	f.Fuzz(func(t *testing.T, first, second []byte, sides uint8) {
		if len(first)+len(second) > maxDatagram/2 {
			return
		}
		w, ingress, transit, _ := chain(t, Config{Hello: 10 * time.Second})
		ingress.connect(lambda(1, 5))
		w.quiet, w.nodes[2].owner = true, ignore
		transit.hear(w.nodes[sides&2], first)
		transit.hear(w.nodes[sides&1*2], second)
		w.run(3 * time.Minute)
	})
}
