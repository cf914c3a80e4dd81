// Package trial finds out what a switch can do for virtual networks. A switch's description of itself says nothing of
// how many tags it looks behind, or of extensions. So it is tried: a frame is wrapped, sorted, unwrapped, matched and
// wrapped again, as a tenant's would be.
package trial

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/wiring"
	"lightloom/packetvisor/internal/wrapping"
	"lightloom/packetvisor/virtual"
)

const (
	trialPatience = 2 * time.Second
	// No network has these tags, or the metadata.
	trialVLAN     virtual.Tag = 16
	trialLabel    virtual.Tag = 1<<20 - 1
	trialMetadata             = annex.Marked | annex.PlainBit
	innerVLAN                 = 5
	// spareTables is how many a switch needs beside those that networks have.
	spareTables = 2
)

// trialFrame is UDP, in a VLAN of the tenant's own.
var trialFrame = slices.Concat(
	[]byte{2, 'L', 'l', 't', 'r', 2, 2, 'L', 'l', 't', 'r', 1, 0x81, 0, 0, innerVLAN, 8, 0},
	[]byte{0x45, 0, 0, 46, 0, 0, 0, 0, 1, 17, 0x35, 0xbc, 192, 0, 2, 1, 192, 0, 2, 2, 0, 9, 0, 9, 0, 26},
	make([]byte, 20))

// Send has a switch carry out each message before the next, and returns its first refusal.
type Send func(ctx context.Context, messages ...openflow.Message) error

// Bench is where one connection to a switch is tried.
type Bench struct {
	send Send
	// heard is given the frames that come back.
	heard chan []byte
	// mu is held for all the trials, and guards passed.
	mu     sync.Mutex
	passed map[string]bool
}

// NewBench returns one that has tried nothing.
func NewBench(send Send) *Bench {
	return &Bench{send: send, heard: make(chan []byte, 1), passed: map[string]bool{}}
}

// Heard takes a packet-in, and reports whether it was a trial's. It never waits.
func (b *Bench) Heard(metadata uint64, frame []byte) bool {
	if metadata != trialMetadata && metadata>>32 != annex.Marked>>32|uint64(trialLabel) {
		return false
	}
	select {
	case b.heard <- slices.Clone(frame):
	default:
	}
	return true
}

// Run tries a switch with so many tables, and leaves the ports out. What it has once shown is not tried again.
func (b *Bench) Run(ctx context.Context, tables uint8) (a virtual.Abilities) {
	b.mu.Lock()
	defer b.mu.Unlock()
	service := annex.ServiceTable(tables)
	if a.FirstTable, a.LastTable = int(service)+1, int(tables)-1; tables <= spareTables {
		a.Unfit = fmt.Sprintf("a virtual network needs at least %d tables, and it has %d", spareTables+1, tables)
		return a
	}
	try := func(what string, trial func() error) string {
		if b.passed[what] {
			return ""
		} else if err := trial(); err != nil {
			return fmt.Sprintf("it cannot %s: %v", what, err)
		}
		b.passed[what] = true
		return ""
	}
	a.NoVLAN = try("stack VLAN tags", func() error { return b.tryTag(ctx, trialVLAN, service) })
	a.NoPseudowire = try("put a frame into a pseudowire, which takes Open vSwitch 2.17's encap and decap",
		func() error { return b.tryTag(ctx, trialLabel, service) })
	a.NoFailover = try("fail over by itself", func() error { return b.tryFailover(ctx) })
	a.NoMeters = try("meter", func() error {
		id, config := annex.MeterID(0, annex.PolicerSlot), flowtable.Policer(1000)
		return b.send(ctx, &openflow.MeterMod{Command: openflow.MeterDelete, ID: id},
			&openflow.MeterMod{ID: id, Flags: config.Flags, Bands: config.Bands},
			&openflow.MeterMod{Command: openflow.MeterDelete, ID: id})
	})
	return a
}

func (b *Bench) tryFailover(ctx context.Context) error {
	id := annex.GroupID(0xfd, annex.TrialSlot, 1)
	return b.send(ctx, &openflow.GroupMod{Command: openflow.GroupDelete, ID: id},
		&openflow.GroupMod{Kind: openflow.GroupFailover, ID: id},
		&openflow.GroupMod{Command: openflow.GroupDelete, ID: id})
}

func (b *Bench) tryTag(ctx context.Context, tag virtual.Tag, service openflow.TableID) error {
	cookie := annex.CookieOf(0, 0, annex.TrialSerial)
	port, flood := annex.GroupID(0xfd, annex.TrialSlot, 2), annex.GroupID(0xfd, annex.TrialSlot, 3)
	tidy := []openflow.Message{
		&openflow.FlowMod{
			Command: openflow.FlowDelete, Table: openflow.AllTables, Cookie: cookie, CookieMask: ^openflow.Cookie(0),
		},
		&openflow.GroupMod{Command: openflow.GroupDelete, ID: flood},
		&openflow.GroupMod{Command: openflow.GroupDelete, ID: port},
	}
	defer func() { _ = b.send(ctx, tidy...) }() // The entries time out, and the next reading finds the groups.
	if len(b.heard) > 0 {
		<-b.heard // It came too late for its own.
	}
	if err := b.send(ctx, append(slices.Clip(tidy), trialOf(tag, service, cookie, port, flood)...)...); err != nil {
		return err
	}
	select {
	case frame := <-b.heard:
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
	actions, needed := wrapping.Sending(tag, tag, flowtable.ToController, service)
	inlet := wrapping.MatchOf(wiring.Lane{Port: openflow.PortController, Tag: tag})
	marked := openflow.Metadata.Is(trialMetadata)
	messages := []openflow.Message{
		&openflow.GroupMod{Kind: openflow.GroupIndirect, ID: port, Buckets: []openflow.Bucket{{Actions: actions}}},
		&openflow.GroupMod{ID: flood, Buckets: []openflow.Bucket{{Actions: []openflow.Action{openflow.Group{ID: port}}}}},
		flow(service, annex.SortingPriority,
			openflow.Match{marked, openflow.EthType.Is(packet.IPv4), wrapping.TagField(innerVLAN)},
			openflow.ApplyActions{openflow.Group{ID: flood}}),
		flow(service, annex.HopPriority, openflow.Match{marked}, openflow.ApplyActions{flowtable.ToController}),
		flow(0, annex.SortingPriority, inlet.Fields(), openflow.ApplyActions(wrapping.Unwrap(tag)),
			openflow.WriteMetadata{Value: trialMetadata, Mask: ^uint64(0)}, openflow.GotoTable{Table: service}),
	}
	for _, e := range needed {
		messages = append(messages, flow(service, e.Priority, e.Match.Fields(), e.Instructions...))
	}
	return append(messages, &openflow.PacketOut{
		InPort: openflow.PortController, Data: wrapping.Wrapped(tag, trialFrame),
		Actions: []openflow.Action{openflow.Output{Port: openflow.PortTable}},
	})
}
