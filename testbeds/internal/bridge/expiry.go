package bridge

import (
	"time"

	"lightloom/openflow"
)

// expiry says when and why an entry with a timeout ends, unless it is used before.
func (e *entry) expiry() (time.Duration, openflow.RemovalReason) {
	idle := e.used + time.Duration(e.idle)*time.Second
	hard := e.installed + time.Duration(e.hard)*time.Second
	if e.hard == 0 || e.idle != 0 && idle < hard {
		return idle, openflow.RemovedIdle
	}
	return hard, openflow.RemovedHardTimeout
}

func (b *Bridge) startTimer(e *entry) {
	if e.idle != 0 || e.hard != 0 {
		at, _ := e.expiry()
		e.timer = time.AfterFunc(at-b.clock.Now(), func() { b.expire(e) })
	}
}

func (e *entry) stopTimer() {
	if e.timer != nil {
		e.timer.Stop()
		e.timer = nil
	}
}

func (b *Bridge) expire(e *entry) {
	b.Lock()
	defer b.Unlock()
	if e.timer == nil {
		return
	}
	if at, reason := e.expiry(); at <= b.clock.Now() {
		b.Announce(b.remove(e, reason)...)
	} else {
		b.startTimer(e)
	}
}
