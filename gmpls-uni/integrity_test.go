package uni

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
)

func signedPair(t testing.TB) (w *network, ingress, egress *node) {
	w = layOut(t, 1, 2, Config{})
	for _, n := range w.nodes {
		n.config.Neighbours[0].Key = &rsvp.Key{ID: 1, Algorithm: rsvp.HMACSHA256, Secret: []byte("shared")}
	}
	return w.start(), w.nodes[0], w.nodes[1]
}

func TestAMessageWithoutTheSharedKeyIsDropped(t *testing.T) {
	w, ingress, egress := signedPair(t)
	ingress.say(egress, numbered(1, new(lambda(1, 5))))
	forged := numbered(2, new(lambda(1, 5)))
	forged.Integrity = &rsvp.Integrity{KeyID: 1, Sequence: uint64(w.now.UnixNano())}
	other := &rsvp.Key{ID: 1, Algorithm: rsvp.HMACSHA256, Secret: []byte("other")}
	egress.hear(ingress, must(rsvp.Append(nil, &forged, other)))
	egress.expect()
	egress.expectFault("integrity", 2)
	equal(t, "answers", len(w.log), 0)
}

func TestSignaturesSurviveReorderingAndARestartButNoReplay(t *testing.T) {
	w, ingress, egress := signedPair(t)
	w.disorder = 20 * time.Millisecond
	for _, path := range lambdas(200) {
		ingress.request(path)
	}
	w.run(time.Second)
	recorded := w.sent(ingress, rsvp.TypePath)[0].data
	ingress.start()
	ingress.owner = func(event Event) {
		if event.Kind == Recalled {
			ingress.tear(*event.Path)
		}
	}
	w.run(5 * time.Minute)
	egress.expectFault("replay", 0)
	egress.hear(ingress, recorded)
	egress.expectFault("replay", 1)
	w.expectAgreement(0)
}

func TestTheReplayWindowAdmitsEachNumberOnceUnlessItIsFarBehind(t *testing.T) {
	const first = 1<<64 - 2000 // The numbers wrap.
	random, admitted := rand.New(rand.NewPCG(1, 2)), map[int]bool{}
	w := replayWindow{first - 1}
	for i := range 3000 {
		offset, later := i+random.IntN(1000), 0
		for other := offset + 1; other < i+1000; other++ {
			if admitted[other] {
				later++
			}
		}
		want := !admitted[offset] && later < maxReordering
		equal(t, "admitted", w.admit(first+uint64(offset)), want)
		admitted[offset] = admitted[offset] || want
	}
	equal(t, "a number from long ago", w.admit(first-2), false)
}

func TestNothingFromBeforeAStartCanBePlayedAgainAfterIt(t *testing.T) {
	w, ingress, egress := signedPair(t)
	ingress.start()
	w.run(moment)
	egress.start()
	w.run(moment)
	ingress.request(lambda(1, 5))
	w.run(moment)
	ingress.tear(lambda(1, 5))
	w.run(moment)
	recorded := slices.Clone(w.log)
	egress.start()
	w.forget()
	for _, when := range []string{"before the first Hello", "after it"} {
		for _, p := range recorded {
			if p.to == egress {
				egress.Receive(w.now, ingress.address, p.data)
			}
		}
		equal(t, "Paths taken "+when, egress.Neighbours()[0].Counters.Received["path"], 0)
		w.run(moment)
	}
	egress.expect(NeighbourUp)
}

func TestANeighbourWithoutHellosIsBelievedFromItsFirstMessageOn(t *testing.T) {
	w, router, egress := signedPair(t)
	router.kill()
	egress.config.Neighbours[0].NoHello = true
	egress.start()
	key := egress.neighbours[0].Key
	for _, sequence := range []uint64{50, 52, 51, 49} {
		path := lambda(int(sequence), 5)
		m := rsvp.Message{Integrity: &rsvp.Integrity{KeyID: key.ID, Sequence: sequence}, Body: &path}
		egress.hear(router, must(rsvp.Append(nil, &m, key)))
	}
	w.run(moment)
	egress.expect(NeighbourUp, Requested, Requested, Requested)
	egress.expectFault("replay", 1)
}

func TestASignedRestartOutlastsLossAndDisorder(t *testing.T) {
	for seed := range uint64(20) {
		w, ingress, egress := signedPair(t)
		ingress.connect(lambdas(3)...)
		w.random, w.loss, w.duplication, w.disorder = rand.New(rand.NewPCG(seed, 2)), 0.2, 0.2, moment
		egress.start()
		w.run(time.Minute)
		w.expectNoLoss()
		w.expectAgreement(3)
	}
}

