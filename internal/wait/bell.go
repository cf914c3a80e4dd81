package wait

// Bell tells one goroutine that there is something to look at. Rings that come before it listens count as one.
type Bell chan struct{}

// NewBell returns a bell that has not been rung.
func NewBell() Bell { return make(Bell, 1) }

// Ring never waits, so it may be called under a lock.
func (b Bell) Ring() {
	select {
	case b <- struct{}{}:
	default:
	}
}
