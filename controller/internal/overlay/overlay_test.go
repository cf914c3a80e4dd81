package overlay

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const cloud = `
band: {low_thz: 192.975, high_thz: 193.225}
nodes:
  - a
  - b
  - name: cloud
    kind: domain
    grid_ghz: 50
    core_nodes: [{name: core, address: 192.0.2.2}, {name: mute, address: 192.0.2.3}]
    attachments: [{port: 1, core_node: core}, {port: 2, core_node: core}, {port: 3, core_node: mute}]
links: [{a: a, b: cloud, km: 1}, {a: b, b: cloud, km: 1}, {a: a, b: cloud, km: 2}]
`

var ours, theirs = netip.MustParseAddrPort("192.0.2.1:9"), netip.MustParseAddrPort("192.0.2.2:9")

// world is the client and a domain, on a clock of their own. One core node does as it is told. The other,
// which has port 3, never answers.
type world struct {
	*testing.T
	turn
	network *topology.Network
	client  *Client
	core    *uni.Speaker
	// onPath and onResv are the core node's behaviour. By default it passes all on.
	onPath func(rsvp.Path)
	onResv func(*rsvp.Resv)
	paths  []rsvp.Path
	ended  int
	starts uint64
}

func newWorld(t *testing.T) *world {
	file, err := topofile.Parse("cloud.yaml", []byte(cloud))
	if err != nil {
		t.Fatal(err)
	}
	w := &world{T: t, network: file.Network}
	w.now = time.Unix(1e9, 0)
	w.core = w.newSpeaker(theirs, uni.Neighbour{Name: "us", Address: ours})
	w.onPath = func(path rsvp.Path) { w.core.Forward(w.now, ours, path) }
	w.onResv = func(resv *rsvp.Resv) { w.core.Grant(w.now, resv.LSP, resv.Label) }
	w.restart()
	w.resume(nil)
	w.pass(2 * time.Second)
	return w
}

func (w *world) newSpeaker(at netip.AddrPort, neighbours ...uni.Neighbour) *uni.Speaker {
	w.starts++
	speaker, err := uni.NewSpeaker(uni.Config{Address: at.Addr(), Neighbours: neighbours, Seed: w.starts}, w.now)
	if err != nil {
		w.Fatal(err)
	}
	return speaker
}

func (w *world) restart() {
	w.client = NewClient(w.network, theirs.Port(), nil)
	w.domain, w.speaker = w.client.domains[2], w.newSpeaker(ours, w.client.Neighbours()...)
}

func (w *world) pass(d time.Duration) {
	for end := w.now.Add(d); w.now.Before(end); w.now = w.now.Add(10 * time.Millisecond) {
		w.speaker.Advance(w.now)
		for event, more := w.speaker.NextEvent(); more; event, more = w.speaker.NextEvent() {
			w.client.Handle(w.speaker, w.now, event)
		}
		for _, datagram := range w.speaker.Outbox(w.now) {
			if datagram.To == theirs {
				w.core.Receive(w.now, ours, datagram.Data)
			}
		}
		w.core.Advance(w.now)
		for event, more := w.core.NextEvent(); more; event, more = w.core.NextEvent() {
			w.play(event)
		}
		for _, datagram := range w.core.Outbox(w.now) {
			w.speaker.Receive(w.now, theirs, datagram.Data)
		}
	}
}

func (w *world) play(event uni.Event) {
	switch event.Kind {
	case uni.Requested:
		w.paths = append(w.paths, *event.Path)
		w.onPath(*event.Path)
	case uni.Granted:
		w.onResv(event.Resv)
	case uni.Abandoned:
		w.ended++
	default:
	}
}

func entryAt(thz float64) converge.Entry { return entryFrom(1, thz) }

func entryFrom(port topology.PortNumber, thz float64) converge.Entry {
	leg := circuit.NewLeg(2, port, 2, circuit.SlotAround(topology.FromTHz(thz), 50*topology.GHz))
	return converge.Entry{Cookie: 7, Rule: circuit.Crossing{CrossConnect: leg.CrossConnect}}
}

