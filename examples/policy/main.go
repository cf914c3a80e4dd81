// Policy is a researcher's own way to choose routes and spectrum. It is the one function in policy.go; copy this folder
// to write your own. The program compares it with the built-in policies in a simulation, and then gives the same
// function to a controller, which sets up lightpaths on emulated ROADMs:
//
//	go run ./examples/policy -svg curve.svg
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"

	"lightloom/circuit/planning"
	"lightloom/testbeds"
	"lightloom/testbeds/simulator"
	"lightloom/testbeds/simulator/report"
	"lightloom/topology"
)

func main() {
	svg := flag.String("svg", "", "plot the comparison in this `file`")
	requests := flag.Int64("requests", 200_000, "count so many requests at each point")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, *requests, *svg)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, requests int64, svg string) error {
	network, _ := testbeds.Builtin("backbone")
	results, err := comparison(network, requests).Run(ctx, simulator.Options{})
	if err != nil {
		return err
	}
	for _, p := range results.Points {
		fmt.Fprintf(out, "%-9s at %3.0f Erlang blocks %5.2f ± %.2f%%\n", p.Policy, p.Load, 100*p.Blocking, 100*p.CI95)
	}
	if svg != "" {
		var plot bytes.Buffer
		if err := report.SVG(&plot, results); err != nil {
			return err
		}
		if err := os.WriteFile(svg, plot.Bytes(), 0o666); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "\nThe same function, live:")
	return runLive(ctx, out, network, thrifty)
}

func comparison(network *topology.Network, requests int64) *simulator.Scenario {
	s := simulator.New(network)
	s.Channels, s.Slots, s.Loads, s.Requests = 80, []int{3, 4, 6}, []float64{50, 60, 70, 80}, requests
	s.Policies = []simulator.Policy{
		{Name: "first-fit", Choose: planning.FirstFit},
		{Name: "best-fit", Choose: planning.BestFit},
		{Name: "thrifty", Choose: thrifty},
	}
	return s
}
