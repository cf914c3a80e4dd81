// Package loadgen plays OpenFlow 1.0 switches that do nothing but send packet-ins, to measure any
// controller. It is for tests and benchmarks alone, and is empty on other systems than Linux.
//
// Like cbench, it polls all its connections from one thread that never sleeps, so its own wake-ups are no
// part of a round trip. Unlike cbench, it counts a packet-in once, when an answer names its buffer.
package loadgen
