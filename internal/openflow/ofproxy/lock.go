package ofproxy

import (
	"fmt"
	"runtime/debug"
	"slices"
	"sync"

	"lightloom/openflow/ofconn"
)

// Lock guards a proxy with all its faces. Messages are only posted under it. Whoever has read a burst writes them,
// once it has been let go, so a message and its answer cross no other goroutine.
type Lock struct {
	// Record, unless it is nil, is called under the lock before anything is written.
	Record func()
	// Fault, unless it is nil, is called under the lock in place of a panic, so that what a tenant has set off need not
	// end the process.
	Fault func(fault error, stack []byte)

	mu      sync.Mutex
	posted  []*ofconn.Conn
	callers sync.WaitGroup
}

// Lock takes it.
func (l *Lock) Lock() { l.mu.Lock() }

// Unlock must be deferred for [Lock.Fault] to hear of a panic.
func (l *Lock) Unlock() {
	defer l.mu.Unlock()
	if l.Fault == nil {
		return
	} else if fault := recover(); fault != nil {
		l.Fault(fmt.Errorf("%v", fault), debug.Stack())
	}
}

// Do runs f under the lock, and then writes what it has posted.
func (l *Lock) Do(f func()) {
	defer l.Flush()
	l.Lock()
	defer l.Unlock()
	f()
}

// Note has the next flush write a connection.
func (l *Lock) Note(conn *ofconn.Conn) {
	if !slices.Contains(l.posted, conn) {
		l.posted = append(l.posted, conn)
	}
}

// Flush is called without the lock.
func (l *Lock) Flush() {
	var room [16]*ofconn.Conn
	if l.mu.Lock(); l.Record != nil {
		l.Record()
	}
	posted := append(room[:0], l.posted...)
	clear(l.posted)
	l.posted = l.posted[:0]
	l.mu.Unlock()
	for _, conn := range posted {
		conn.Flush()
	}
}

// Wait returns when all the faces that have hung up have let go of their connections. None may still be calling.
func (l *Lock) Wait() { l.callers.Wait() }
