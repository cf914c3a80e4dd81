package ledger

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/ledger/postgres"
	"lightloom/controller/internal/ledger/sqlite"
	"lightloom/internal/wait"
)

const (
	// maxQueued is how many changes may wait for the disk before Write refuses.
	maxQueued = 4096
	// maxNotes leaves room for the few notes that each of those changes leads to.
	maxNotes = 8 * maxQueued
	// noteDelay is how long a note waits for another commit to ride on.
	noteDelay = 20 * time.Millisecond
	// retryDelay is how long after a failed commit the disk is tried again.
	retryDelay = time.Second
	probeBytes = 256 << 10
)

// The reasons for which Write does not queue a change.
var (
	ErrBusy   = errors.New("too many changes are waiting for the disk")
	ErrClosed = errors.New("the ledger is closed")
)

// ErrUncertain is the outcome of a change whose commit has failed, and may yet turn out to have been made.
var ErrUncertain = errors.New("the change may or may not have been made")

// Commit describes one attempt to make a batch of changes durable.
type Commit struct {
	Changes int
	Took    time.Duration
	Err     error
}

// Write queues a change and never blocks. Unless it returns an error, done is called once the change
// is durable or has failed. Changes are written, and their done functions called, one after the
// other in the order of the calls to Write.
func (l *Ledger) Write(change Change, done func(error)) error {
	return l.writer.enqueue(write{change: change, done: done})
}

// Note queues a change that nobody waits for, and that can be worked out again if a crash loses it.
// It costs no commit of its own unless the ledger is idle.
func (l *Ledger) Note(change Change) { _ = l.writer.enqueue(write{change: change}) }

// Flush returns once the notes that were queued before it can be read, or could not be written.
func (l *Ledger) Flush() { _ = l.await(Together{}) }

func (l *Ledger) await(change Change) error {
	outcome := make(chan error, 1)
	if err := l.Write(change, func(err error) { outcome <- err }); err != nil {
		return err
	}
	return <-outcome
}

// Idle reports whether the done function of every change that Write has queued has returned.
func (l *Ledger) Idle() bool { return l.writer.unanswered.Load() == 0 }

// Observe has another told of the commits from now on. It returns once all that was queued has been written, or could
// not be. The queue must have room.
func (l *Ledger) Observe(observe func(Commit)) {
	changed := make(chan struct{})
	err := l.Write(Together{}, func(error) {
		l.writer.observe = observe // This is the writer's goroutine.
		close(changed)
	})
	if err == nil {
		<-changed
	}
}

// ForReading returns a view of the ledger that refuses every change with [ErrClosed]. It is not to be closed.
func (l *Ledger) ForReading() *Ledger {
	view := *l
	view.writer = &writer{closed: true}
	return &view
}

type write struct {
	change Change
	done   func(error) // nil in a note
	err    error
}

// store is a [session] as the writer sees it.
type store interface {
	// attempt writes the changes that have not failed in one transaction, or nothing. culprit is the one that breaks a
	// constraint, if that is the failure.
	attempt(batch []write) (culprit *write, _ error)
	// rest comes after the answers to a commit. busy says that changes are waiting.
	rest(busy bool)
	close() error
}

type writer struct {
	store   store
	observe func(Commit)
	wake    wait.Bell
	stopped chan struct{}
	// unanswered counts the writes that are no notes, from the queue to the end of their done functions.
	unanswered atomic.Int64

	mu      sync.Mutex
	queue   []write
	awaited int // writes in the queue that are no notes
	closed  bool
	later   *time.Timer
}

func startWriter(db store, observe func(Commit)) *writer {
	w := &writer{store: db, observe: observe, wake: wait.NewBell(), stopped: make(chan struct{})}
	w.later = time.AfterFunc(noteDelay, w.wake.Ring)
	go w.run()
	return w
}

func (w *writer) enqueue(item write) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.closed:
		return ErrClosed
	case item.done == nil && len(w.queue)-w.awaited >= maxNotes, item.done != nil && w.awaited >= maxQueued:
		return ErrBusy
	case item.done != nil:
		w.awaited++
		w.unanswered.Add(1)
		w.wake.Ring()
	case len(w.queue) == 0:
		w.later.Reset(noteDelay)
	}
	w.queue = append(w.queue, item)
	return nil
}

func (w *writer) run() {
	defer close(w.stopped)
	var batch []write
	for closed := false; !closed; {
		<-w.wake
		if batch, closed = w.take(batch); len(batch) == 0 {
			continue
		}
		began := time.Now()
		err := commit(w.store, batch)
		w.observe(Commit{Changes: len(batch), Took: time.Since(began), Err: err})
		for _, item := range batch {
			if item.done != nil {
				item.done(item.err)
				w.unanswered.Add(-1)
			}
		}
		if err != nil {
			w.retryNotes(batch)
		}
		clear(batch)
		w.store.rest(w.unanswered.Load() > 0)
	}
}

// commit writes a batch and notes each write's result. A change that breaks a constraint fails alone, and the others
// are written again without it.
func commit(db store, batch []write) error {
	for {
		switch culprit, err := db.attempt(batch); {
		case err == nil:
			return nil
		case culprit != nil:
			culprit.err = err
		default:
			if errors.Is(err, postgres.ErrUnconfirmed) || errors.Is(err, sqlite.ErrUnconfirmed) {
				err = fmt.Errorf("%w, so %w", err, ErrUncertain)
			}
			for i := range batch {
				batch[i].err = err
			}
			return err
		}
	}
}

// probe sees whether the disk is back. It writes more than most commits do, since a commit that fails for lack
// of room leaves what room there was to the next. It stays in the file, where the next probe replaces it.
type probe struct{}

func (probe) apply(db session) error {
	noise := make([]byte, probeBytes/2)
	_, _ = rand.Read(noise) // It never fails.
	return Set{Name: "probe", Value: hex.EncodeToString(noise)}.apply(db)
}

// retryNotes puts the notes of a failed batch back, ahead of newer ones. Even with none, it sees to it
// that the disk is tried again, since those who were told of the failure may now stay away.
func (w *writer) retryNotes(failed []write) {
	again := []write{{change: probe{}}}
	for _, item := range failed {
		if _, isProbe := item.change.(probe); item.done == nil && !isProbe {
			again = append(again, write{change: item.change})
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue = append(again, w.queue...)
	w.later.Reset(retryDelay)
}

// take swaps the queue for the memory of the last batch.
func (w *writer) take(spent []write) (batch []write, closed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.later.Stop()
	select {
	case <-w.wake: // What it announced is in this batch.
	default:
	}
	batch, w.queue, w.awaited = w.queue, spent[:0], 0
	return batch, w.closed
}

func (w *writer) close() error {
	w.mu.Lock()
	w.closed = true
	w.wake.Ring()
	w.mu.Unlock()
	<-w.stopped
	w.later.Stop()
	return w.store.close()
}
