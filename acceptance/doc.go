// Package acceptance has only tests. They run the whole product against real Open vSwitch, real hosts
// and Mininet, and believe those and the emulated devices, not the controller. They need Linux and root.
package acceptance
