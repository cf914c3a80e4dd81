package uni

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

// These tests play a router, which may do all that the RFCs allow and our own speaker never does.

// spliced encodes a message with more objects at its end, and no checksum.
func spliced(m rsvp.Message, objects ...[]byte) []byte {
	data := slices.Concat(must(rsvp.Append(nil, &m, nil)), slices.Concat(objects...))
	data[2], data[3] = 0, 0
	binary.BigEndian.PutUint16(data[6:], uint16(len(data)))
	return data
}

func TestOneResvOrResvTearMayBeForSeveralSenders(t *testing.T) {
	w, ingress := scripted(t, 2, 0, Config{})
	router, old, moved := w.nodes[1], lambda(1, 5), lambda(1, 6)
	moved.LSP.ID = 2
	ingress.request(old)
	ingress.request(moved)
	filter, label := []byte{0, 12, 10, 7, 192, 0, 2, 1, 0, 0, 0, 2}, []byte{0, 8, 16, 2, 0x24, 0, 0, 6}
	ingress.hear(router, spliced(numbered(1, grant(1)), filter, label))
	equal(t, "the second label", ingress.expect(Granted, Granted).Resv.Label, channel(6))
	for range 10 {
		w.run(30 * time.Second)
		router.say(ingress, rsvp.Message{Body: &rsvp.Srefresh{Lists: []rsvp.IDList{{Epoch: 77, Numbers: []uint32{1}}}}})
	}
	ingress.expect()
	ingress.hear(router, spliced(numbered(2, &rsvp.ResvTear{LSP: old.LSP, Hop: old.Hop}), filter))
	ingress.expect(Revoked, Revoked)
	equal(t, "ids that are kept", len(ingress.neighbours[0].installed), 0)
}

func TestAGrantMayNameItsFrequencyOnAnotherFixedGrid(t *testing.T) {
	w, ingress := scripted(t, 2, 0, Config{})
	ingress.request(lambda(1, 4))
	offered, _ := channel(4).Channel()
	resv := grant(1)
	resv.Label = rsvp.FixedLabel(rsvp.Channel{Centre: offered.Centre, Width: 2 * offered.Width})
	w.nodes[1].say(ingress, numbered(1, resv))
	ingress.expect(Granted)
}

func TestARefusalRepeatsATspecThatCannotBeRead(t *testing.T) {
	for _, tspec := range [][]byte{{0, 8, 12, 10, 1, 44, 0, 0}, {0, 8, 12, 8, 0, 0, 0, 0}} {
		w, egress := scripted(t, 2, 1, Config{})
		w.quiet = true
		path := lambda(1, 5)
		path.Extra = []rsvp.Object{{Class: tspec[2], Type: tspec[3], Body: tspec[4:]}}
		egress.Receive(w.now, w.nodes[0].address, spliced(numbered(1, &path)))
		equal(t, "the PathErr has it", bytes.Contains(egress.Outbox(w.now)[0].Data, tspec), true)
	}
}

func TestATeardownDoesNotWaitForARouterThatAcknowledgesNothing(t *testing.T) {
	w, ingress := scripted(t, 2, 0, Config{})
	ingress.request(lambda(1, 5))
	w.nodes[1].say(ingress, rsvp.Message{Body: grant(1)})
	ingress.tear(lambda(1, 5))
	w.run(4 * time.Second)
	ingress.expect(Granted, Released)
	equal(t, "times", times(w.sent(ingress, rsvp.TypePathTear)), "[0s 500ms 1.5s]")
	ingress.expectFault("unacknowledged", 0)
	w.expectNothingLeft()
}

func TestATeardownWaitsForANeighbourThatHasNotBeenHeard(t *testing.T) {
	w, ingress := scripted(t, 2, 0, Config{})
	ingress.tear(lambda(1, 5))
	w.run(157 * time.Second)
	ingress.expect()
	w.run(time.Second)
	ingress.expect(Released)
}

func TestHellosCrossRoutersUnlessTheNeighboursDoNot(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	router, egress := w.nodes[0], w.nodes[1]
	egress.start()
	w.run(moment)
	equal(t, "TTL at first", w.log[0].TTL, sendTTL)
	w.forget()
	router.say(egress, rsvp.Message{TTL: 1, Body: &rsvp.Hello{Instance: 5}})
	equal(t, "TTL to an immediate neighbour", w.log[0].TTL, 1)
}

func TestAnErrorIsPassedOnAsAPathErrAlthoughNotifyWasAskedFor(t *testing.T) {
	w, transit := scripted(t, 3, 1, Config{})
	w.nodes[0].say(transit, numbered(1, new(lambda(1, 5))))
	cause := rsvp.Error{Node: lsp(1).To, Fault: rsvp.NoRoute}
	w.nodes[2].say(transit, numbered(1, pathErr(new(lambda(1, 5)), cause, nil)))
	equal(t, "Notifies", len(w.sent(transit, rsvp.TypeNotify)), 0)
	equal(t, "error", w.sent(transit, rsvp.TypePathErr)[0].Body.(*rsvp.PathErr).Error, cause)
}