func (w *world) labelAt(thz float64) rsvp.Label {
	return w.label(topology.FromTHz(thz), 50*topology.GHz)
}

// ask offers 193.05 and 193.15 THz beside the entry's own frequency.
func (w *world) ask(entry converge.Entry) {
	room := []topology.Frequency{topology.FromTHz(193.05), topology.FromTHz(193.15)}
	w.add(w.newConnection(entry, Wish{Room: room}, true))
}

func (w *world) expect(entry converge.Entry, phase converge.Phase, words string) converge.Report {
	w.Helper()
	w.pass(time.Second)
	reports := w.reports()
	i := slices.IndexFunc(reports, func(r converge.Report) bool { return r.Entry == entry })
	if i < 0 || reports[i].Phase != phase || !strings.Contains(fmt.Sprint(reports[i].Cause), words) {
		w.Fatalf("got %v, want phase %d and %q", reports, phase, words)
	}
	return reports[i]
}

func (w *world) wantNothingLeft() {
	w.Helper()
	left := len(w.connections) + len(w.queued) + len(w.deleting) + len(w.early)
	if sessions := append(w.speaker.Sessions(), w.core.Sessions()...); left+len(sessions) > 0 {
		w.Errorf("%d things are left in the client, and the sessions %v", left, sessions)
	}
}

const fine = "<nil>"

func TestAnEntryIsHeldOnceGrantedAndAbsentOnceBothHalvesAreGone(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	w.ask(entry)
	w.expect(entry, converge.Held, fine)
	want := rsvp.Only(w.labelAt(193.1), w.labelAt(193.15), w.labelAt(193.05))
	if path := w.paths[0]; fmt.Sprint(path.Labels) != fmt.Sprint(want) || path.Upstream != w.labelAt(193.1) ||
		path.LSP.From.String() != "10.128.0.1" || path.LSP.To.String() != "10.128.0.2" {
		t.Errorf("the Path is %+v", path)
	}
	if err := w.remove(entry); !errors.Is(err, converge.ErrUnderWay) {
		t.Fatal(err)
	}
	w.expect(entry, converge.Absent, fine)
	w.wantNothingLeft()
}

func TestARefusalSaysWhatToTryNext(t *testing.T) {
	refuse := func(cause rsvp.Error, thz ...float64) func(*world) {
		return func(w *world) {
			var acceptable rsvp.LabelSet
			for _, centre := range thz {
				acceptable = append(acceptable, rsvp.Only(w.labelAt(centre))...)
			}
			w.onPath = func(path rsvp.Path) { w.core.Refuse(w.now, path.LSP, cause, acceptable) }
		}
	}
	grant := func(thz float64) func(*world) {
		return func(w *world) { w.onResv = func(resv *rsvp.Resv) { w.core.Grant(w.now, resv.LSP, w.labelAt(thz)) } }
	}
	blocked := rsvp.Error{Fault: rsvp.NoRoute, Link: rsvp.Link{Address: netip.MustParseAddr("10.128.0.2")}}
	const allOthers = "[1 2] [193 THz 193.05 THz 193.15 THz 193.2 THz]"
	for name, test := range map[string]struct {
		script     func(*world)
		words, bar string
	}{
		"acceptable labels": {refuse(rsvp.Error{Fault: rsvp.UnacceptableLabel}, 193.1, 193.2), "24/6", "[1 2] [193.2 THz]"},
		"one bad label":     {refuse(rsvp.Error{Fault: rsvp.UnacceptableLabel}), "24/6) at core (192.0.2.2)", allOthers},
		"an empty set":      {refuse(rsvp.Error{Fault: rsvp.EmptyLabelSet}), "24/11", "[1 2] [193 THz 193.2 THz]"},
		"no route":          {refuse(rsvp.Error{Fault: rsvp.NoRoute}), "for 193.1 THz from port 1 to port 2", "[1 2] []"},
		"a blocked port":    {refuse(blocked), "24/5", "[2 0] []"},
		"another label":     {grant(193.15), "another wavelength", "[1 2] [193.15 THz]"},
		"a strange label":   {grant(193.2), "24/6", "[1 2] [193 THz 193.05 THz 193.15 THz 193.2 THz]"},
		"an error that keeps state": {func(w *world) {
			w.onPath = func(path rsvp.Path) { w.core.Warn(w.now, path.LSP, rsvp.Error{Fault: rsvp.NoBandwidth}) }
		}, "1/2", "[1 2] []"},
		"a set without our label at the egress": {func(w *world) {
			w.onPath = func(path rsvp.Path) {
				path.Labels = rsvp.Only(w.labelAt(193.05))
				w.core.Forward(w.now, ours, path)
			}
		}, "another wavelength", "[1 2] [193.05 THz]"},
		"a converted way back": {func(w *world) {
			w.onPath = func(path rsvp.Path) {
				path.Upstream = w.labelAt(193.05)
				w.core.Forward(w.now, ours, path)
			}
		}, "24/6", "[1 2] []"},
	} {
		t.Run(name, func(t *testing.T) {
			w, entry := newWorld(t), entryAt(193.1)
			test.script(w)
			w.ask(entry)
			refusal, _ := errors.AsType[*Refusal](w.expect(entry, converge.Absent, test.words).Cause)
			if got := fmt.Sprint(refusal.Bar.Ports, refusal.Bar.Spared); got != test.bar {
				t.Errorf("the bar is %s, want %s", got, test.bar)
			}
			w.wantNothingLeft()
		})
	}
}

