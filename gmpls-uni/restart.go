package uni

import "time"

// onRestart helps a neighbour that has a new instance to learn its connections again (RFC 3473, 9.5.3).
func (n *neighbour) onRestart() {
	n.restarts++
	n.since, n.plain = n.now(), false
	if n.recovery() == 0 {
		n.clock.stop(&n.recovering)
		n.clear(ErrAmnesiac)
	} else {
		n.clock.arm(&n.recovering, n.recovery())
	}
	for _, i := range inOrder(n.inbound) {
		i.await()
		i.withhold()
	}
	for _, o := range inOrder(n.outbound) {
		if o.resv != nil {
			o.await()
		}
		o.announce()
	}
}

// recovery is the time that the neighbour has asked for.
func (n *neighbour) recovery() time.Duration {
	if n.restart == nil {
		return 0
	}
	return n.restart.Recovery
}

// resume gives the neighbour's state its whole life again, after a silence in which it could not refresh it.
func (n *neighbour) resume() {
	if n.recovering.armed() {
		n.clock.arm(&n.recovering, n.recovery())
	}
	for _, i := range inOrder(n.inbound) {
		i.prolong()
	}
	for _, o := range inOrder(n.outbound) {
		if o.resv != nil {
			o.prolong()
		}
	}
}

// giveUp takes a new instance (RFC 3209, 5.3). By that, a neighbour that is only cut off learns that its state is gone.
func (n *neighbour) giveUp() {
	n.contact, n.since, n.givenUp = down, n.now(), true
	n.ours = n.ours%(1<<32-1) + 1
	n.clear(ErrSilent)
}

// clear drops the state that the neighbour has set up here. Our own Paths stay, and ask for it again.
func (n *neighbour) clear(cause error) {
	for _, i := range inOrder(n.inbound) {
		i.lapse(cause)
	}
	for _, o := range inOrder(n.outbound) {
		if o.resv != nil {
			o.lapse(cause)
		}
	}
}

// relearning reports whether the neighbour may still be speaking of connections from before our start.
func (n *neighbour) relearning() bool { return !n.NoHello && (n.reminding.armed() || n.unaware()) }

// unaware reports whether the neighbour may not have noticed our restart. One that never says Hello is not
// waited for beyond our recovery time.
func (n *neighbour) unaware() bool {
	return !n.met && n.now().Sub(n.speaker.started) < n.speaker.config.recovery()
}
