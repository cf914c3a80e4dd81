// Package islands has only tests. They run a controller for each island of one emulated network, with real BGP and HTTP
// between them, and believe the devices' light. The benchmarks of many islands are here too.
package islands
