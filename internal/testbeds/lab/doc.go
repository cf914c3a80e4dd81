// Package lab builds a network's packet switches as real Open vSwitch bridges and its hosts as network
// namespaces, and joins them through the emulated devices and links of package testbeds. It needs Linux
// and root, and is empty on other systems.
//
// Nothing that a lab makes has a name on the machine. Its namespaces are anonymous, and its interfaces
// and files are inside them, so the kernel removes them all however the process ends. Like package
// testbeds, it must know nothing of the controller.
package lab