func TestAFailureThatIsNotifiedKeepsTheConnection(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	w.ask(entry)
	w.expect(entry, converge.Held, fine)
	w.core.Warn(w.now, w.name(entry), rsvp.Error{Fault: rsvp.LSPFailedLocally})
	w.expect(entry, converge.Rising, "25/11")
	w.core.Warn(w.now, w.name(entry), rsvp.Error{Fault: rsvp.LSPRecovered})
	w.expect(entry, converge.Held, fine)
	w.core.Warn(w.now, w.name(entry), rsvp.Error{Fault: rsvp.SystemError})
	if w.pass(time.Second); w.ended > 0 || len(w.reports()) > 0 {
		t.Error("an error that removed no state disturbed the connection")
	}
	w.core.Evict(w.now, w.name(entry))
	w.expect(entry, converge.Absent, "for 193.1 THz")
	w.wantNothingLeft()
}

func TestAFailureThatIsNotifiedBeforeTheGrantOutlastsIt(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	forward := w.onPath
	w.onPath = func(path rsvp.Path) {
		w.core.Warn(w.now, path.LSP, rsvp.Error{Fault: rsvp.LSPFailed})
		forward(path)
	}
	w.ask(entry)
	w.expect(entry, converge.Rising, "25/9")
	w.core.Warn(w.now, w.name(entry), rsvp.Error{Fault: rsvp.LSPRecovered})
	w.expect(entry, converge.Held, fine)
}

func TestAConnectionDoesNotWorkWhileItsFarEndIsTornDown(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	w.onPath = func(path rsvp.Path) { w.core.Request(w.now, ours, path) }
	w.ask(entry)
	w.expect(entry, converge.Held, fine)
	w.core.Tear(w.now, ours, w.paths[0])
	w.expect(entry, converge.Rising, "far end")
	w.core.Request(w.now, ours, w.paths[0])
	w.expect(entry, converge.Held, fine)
}

func TestAGrantThatIsTakenBackBarsItsPortsUntilItIsGivenAgain(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	w.ask(entry)
	w.expect(entry, converge.Held, fine)
	w.core.Warn(w.now, w.name(entry), rsvp.Error{Fault: rsvp.LSPFailed})
	w.core.Reject(w.now, w.name(entry), rsvp.SystemError, nil)
	if _, is := errors.AsType[*Refusal](w.expect(entry, converge.Rising, "taken back").Cause); !is {
		t.Error("a lightpath that is being set up would not try another way")
	}
	w.core.Grant(w.now, w.name(entry), w.labelAt(193.1))
	w.expect(entry, converge.Held, fine)
}

