package translator

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// A switch's description of itself says nothing of how many tags it looks behind, or of extensions. So it is tried: a
// frame is wrapped, sorted, unwrapped, matched and wrapped again, as a tenant's would be.

const (
	trialPatience = 2 * time.Second
	// No network has these tags, or the metadata.
	trialVLAN     virtual.Tag = 16
	trialLabel    virtual.Tag = 1<<20 - 1
	trialMetadata             = annex.Marked | plainBit
	innerVLAN                 = 5
	// spareTables is how many a switch needs beside those that networks have.
	spareTables = 2
)

// trialFrame is UDP, in a VLAN of the tenant's own.
var trialFrame = slices.Concat(
	[]byte{2, 'L', 'l', 't', 'r', 2, 2, 'L', 'l', 't', 'r', 1, 0x81, 0, 0, innerVLAN, 8, 0},
	[]byte{0x45, 0, 0, 46, 0, 0, 0, 0, 1, 17, 0x35, 0xbc, 192, 0, 2, 1, 192, 0, 2, 2, 0, 9, 0, 9, 0, 26},
	make([]byte, 20))

// ErrAway says that a switch cannot be examined.
var ErrAway = errors.New("it is not connected")

// examination is what a link needs for its trials.
type examination struct {
	// examining is held for all the trials of a switch, and guards passed.
	examining sync.Mutex
	passed    map[string]bool
	// heard is given the frame of the trial that is under way.
	heard chan []byte
}

func (e *examination) heardTrial(metadata uint64, frame []byte) bool {
	if metadata != trialMetadata && metadata>>32 != annex.Marked>>32|uint64(trialLabel) {
		return false
	}
	select {
	case e.heard <- slices.Clone(frame):
	default:
	}
	return true
}

// Examine tries what a switch can do. What it has once shown on a connection is not tried again.
func (t *Translator) Examine(ctx context.Context, id topology.DatapathID) (a virtual.Abilities, _ error) {
	var l *Link
	read := make(chan struct{})
	t.lock.Do(func() {
		if h := t.hosts[id]; h != nil && h.link != nil {
			l = h.link
			l.wake()
			l.settled(func() { close(read) })
		}
	})
	switch {
	case l == nil:
		return a, ErrAway
	case l.conn.Version() != openflow.Version13:
		return virtual.Abilities{Unfit: fmt.Sprintf("it speaks OpenFlow %v, which has neither groups nor a way from one "+
			"table to another", l.conn.Version())}, nil
	}
	if err := await(ctx, read); err != nil {
		return a, err
	}
	return l.examine(ctx)
}

func await(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("it does not answer: %w", context.Cause(ctx))
	}
}

func (l *Link) examine(ctx context.Context) (a virtual.Abilities, err error) {
	l.examining.Lock()
	defer l.examining.Unlock()
	var tables uint8
	l.t.lock.Do(func() {
		if tables, a.Ports = l.features.Tables, map[topology.PortNumber]bool{}; l.host != nil {
			for number := range maps.Keys(l.host.ports) {
				a.Ports[topology.PortNumber(number)] = true
			}
		}
	})
	service := annex.ServiceTable(tables)
	if a.FirstTable, a.LastTable = int(service)+1, int(tables)-1; tables <= spareTables {
		a.Unfit = fmt.Sprintf("a virtual network needs at least %d tables, and it has %d", spareTables+1, tables)
		return a, cmp.Or(l.conn.Err(), ctx.Err())
	}
	try := func(what string, trial func() error) string {
		if l.passed[what] {
			return ""
		} else if err := trial(); err != nil {
			return fmt.Sprintf("it cannot %s: %v", what, err)
		} else if l.passed == nil {
			l.passed = map[string]bool{}
		}
		l.passed[what] = true
		return ""
	}
	a.NoVLAN = try("stack VLAN tags", func() error { return l.tryTag(ctx, trialVLAN, service) })
	a.NoPseudowire = try("put a frame into a pseudowire, which takes Open vSwitch 2.17's encap and decap",
		func() error { return l.tryTag(ctx, trialLabel, service) })
	a.NoFailover = try("fail over by itself", func() error { return l.tryFailover(ctx) })
	a.NoMeters = try("meter", func() error {
		id, config := meterID(0, policerSlot), flowtable.Policer(1000)
		return l.send(ctx, &openflow.MeterMod{Command: openflow.MeterDelete, ID: id},
			&openflow.MeterMod{ID: id, Flags: config.Flags, Bands: config.Bands},
			&openflow.MeterMod{Command: openflow.MeterDelete, ID: id})
	})
	return a, cmp.Or(l.conn.Err(), ctx.Err())
}

