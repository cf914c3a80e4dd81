package ofrelay

import "lightloom/openflow"

// Countdown gathers the answers of several switches. It calls a function when all that were added, and the countdown
// itself, are done.
type Countdown struct {
	left int
	then func()
}

// NewCountdown returns one that waits only for its own [Countdown.Done].
func NewCountdown(then func()) *Countdown { return &Countdown{1, then} }

// Add returns what to call when one more thing is done.
func (c *Countdown) Add() func() {
	c.left++
	return c.Done
}

// Done is called once all have been added.
func (c *Countdown) Done() {
	if c.left--; c.left == 0 {
		c.then()
	}
}

// Gather is [Try] as a part of a countdown.
func Gather[Reply openflow.Message](l *Lane, all *Countdown, question openflow.Message, take func(Reply)) {
	done := all.Add()
	Ask(l, question, func(reply Reply, err error) {
		defer done()
		if err == nil {
			take(reply)
		}
	})
}