func TestAReplacementDoesNotWaitForACoreNodeThatHasFallenSilent(t *testing.T) {
	w, old, next := newWorld(t), entryFrom(3, 193.1), entryAt(193.1)
	mute := w.attachments[3].neighbour
	w.handle(uni.Event{Kind: uni.NeighbourUp, Neighbour: mute})
	w.ask(old)
	w.handle(uni.Event{Kind: uni.NeighbourDown, Neighbour: mute})
	w.expect(old, converge.Rising, "mute (192.0.2.3), which has port 3, does not answer")
	_ = w.remove(old)
	w.ask(next)
	w.expect(next, converge.Held, fine)
}

func TestAReplacementWaitsUntilTheOldConnectionIsGone(t *testing.T) {
	w, old, next := newWorld(t), entryAt(193.1), entryAt(193.15)
	w.ask(old)
	w.expect(old, converge.Held, fine)
	forward := w.onPath
	w.onPath = func(path rsvp.Path) {
		if path.LSP == w.name(next) && w.ended == 0 {
			t.Error("the new connection was asked for while the old one stood")
		}
		forward(path)
	}
	_ = w.remove(old)
	w.ask(next)
	w.expect(next, converge.Held, fine)
	if entries := w.entries(); !slices.Equal(entries, []converge.Entry{next}) {
		t.Errorf("the entries are %v", entries)
	}
}

func TestARestartKeepsWhatIsWantedAndTearsDownTheRest(t *testing.T) {
	w, kept, leaving, unknown := newWorld(t), entryAt(193.1), entryAt(193.15), entryAt(193.2)
	leaving.Cookie, unknown.Cookie = 8, 9
	for _, entry := range []converge.Entry{kept, leaving, unknown} {
		w.ask(entry)
	}
	w.pass(time.Second)
	w.restart()
	w.pass(3 * time.Second) // The domain's reminders come before the ledger's word.
	w.resume([]*connection{w.newConnection(kept, Wish{}, true), w.newConnection(leaving, Wish{}, false)})
	if entries := w.entries(); len(entries) != 2 {
		t.Fatalf("the entries are %v", entries)
	}
	_ = w.remove(leaving)
	w.expect(kept, converge.Held, fine)
	w.pass(5 * time.Minute)
	for _, session := range append(w.core.Sessions(), w.speaker.Sessions()...) {
		if session.LSP != w.name(kept) || session.State != "up" {
			t.Errorf("there is the session %+v", session)
		}
	}
	if w.ended != 2 || len(w.core.Sessions()) != 2 {
		t.Errorf("%d connections ended, and the domain has %d halves", w.ended, len(w.core.Sessions()))
	}
}

func TestACallThatNobodyExpectsIsTurnedAway(t *testing.T) {
	w := newWorld(t)
	w.core.Request(w.now, ours, w.newConnection(entryAt(193.1), Wish{}, true).path)
	w.pass(time.Second)
	w.wantNothingLeft()
}

func TestALabelSetFitsAFrameAndHasTheSlotsOwnLabel(t *testing.T) {
	d := &domain{node: &topology.Node{}}
	room := circuit.Centres(topology.DefaultBand(), d.node, 50*topology.GHz)
	slot := circuit.SlotAround(room[len(room)-2], 50*topology.GHz)
	offer := d.offer(slot, room)
	if len(offer[0].Labels) != maxLabels || !offer.Allows(d.label(slot.Centre(), slot.Width())) ||
		!offer.Allows(d.label(room[0], slot.Width())) {
		t.Errorf("the offer is %v", offer)
	}
}

func TestAnyCoreNodeOfTheDomainMayNotifyAFailure(t *testing.T) {
	w, entry := newWorld(t), entryAt(193.1)
	w.ask(entry)
	w.expect(entry, converge.Held, fine)
	other := netip.MustParseAddrPort("192.0.2.3:9")
	notify, err := rsvp.Append(nil, &rsvp.Message{Body: &rsvp.Notify{
		Error: rsvp.Error{Node: other.Addr(), Fault: rsvp.LSPFailed}, Subjects: []rsvp.Subject{{LSP: w.name(entry)}},
	}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	w.speaker.Receive(w.now, other, notify)
	w.expect(entry, converge.Rising, "25/9")
}
