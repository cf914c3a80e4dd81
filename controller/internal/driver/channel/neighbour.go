package channel

import (
	"hash"
	"slices"

	"lightloom/openflow"
)

// maxRecent is how many datagrams are sent again after a switch-over.
const maxRecent = 8

// neighbour is an island with which a secret is shared.
type neighbour struct {
	pact
	sending, receiving hash.Hash
	// epoch is ours, as this neighbour is told it.
	epoch epoch

	// active is the port that datagrams leave by, or nil. session is nil until there has been one.
	active  *link
	session *session
	// recent has the last datagrams, oldest first.
	recent []*openflow.Experimenter
}

func newNeighbour(p pact, own epoch) *neighbour {
	n := &neighbour{pact: p, epoch: own}
	n.sending, n.receiving = p.frameKeys()
	return n
}

// choose returns the port to use, or nil. Those that lead to a former process of the neighbour's are not yet known to
// be dead, so the port that came alive last says which process counts.
func (n *neighbour) choose(links []*link) (best *link) {
	var newest *link
	for _, l := range links {
		if l.alive && l.neighbour == n && (newest == nil || l.since.After(newest.since)) {
			newest = l
		}
	}
	for _, l := range links {
		switch {
		case !l.alive || l.neighbour != n || l.far.epoch != newest.far.epoch:
		case l == n.active:
			return l
		case best == nil || l.missed < best.missed:
			best = l
		}
	}
	return best
}

// carry returns the frame for a datagram, or nil if no port is alive.
func (n *neighbour) carry(datagram []byte) []byte {
	if len(n.recent) == maxRecent {
		n.recent = slices.Delete(n.recent, 0, 1)
	}
	message := wrap(datagram)
	if n.recent = append(n.recent, message); n.active == nil {
		return nil
	}
	return n.active.seal(n, n.active.far.end, 0, message)
}

// repeat sends the last datagrams again. Their acknowledgement tells QUIC at once what else the former port has lost,
// where its own timer would by now have backed off for as long again as the failure lasted.
func (n *neighbour) repeat() {
	for _, message := range n.recent {
		n.active.post(n.active.seal(n, n.active.far.end, 0, message))
	}
}
