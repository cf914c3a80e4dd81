package controller

import (
	"cmp"
	"context"
	"errors"
	"net"

	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/ledger/postgres"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/internal/problem"
)

// Term is the time for which a [Candidate] leads. It has one controller.
type Term struct {
	candidate *Candidate
	held      *postgres.Term
}

// Generation is above that of every earlier term.
func (t *Term) Generation() uint64 { return t.held.Generation }

// Life returns a context that ends with the term, and has the cause.
func (t *Term) Life() context.Context { return t.held.Life() }

// Await returns at once, unless the process was stopped for so long that it may have been replaced. It then waits to
// find out, and returns an error if so.
func (t *Term) Await(ctx context.Context) error { return t.held.Await(ctx, true) }

// Resign ends the term, so that another can take over at once. Its controller is closed first.
func (t *Term) Resign() { t.held.Resign() }

// Open is [Open] for the ledger in the database. A process that takes over from another keeps the network and the
// traffic classes that it finds there, since they may have been changed since it was started.
func (t *Term) Open(ctx context.Context, config Config) (*Controller, error) {
	candidate := t.candidate
	config.DataDir = candidate.election.DataDir
	if candidate.succeeds {
		config.DefaultNetwork = cmp.Or(config.Network, config.DefaultNetwork)
		config.Network, config.TrafficClasses = nil, nil
		config.Island.AwaitListen = true // The last leader may still have it, and the devices cannot wait.
	}
	config.openLedger = func(observe func(ledger.Commit)) (*ledger.Ledger, error) {
		l, err := ledger.OpenShared(t.held, observe)
		if err != nil {
			return nil, err
		} else if err := l.Mirror(ctx, config.DataDir); err != nil {
			return nil, errors.Join(err, l.Close())
		}
		return l, nil
	}
	c, err := Open(ctx, config)
	candidate.succeeds = candidate.succeeds || err == nil
	return c, err
}

// Interrupted reports whether Open failed for the loss of the database or of the term, and so is worth another.
func (t *Term) Interrupted(err error) bool {
	refusal, is := errors.AsType[*problem.Problem](err)
	return is && refusal.Code == problem.Unavailable || t.held.Err() != nil
}

// Devices returns the listener for [Controller.ServeOpenFlow], which has the connections of [Candidate.KeepDevices] at
// an address. Each device with roles is made to refuse earlier leaders. One without is written only while the process
// is sure to lead.
func (t *Term) Devices(address net.Addr) net.Listener {
	return t.candidate.lobby.Lead(address, t.held.Generation, t.held)
}

// Guard returns a socket for [Controller.OpenUNI] that is silent whenever [Term.Await] would wait or fail. It is not
// while the database is merely out of reach, because a domain tears down what is not refreshed.
func (t *Term) Guard(socket uniconn.Socket) uniconn.Socket { return guardedSocket{socket, t.held} }

type guardedSocket struct {
	uniconn.Socket
	term *postgres.Term
}

func (s guardedSocket) Send(datagram uni.Datagram) error {
	if !s.term.Permits(true) {
		return nil // RSVP allows for losses.
	}
	return s.Socket.Send(datagram)
}
