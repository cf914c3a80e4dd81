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

	"lightloom/circuit/planning"
	"lightloom/controller"
	"lightloom/testbeds"
	"lightloom/topology"
)

// runLive has a controller plan by a policy. Real ROADMs would connect to the listener as the emulated ones do.
func runLive(ctx context.Context, out io.Writer, network *topology.Network, policy planning.Policy) (err error) {
	dir, err := os.MkdirTemp("", "policy")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	c, err := controller.Open(ctx, controller.Config{DataDir: dir, Network: network, Policy: policy})
	if err != nil {
		return err
	}
	testbed := testbeds.Start(network, testbeds.Options{Controllers: []string{listener.Addr().String()}})
	defer testbed.Close()
	ctx, cancel := context.WithCancel(ctx)
	served := make(chan error, 1)
	go func() { served <- c.ServeOpenFlow(ctx, listener) }()
	defer func() {
		cancel()
		err = errors.Join(err, <-served, c.Close())
	}()

	for range 3 {
		request := controller.LightpathRequest{From: "Frankfurt", To: "Milan"}
		if _, err := c.CreateLightpath(ctx, request, controller.Options{Wait: 30 * time.Second}); err != nil {
			return err
		}
	}
	for _, light := range testbed.Light() {
		if light.Lit {
			fmt.Fprintf(out, "%.2f THz is lit through %s\n", light.FrequencyTHz, strings.Join(light.Nodes, ", "))
		}
	}
	return nil
}
