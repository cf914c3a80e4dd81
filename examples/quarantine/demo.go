package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"

	"lightloom/controller"
	"lightloom/testbeds"
	"lightloom/topology"
)

// The cast, among the hosts of i2cat.
const villain, victim, bystander = "alder-2", "march-3", "birch-2"

// stage is a controller, and emulated switches and hosts that know nothing of it but its address.
type stage struct {
	*controller.Controller
	testbed *testbeds.Testbed
	out     io.Writer
}

func demonstrate(ctx context.Context, out io.Writer) (err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	dir, err := os.MkdirTemp("", "quarantine")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	network, _ := testbeds.Builtin("i2cat")
	c, stop, err := start(ctx, newQuarantine(), network, dir, listener)
	if err != nil {
		return err
	}
	testbed := testbeds.Start(c.Network(), testbeds.Options{Controllers: []string{listener.Addr().String()}})
	defer testbed.Close()
	defer func() { err = errors.Join(err, stop()) }()
	return stage{c, testbed, out}.play(ctx)
}

func (s stage) play(ctx context.Context) error {
	if err := await(ctx, func() bool { return len(s.Topology().Adjacencies) == len(s.Network().Links) }); err != nil {
		return fmt.Errorf("discovering the links: %w", err)
	}
	fmt.Fprintln(s.out, "Five emulated switches have connected, and their links are discovered.")
	s.ping(ctx, villain)

	fmt.Fprintf(s.out, "\n%s tries telnet to %s.\n", villain, victim)
	probes := testbeds.Traffic{From: villain, To: victim, Protocol: "tcp", Port: telnet, Mbps: 0.1, FrameBytes: 100}
	if _, err := s.testbed.StartTraffic(probes); err != nil {
		return err
	}
	if err := s.showCage(ctx, "s1"); err != nil {
		return err
	}

	fmt.Fprintf(s.out, "\n%s moves to port 20 of s3, and goes on trying.\n", villain)
	s3, _ := s.Network().FindNode("s3")
	if err := s.testbed.MoveHost(villain, topology.End{Node: s3, Port: 20}); err != nil {
		return err
	}
	return s.showCage(ctx, "s3")
}

// showCage waits until a switch drops what the villain sends, and shows the entry and its effect.
func (s stage) showCage(ctx context.Context, node string) error {
	var entry string
	if err := await(ctx, func() bool {
		trace, _ := s.Trace(ctx, controller.TraceRequest{From: villain, To: victim})
		if trace.Outcome == "dropped" && strings.Contains(trace.Detail, node) {
			entry = trace.Steps[len(trace.Steps)-2].Entry
		}
		return entry != ""
	}); err != nil {
		return fmt.Errorf("waiting for %s to drop the frames of %s: %w", node, villain, err)
	}
	fmt.Fprintf(s.out, "  %s now holds: %s\n", node, entry)
	s.ping(ctx, villain)
	s.ping(ctx, bystander)
	return nil
}

func (s stage) ping(ctx context.Context, from string) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	result := "answered"
	if _, err := s.testbed.Ping(ctx, from, victim); err != nil {
		result = "no answer"
	}
	fmt.Fprintf(s.out, "  %s pings %s: %s\n", from, victim, result)
}

func await(ctx context.Context, condition func() bool) error {
	for !condition() {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Millisecond):
		}
	}
	return nil
}
