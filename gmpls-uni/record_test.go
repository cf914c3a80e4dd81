package uni

import (
	"testing"

	"lightloom/gmpls-uni/rsvp"
)

// passed is the route that some nodes have recorded, the last one first.
func passed(nodes ...*node) (route rsvp.Route) {
	for _, n := range nodes {
		route = append(route, rsvp.Step{Link: rsvp.Link{Address: n.address.Addr()}, Prefix: 32})
	}
	return route
}

func TestAPathThatHasBeenHereBeforeIsRefusedAsALoop(t *testing.T) {
	w, transit := scripted(t, 3, 1, Config{})
	upstream, downstream, looped := w.nodes[0], w.nodes[2], lambda(1, 5)
	looped.Recorded = passed(downstream, transit, upstream)
	expectLoop := func(from *node, number uint32, removed bool) {
		t.Helper()
		w.forget()
		from.say(transit, numbered(number, &looped))
		want := rsvp.Error{Node: transit.address.Addr(), Fault: rsvp.RoutingLoop, StateRemoved: removed}
		equal(t, "error", w.sent(transit, rsvp.TypePathErr)[0].Body.(*rsvp.PathErr).Error, want)
		transit.expect()
	}
	expectLoop(upstream, 1, true)
	upstream.say(transit, numbered(2, new(lambda(1, 5))))
	expectLoop(downstream, 1, true)
	expectLoop(upstream, 3, false)
	transit.expectFault("loop", 3)
	equal(t, "halves", len(transit.Sessions()), 2)
}

func TestANodeMayEndThePathThatItBeganButNotPassItOn(t *testing.T) {
	for place, want := range map[int]rsvp.Type{1: rsvp.TypePathErr, 2: rsvp.TypeResv} {
		w, n := scripted(t, 3, place, Config{})
		path := lambda(1, 5)
		path.Recorded = passed(n.previous, n)
		n.owner = func(event Event) {
			if event.Kind == Requested && n.next != nil {
				equal(t, "forwarded", n.Forward(w.now, n.next.address, *event.Path), false)
			} else {
				n.oblige(event)
			}
		}
		n.previous.say(n, numbered(1, &path))
		equal(t, "answer", w.log[0].Body.Type(), want)
		equal(t, "Paths", len(w.sent(n, rsvp.TypePath)), 0)
	}
}

func TestAResvThatHasBeenHereBeforeIsDropped(t *testing.T) {
	w, ingress := scripted(t, 3, 0, Config{})
	ingress.request(lambda(1, 5))
	resv := grant(1)
	resv.Recorded = passed(w.nodes[1], ingress, w.nodes[2])
	w.nodes[1].say(ingress, numbered(1, resv))
	ingress.expect()
	ingress.expectFault("loop", 1)
	resv.Recorded = passed(w.nodes[1], w.nodes[2], ingress)
	w.nodes[1].say(ingress, numbered(2, resv))
	ingress.expect(Granted)
}
