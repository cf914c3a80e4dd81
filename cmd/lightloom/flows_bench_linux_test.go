package main

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"lightloom/internal/loadgen"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

// contender starts a new process of a controller, which listens for switches at an address.
type contender func(b *testing.B, address netip.AddrPort) (stop func())

func lightloomContender(program string) contender {
	return func(b *testing.B, address netip.AddrPort) func() {
		p := newProcess(b, program, "serve", "--openflow", address.String())
		p.start()
		return p.kill
	}
}

func testcontroller(b *testing.B, address netip.AddrPort) func() {
	command := exec.CommandContext(b.Context(), testenv.Program(b, "ovs-testcontroller"),
		"--protocols=OpenFlow10", "--verbose=off", fmt.Sprintf("ptcp:%d:%v", address.Port(), address.Addr()))
	command.Env = append(os.Environ(), "OVS_RUNDIR="+b.TempDir())
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	return func() { _, _ = command.Process.Kill(), command.Wait() }
}

// rate returns how many packet-ins a second a new process serves, once it is warm.
func (start contender) rate(b *testing.B, load loadgen.Load) float64 {
	address := netip.MustParseAddrPort(freeAddress(b))
	defer start(b, address)()
	ctx, cancel := context.WithTimeout(b.Context(), testrig.Patience)
	defer cancel()
	g, err := loadgen.Connect(ctx, address, load)
	if err != nil {
		b.Fatal(err)
	}
	defer g.Close()
	var rate float64
	if load.NewDestinations { // There is a limit to the hosts of a switch, so this load cannot go on for long.
		if _, err = g.RunUntil(ctx, 100); err == nil {
			rate, err = g.RunUntil(ctx, min(15_000, 64_000/load.Switches))
		}
	} else if _, err = g.RunFor(ctx, 200*time.Millisecond); err == nil {
		rate, err = g.RunFor(ctx, 400*time.Millisecond)
	}
	if err != nil {
		b.Fatal(err)
	}
	return rate
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// BenchmarkNewFlows gives serve and ovs-testcontroller the same load in turn. Above 1×, serve is faster.
func BenchmarkNewFlows(b *testing.B) {
	serve := lightloomContender(buildProgram(b))
	for _, c := range []struct {
		name string
		loadgen.Load
	}{
		{"cbench/1-switch", loadgen.Load{Switches: 1}},
		{"cbench/16-switches", loadgen.Load{Switches: 16}},
		{"cbench/round-trip", loadgen.Load{Switches: 1, Window: 1}},
		{"new-entries/1-switch", loadgen.Load{Switches: 1, Window: 256, NewDestinations: true}},
		{"new-entries/16-switches", loadgen.Load{Switches: 16, Window: 256, NewDestinations: true}},
		{"new-entries/round-trip", loadgen.Load{Switches: 1, Window: 1, NewDestinations: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var ours, theirs, ratios []float64
			for b.Loop() {
				our, their := serve.rate(b, c.Load), contender(testcontroller).rate(b, c.Load)
				ours, theirs, ratios = append(ours, our), append(theirs, their), append(ratios, our/their)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(ratios), "×ovs")
			if c.Window == 1 {
				b.ReportMetric(1e6/median(ours), "µs")
				b.ReportMetric(1e6/median(theirs), "µs-ovs")
			} else {
				b.ReportMetric(median(ours), "flows/s")
				b.ReportMetric(median(theirs), "flows/s-ovs")
			}
		})
	}
}
