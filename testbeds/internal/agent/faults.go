package agent

// faults are the failures that a device has been told to stage. They outlast a reset.
type faults struct {
	refusals   int
	dropArmed  bool
	beforeDrop int // how many writes are still to be applied
}

// Refuse makes the device refuse its next writes, in place of any number given before.
func (a *Agent) Refuse(writes int) {
	a.Lock()
	defer a.Unlock()
	a.faults.refusals = writes
}

// DropAfter makes the device apply so many more writes, and then drop the connection of the last.
// With zero, it drops the connection of the next write instead of applying it.
func (a *Agent) DropAfter(writes int) {
	a.Lock()
	defer a.Unlock()
	a.faults.dropArmed, a.faults.beforeDrop = true, writes
}

// takeRefusal reports whether the write at hand is to be refused.
func (f *faults) takeRefusal() bool {
	if f.refusals <= 0 {
		return false
	}
	f.refusals--
	return true
}

// takeDrop reports, once, that the connection is to be dropped now.
func (f *faults) takeDrop() bool {
	if !f.dropArmed || f.beforeDrop > 0 {
		return false
	}
	f.dropArmed = false
	return true
}

func (f *faults) countApplied() { f.beforeDrop = max(f.beforeDrop-1, 0) }