func TestTheHelloThatOpensASignedExchangeMayComeInABundle(t *testing.T) {
	w, router, egress := signedPair(t)
	router.kill()
	egress.start()
	key := egress.neighbours[0].Key
	bundle := rsvp.Message{Integrity: &rsvp.Integrity{KeyID: key.ID}, Body: &rsvp.Bundle{Messages: []rsvp.Message{
		{Body: &rsvp.Hello{Answer: true, Instance: 5, Known: egress.instance}}, {Body: new(lambda(1, 5))},
	}}}
	egress.hear(router, must(rsvp.Append(nil, &bundle, key)))
	w.run(moment)
	egress.expect(NeighbourUp, Requested)
}

var (
	oldKey = &rsvp.Key{ID: 1, Secret: []byte("old")}
	newKey = &rsvp.Key{ID: 2, Algorithm: rsvp.HMACSHA256, Secret: []byte("new")}
)

func signed(m rsvp.Message, key *rsvp.Key, sequence uint64, handshake bool) []byte {
	m.Integrity = &rsvp.Integrity{KeyID: key.ID, Sequence: sequence, Handshake: handshake}
	return must(rsvp.Append(nil, &m, key))
}

func TestWithoutHellosAHandshakeKeepsARecordingFromBeingPlayedAgain(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	for _, n := range w.nodes {
		n.config.Neighbours[0].Key, n.config.Neighbours[0].NoHello = oldKey, true
	}
	ingress, egress := w.start().nodes[0], w.nodes[1]
	ingress.request(lambda(1, 5))
	w.run(2 * time.Second)
	w.expectAgreement(1)
	ingress.tear(lambda(1, 5))
	w.run(moment)
	recorded := slices.DeleteFunc(slices.Clone(w.log), func(p passage) bool { return p.to != egress })
	egress.start()
	w.forget()
	for _, when := range []string{"before the handshake", "after it"} {
		for _, p := range recorded {
			egress.Receive(w.now, ingress.address, p.data)
		}
		equal(t, "Paths taken "+when, egress.Neighbours()[0].Counters.Received["path"], 0)
		w.run(moment)
	}
	equal(t, "challenges", len(w.sent(egress, rsvp.TypeChallenge)), 1)
	ingress.connect(lambda(2, 5))
}

func TestAChallengeIsRepeatedWithItsCookieButNotForEachMessage(t *testing.T) {
	w, router, egress := signedPair(t)
	router.kill()
	egress.config.Neighbours[0] = Neighbour{Address: router.address, Key: oldKey, NoHello: true}
	egress.start()
	for sequence := range uint64(10) {
		egress.hear(router, signed(numbered(1, new(lambda(1, 5))), oldKey, sequence, true))
		w.run(moment)
	}
	challenges := w.sent(egress, rsvp.TypeChallenge)
	equal(t, "times", times(challenges), "[0s 500ms]")
	egress.hear(router, signed(rsvp.Message{Body: &rsvp.Response{Challenge: *challenges[0].Body.(*rsvp.Challenge)}},
		oldKey, 20, true))
	egress.hear(router, signed(numbered(1, new(lambda(1, 5))), oldKey, 21, true))
	egress.expect(NeighbourUp, Requested)
}

func TestAChallengeIsAnsweredUnderTheKeyThatItNamesAndShowsNoLife(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	router, egress := w.nodes[0], w.nodes[1]
	egress.config.Neighbours[0].Key, egress.config.Neighbours[0].OtherKeys = oldKey, []*rsvp.Key{newKey}
	egress.start()
	challenge := rsvp.Challenge{KeyID: newKey.ID, Cookie: 9}
	router.say(egress, rsvp.Message{Body: &challenge})
	router.say(egress, rsvp.Message{Body: &rsvp.Challenge{KeyID: 3}})
	responses := w.sent(egress, rsvp.TypeResponse)
	equal(t, "responses", len(responses), 1)
	equal(t, "challenge", responses[0].Body.(*rsvp.Response).Challenge, challenge)
	equal(t, "key", responses[0].Integrity.KeyID, newKey.ID)
	equal(t, "heard", egress.Neighbours()[0].LastHeard, time.Time{})
}

func TestKeysCanBeChangedOneNodeAtATime(t *testing.T) {
	w := layOut(t, 1, 2, Config{})
	for _, n := range w.nodes {
		n.config.Neighbours[0].Key = oldKey
	}
	ingress := w.start().nodes[0]
	ingress.connect(lambda(1, 5))
	for _, keys := range [][]*rsvp.Key{{oldKey, newKey}, {newKey, oldKey}, {newKey}} {
		for _, n := range w.nodes {
			n.config.Neighbours[0].Key, n.config.Neighbours[0].OtherKeys = keys[0], keys[1:]
			n.start()
			ingress.request(lambda(1, 5))
			w.run(10 * time.Second)
			w.expectNoLoss()
			w.expectAgreement(1)
			n.expectFault("integrity", 0)
		}
	}
}