// send has each message carried out before the next, and returns the first refusal.
func (l *Link) send(ctx context.Context, messages ...openflow.Message) error {
	refusals, done := make(chan error, len(messages)), make(chan struct{})
	l.t.lock.Do(func() {
		for _, m := range messages {
			l.relay.Own.Command(m, func(err error) { refusals <- fmt.Errorf("it refused a %v with %w", m.Type(), err) })
			l.relay.Own.Barrier(nil)
		}
		l.settled(func() { close(done) })
	})
	if err := await(ctx, done); err != nil || len(refusals) == 0 {
		return err
	}
	return <-refusals
}

func (l *Link) tryFailover(ctx context.Context) error {
	id := groupID(0xfd, trialSlot, 1)
	return l.send(ctx, &openflow.GroupMod{Command: openflow.GroupDelete, ID: id},
		&openflow.GroupMod{Kind: openflow.GroupFailover, ID: id}, &openflow.GroupMod{Command: openflow.GroupDelete, ID: id})
}

func (l *Link) tryTag(ctx context.Context, tag virtual.Tag, service openflow.TableID) error {
	cookie, heard := cookieOf(0, 0, trialSerial), make(chan []byte, 1)
	port, flood := groupID(0xfd, trialSlot, 2), groupID(0xfd, trialSlot, 3)
	tidy := []openflow.Message{
		&openflow.FlowMod{
			Command: openflow.FlowDelete, Table: openflow.AllTables, Cookie: cookie, CookieMask: ^openflow.Cookie(0),
		},
		&openflow.GroupMod{Command: openflow.GroupDelete, ID: flood},
		&openflow.GroupMod{Command: openflow.GroupDelete, ID: port},
	}
	defer func() { _ = l.send(ctx, tidy...) }() // The entries time out, and the next reading finds the groups.
	l.t.lock.Do(func() { l.heard = heard })
	if err := l.send(ctx, append(slices.Clip(tidy), trialOf(tag, service, cookie, port, flood)...)...); err != nil {
		return err
	}
	select {
	case frame := <-heard:
		if len(frame) == len(trialFrame) {
			return errors.New("it does not look behind the outer tag; Open vSwitch needs other_config:vlan-limit=2")
		} else if len(frame) < len(trialFrame) || !bytes.HasSuffix(frame, trialFrame[12:]) {
			return errors.New("a frame came through changed")
		}
		return nil
	case <-time.After(trialPatience):
		return errors.New("a frame did not come through")
	}
}

// trialOf returns the messages of one. The frame comes back wrapped if it was matched, and bare if it was not.
func trialOf(
	tag virtual.Tag, service openflow.TableID, cookie openflow.Cookie, port, flood openflow.GroupID,
) []openflow.Message {
	const lifetime = 30
	flow := func(t openflow.TableID, p openflow.Priority, m openflow.Match, i ...openflow.Instruction) openflow.Message {
		return &openflow.FlowMod{Table: t, Priority: p, Match: m, Instructions: i, Cookie: cookie, HardTimeout: lifetime}
	}
	actions, needed := sending(tag, tag, toController, service)
	inlet, marked := matchOf(wiring.Lane{Port: openflow.PortController, Tag: tag}), openflow.Metadata.Is(trialMetadata)
	messages := []openflow.Message{
		&openflow.GroupMod{Kind: openflow.GroupIndirect, ID: port, Buckets: []openflow.Bucket{{Actions: actions}}},
		&openflow.GroupMod{ID: flood, Buckets: []openflow.Bucket{{Actions: []openflow.Action{openflow.Group{ID: port}}}}},
		flow(service, sortingPriority,
			openflow.Match{marked, openflow.EthType.Is(packet.IPv4), tagField(innerVLAN)},
			openflow.ApplyActions{openflow.Group{ID: flood}}),
		flow(service, hopPriority, openflow.Match{marked}, askController...),
		flow(0, sortingPriority, inlet.Fields(), openflow.ApplyActions(unwrap(tag)),
			openflow.WriteMetadata{Value: trialMetadata, Mask: ^uint64(0)}, openflow.GotoTable{Table: service}),
	}
	for _, e := range needed {
		messages = append(messages, flow(service, e.Priority, e.Match.Fields(), e.instructions...))
	}
	return append(messages, &openflow.PacketOut{
		InPort: openflow.PortController, Data: wrapped(tag, trialFrame),
		Actions: []openflow.Action{openflow.Output{Port: openflow.PortTable}},
	})
}
