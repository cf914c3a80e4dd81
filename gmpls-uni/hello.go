package uni

import "lightloom/gmpls-uni/rsvp"

// contact says whether a neighbour's Hellos come.
type contact string

const (
	// down is a neighbour that has not been heard yet, or has been given up. It is still sent messages.
	down contact = "down"
	up   contact = "up"
	// silent is one whose state does not expire, and whose messages wait (RFC 3473, 9.3).
	silent contact = "silent"
)

func (n *neighbour) greet() {
	n.clock.arm(&n.greeting, n.speaker.config.Hello)
	if n.contact == silent || n.givenUp {
		n.sendHello(false, 0)
	} else {
		n.sendHello(false, n.instance.current)
	}
}

func (n *neighbour) sendHello(answer bool, known uint32) {
	config, capability := &n.speaker.config, rsvp.SendsRecoveryPath
	if !config.Amnesiac {
		capability |= rsvp.WantsRecoveryPath // RFC 5063, 4.4.2
	}
	// A TTL of 1 is for immediate neighbours (RFC 3209, 5.1), and a UNI's control channel may cross routers.
	ttl := uint8(sendTTL)
	if n.immediate {
		ttl = 1
	}
	n.write(&rsvp.Message{TTL: ttl, Body: &rsvp.Hello{
		Answer: answer, Instance: n.ours, Known: known,
		Restart:    &rsvp.Restart{Time: config.RestartTime, Recovery: config.recovery()},
		Capability: capability,
	}})
}

func (n *neighbour) answerHello(m *rsvp.Message, hello *rsvp.Hello) {
	if n.immediate = m.TTL == 1; !hello.Answer {
		n.sendHello(true, hello.Instance)
	}
}

// onHello takes a neighbour to be up only once it names our instance. By then it has noticed our restart.
func (n *neighbour) onHello(m *rsvp.Message, hello *rsvp.Hello) {
	if n.answerHello(m, hello); hello.Instance == 0 {
		if n.silence.armed() {
			n.fallSilent() // RFC 3209, 5.3
		}
		n.fault("malformed", "a Hello has the instance 0")
		return
	}
	if n.NoHello || (hello.Known != 0 && hello.Known != n.ours) {
		return
	}
	before := n.instance.current
	if !n.instance.follow(hello.Instance, n.now()) {
		n.count("out_of_order")
		return
	}
	n.restart, n.capability = hello.Restart, hello.Capability
	if before != 0 && before != hello.Instance {
		n.onRestart()
	}
	if hello.Known == 0 {
		return
	}
	n.clock.arm(&n.silence, n.speaker.config.Hello*7/2)
	if n.contact != up {
		if hello.Answer {
			n.sendHello(false, hello.Instance) // It need not wait for our next request to be up as well.
		}
		n.comeUp()
	}
}

func (n *neighbour) comeUp() {
	wasSilent := n.contact == silent
	n.contact, n.since = up, n.now()
	n.clock.stop(&n.patience)
	n.emit(Event{Kind: NeighbourUp})
	if !n.met {
		n.met = true
		n.clock.arm(&n.reminding, n.speaker.config.recovery())
	}
	if wasSilent {
		n.resume()
	}
	if n.givenUp {
		n.givenUp = false
		for _, o := range inOrder(n.outbound) {
			o.announce() // It has seen us restart, and waits for them.
		}
	}
	n.refresh()
}

func (n *neighbour) fallSilent() {
	n.contact, n.since = silent, n.now()
	n.clock.stop(&n.silence)
	n.fault("silence", "no Hello has come for %v", n.speaker.config.Hello*7/2)
	n.emit(Event{Kind: NeighbourDown})
	switch {
	case n.restart == nil || n.restart.Time == 0:
		n.giveUp()
	case n.restart.Time != rsvp.Forever:
		n.clock.arm(&n.patience, n.restart.Time)
	}
}
