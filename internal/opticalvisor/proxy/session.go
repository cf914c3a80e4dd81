package proxy

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
)

const (
	// linger is how long a request waits for others to share its commit, if no barrier comes.
	linger = 5 * time.Millisecond
	// pairLinger takes its place where an entry needs its reverse. It counts from the controller's last message.
	pairLinger = 250 * time.Millisecond
	// entriesPerRequest is how many entries of a table can be read for the price of one request.
	entriesPerRequest = 64
)

// dialect is what differs between the ONF optical extensions and Stanford's addendum.
type dialect interface {
	// editOf returns nil for a request that changes no table. Its error is that of a malformed one.
	editOf(request openflow.Message) (edit, error)
	// answer returns nil for a request that is not of the dialect.
	answer(request openflow.Message, view *View) (openflow.Message, error)
	flows(request *openflow.FlowStatsRequest, view *View) ([]openflow.FlowStats, error)
	// status returns the news of a port. The reason may be [addendum.BandwidthChanged] in either dialect.
	status(reason openflow.PortReason, port *Port) (openflow.Message, error)
	// codes returns those for [ErrTaken] and [ErrImpossible].
	codes() (taken, impossible openflow.ErrorCode)
}

// session is one connection to the controller, and an [ofproxy.Switch]. Nobody else needs its lock, so it holds that
// while it waits for the node.
type session struct {
	*Switch
	ctx     context.Context
	dialect dialect
	lock    ofproxy.Lock
	face    *ofproxy.Face

	// pending are the requests that have not been carried out yet. They are at dueAt, when the timer fires.
	pending      []*write
	pendingBytes int
	dueAt        time.Time
	timer        *time.Timer
	// told is the node as the controller knows it, or could.
	told *View
}

func (sw *Switch) serve(ctx context.Context, transport net.Conn) error {
	node := sw.names.Node
	s := &session{Switch: sw, ctx: ctx, dialect: onf{sw}, timer: time.NewTimer(0), told: new(sw.node.Look())}
	defer s.timer.Stop()
	config := ofproxy.Config{
		Name: "the slice of " + node.Name, Version: openflow.Version13, OnConnection: sw.connected.Store,
		Extensions: []openflow.ExperimenterID{addendum.Vendor, openflow.ONFOptical}, Generation: &sw.generation,
		Description: openflow.DescriptionReply{
			Manufacturer: "Lightloom", Hardware: "slice", Software: addendum.ShareSoftware,
			SerialNumber: node.Datapath.String(), Datapath: node.Name,
		},
	}
	if node.SpeaksAddendum() {
		s.dialect, config.Version, config.Extensions = stanford{sw}, openflow.Version10, config.Extensions[:1]
	} else if sw.needsPairs() {
		config.OnMessage = func(delay time.Duration) { s.lock.Do(func() { s.flushIn(delay + pairLinger) }) }
	}
	s.face = ofproxy.NewFace(&s.lock, s, config)

	var chores sync.WaitGroup
	ended := make(chan struct{})
	chores.Go(func() { s.tend(ended) })
	err := s.face.Serve(ctx, transport, sw.proxy.tenant)
	close(ended)
	if chores.Wait(); ctx.Err() == nil {
		s.lock.Do(s.flush) // A controller need not stay for the outcome.
	}
	return err
}

// tend does what no request sets off.
func (s *session) tend(ended <-chan struct{}) {
	for {
		select {
		case <-ended:
			return
		case <-s.changed:
			s.lock.Do(func() { s.look() })
		case <-s.timer.C:
			s.lock.Do(func() {
				if !time.Now().Before(s.dueAt) {
					s.flush()
				}
			})
		}
	}
}

func (s *session) flushIn(delay time.Duration) {
	s.dueAt = time.Now().Add(delay)
	s.timer.Reset(delay)
}

// Barrier implements [ofproxy.Switch].
func (s *session) Barrier(done func()) {
	s.flush()
	done()
}

// Answer gathers the requests that change the table, and carries those out before any other.
func (s *session) Answer(r *ofproxy.Request) error {
	edit, err := s.dialect.editOf(r.Message)
	if malformed, is := errors.AsType[*openflow.ParseError](err); is {
		return malformed.Code
	} else if edit != nil {
		s.gather(&write{request: r, edit: edit})
		return nil
	}
	s.flush()
	view := s.look()
	s.proxy.tenant.Charge(len(view.Entries) / entriesPerRequest)
	if addendum.IsShareRequest(r.Message) {
		return r.Respond(shareOf(view), nil)
	} else if reply, err := s.dialect.answer(r.Message, view); reply != nil || err != nil {
		return r.Respond(reply, err)
	}
	return r.AnswerAlike()
}

// Flows implements [ofproxy.Switch].
func (s *session) Flows(_ *ofproxy.Request, m *openflow.FlowStatsRequest, list func([]openflow.FlowStats)) error {
	flows, err := s.dialect.flows(m, s.told)
	if err == nil {
		list(flows)
	}
	return err
}

func shareOf(view *View) openflow.Message {
	var ranges []addendum.Range
	for i, p := range view.Ports {
		usable := view.usable(&view.Ports[i])
		if len(usable) == 0 {
			usable = []circuit.Slot{{}}
		}
		for _, slot := range usable {
			ranges = append(ranges, addendum.Range{
				Port: openflow.PortNumber(p.Number), Low: int16(slot.Low), High: int16(slot.High),
			})
		}
	}
	return addendum.ShareReply(ranges)
}

// look returns the node as it is now, and tells the controller how its ports have changed since the last look.
// It asks the node only after a change, so that reads and refused requests cost other tenants nothing.
func (s *session) look() *View {
	if !s.stale.Swap(false) {
		return s.told
	}
	was, now := s.told, new(s.node.Look())
	for i := range was.Ports {
		if p := &was.Ports[i]; now.port(p.Number) == nil {
			s.announce(openflow.PortDeleted, p)
		}
	}
	for i := range now.Ports {
		switch p, old := &now.Ports[i], was.port(now.Ports[i].Number); {
		case old == nil:
			s.announce(openflow.PortAdded, p)
		case old.Up != p.Up || !slices.Equal(old.Share, p.Share):
			s.announce(openflow.PortModified, p)
		case !slices.Equal(was.usable(old), now.usable(p)):
			s.announce(addendum.BandwidthChanged, p)
		}
	}
	s.told = now
	return now
}

func (s *session) announce(reason openflow.PortReason, port *Port) {
	if status, err := s.dialect.status(reason, port); err != nil {
		s.face.HangUp(err)
	} else {
		s.face.Notify(status)
	}
}