func TestARouterMayAnswerAChangedPathByRefreshingItsResv(t *testing.T) {
	summary := rsvp.Message{Body: &rsvp.Srefresh{Lists: []rsvp.IDList{{Epoch: 77, Numbers: []uint32{1}}}}}
	for _, refresh := range []rsvp.Message{summary, numbered(1, grant(1))} {
		w, ingress := scripted(t, 2, 0, Config{})
		router, renamed := w.nodes[1], lambda(1, 5)
		renamed.Attribute.Name = "other"
		change := func(path rsvp.Path) {
			ingress.request(path)
			router.say(ingress, refresh)
			ingress.expect() // The router may not have had the Path.
			id := w.sent(ingress, rsvp.TypePath)[0].ID
			acks := []rsvp.Ack{{Epoch: id.Epoch, Number: id.Number}}
			router.say(ingress, rsvp.Message{Acks: acks, Body: &rsvp.Acknowledgement{}})
			router.say(ingress, refresh)
			w.log = nil
		}
		ingress.request(lambda(1, 5))
		router.say(ingress, rsvp.Message{Reduces: true, ID: numbered(1, nil).ID, Body: grant(1)})
		w.forget()
		change(renamed)
		equal(t, "label", ingress.expect(Granted).Resv.Label, channel(5))
		change(lambda(1, 6))
		ingress.expect()
	}
}

func TestAResvRepeatsAllTheTLVsOfThePathsHop(t *testing.T) {
	w, egress := scripted(t, 2, 1, Config{})
	path := lambda(1, 5)
	path.Hop.Link = rsvp.Link{Address: lsp(1).From, Interface: 7}
	path.Hop.Others = "\x00\x03\x00\x0c\xc0\x00\x02\x01\x00\x00\x00\x08" // The component for the way back.
	w.nodes[0].say(egress, numbered(1, &path))
	path.Hop.Address = egress.address.Addr()
	equal(t, "hop", w.sent(egress, rsvp.TypeResv)[0].Body.(*rsvp.Resv).Hop, path.Hop)
}

func TestAConfirmationComesFromTheIngressThroughATransitNode(t *testing.T) {
	w := layOut(t, 1, 3, Config{})
	ingress, transit, router := w.nodes[0], w.nodes[1], w.nodes[2]
	ingress.start()
	transit.start()
	ingress.request(lambda(1, 5))
	w.run(moment)
	router.say(transit, numbered(1, grant(1)))
	resv := grant(1)
	resv.Confirm = lsp(1).To
	router.say(transit, numbered(2, resv))
	confirmations := w.sent(transit, rsvp.TypeResvConf)
	equal(t, "confirmations", len(confirmations), 1)
	equal(t, "to", confirmations[0].to, router)
	equal(t, "by", confirmations[0].Body.(*rsvp.ResvConf).Node, ingress.address.Addr())
}

func failure(number uint32, fault rsvp.Fault) rsvp.Message {
	return numbered(number, &rsvp.Notify{
		Error: rsvp.Error{Node: lsp(1).To, Fault: fault}, Subjects: []rsvp.Subject{{LSP: lsp(1)}},
	})
}

// withNodeBehind returns an ingress with a connection, whose neighbour has the third of four nodes behind it.
func withNodeBehind(t *testing.T, change func(*Config)) (w *network, ingress, behind *node) {
	w = layOut(t, 1, 4, Config{})
	ingress, behind = w.nodes[0], w.nodes[2]
	front := &ingress.config.Neighbours[0]
	front.NoHello, front.Behind = true, []netip.Addr{behind.address.Addr()}
	change(&ingress.config)
	ingress.start()
	ingress.request(lambda(1, 5))
	w.run(moment)
	w.forget()
	return w, ingress, behind
}

func TestANodeBehindTheNeighbourMayNotifyUs(t *testing.T) {
	third := Neighbour{Address: netip.MustParseAddrPort("192.0.2.3:1698"), NoHello: true}
	for name, change := range map[string]func(*Config){
		"no neighbour":      func(*Config) {},
		"another neighbour": func(c *Config) { c.Neighbours = append(c.Neighbours, third) },
	} {
		t.Run(name, func(t *testing.T) {
			w, ingress, behind := withNodeBehind(t, change)
			behind.say(ingress, failure(1, rsvp.LSPFailed))
			equal(t, "fault", faultIn(ingress.expect(Warned)), rsvp.LSPFailed)
			equal(t, "acknowledged to", w.sent(ingress, rsvp.TypeAck)[0].to, behind)
			behind.say(ingress, failure(2, rsvp.LSPRecovered))
			behind.say(ingress, failure(1, rsvp.LSPFailed))
			w.nodes[3].say(ingress, failure(3, rsvp.LSPFailed))
			behind.say(ingress, numbered(3, grant(1)))
			equal(t, "the last word", faultIn(ingress.expect(Warned)), rsvp.LSPRecovered)
			equal(t, "neighbours", len(ingress.Neighbours()), len(ingress.config.Neighbours))
		})
	}
}

func TestANodeBehindTheNeighbourMustSignIfTheNeighbourMust(t *testing.T) {
	_, ingress, behind := withNodeBehind(t, func(c *Config) {
		c.Neighbours[0].Key = oldKey
		c.Neighbours = append(c.Neighbours, Neighbour{Address: netip.MustParseAddrPort("192.0.2.3:1698"), NoHello: true})
	})
	behind.say(ingress, failure(1, rsvp.LSPFailed))
	ingress.expect()

	_, ingress, behind = withNodeBehind(t, func(c *Config) { c.Neighbours[0].Key = oldKey })
	behind.say(ingress, failure(1, rsvp.LSPFailed))
	ingress.expect()
	ingress.expectFault("integrity", 1)
	ingress.hear(behind, signed(failure(1, rsvp.LSPFailed), oldKey, 1, false))
	ingress.expect(Warned)
}
