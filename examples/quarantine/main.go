// Quarantine is an application on top of the controller: a host that tries telnet is cut off, wherever
// it moves. The application is quarantine.go; copy this folder to write your own.
//
// Without arguments, it shows its effect on the emulated network i2cat:
//
//	go run ./examples/quarantine
//
// With -openflow, it waits for real switches, and keeps its ledger and its inmates in -data:
//
//	go run ./examples/quarantine -openflow 127.0.0.1:6653 -data quarantine-data
//	sudo mn --controller remote,ip=127.0.0.1,port=6653 --topo linear,3
//	mininet> h1 nc -w 1 h3 23
//	mininet> pingall
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"strings"

	"lightloom/controller"
	"lightloom/packet"
	"lightloom/topology"
)

func main() {
	address := flag.String("openflow", "", "wait for real switches at this `address`, instead of emulating some")
	dir := flag.String("data", "quarantine-data", "with -openflow, the `folder` that outlasts a restart")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *address == "" {
		err = demonstrate(ctx, os.Stdout)
	} else {
		err = serve(ctx, os.Stdout, *address, *dir)
	}
	if stop(); err != nil {
		log.Fatal(err)
	}
}

// start runs a controller with an application until stop is called. Packet switches may connect
// whether or not the network describes them.
func start(ctx context.Context, app packet.App, network *topology.Network, dir string, listener net.Listener) (
	c *controller.Controller, stop func() error, err error,
) {
	c, err = controller.Open(ctx, controller.Config{
		DataDir: dir, Network: network, Apps: []packet.App{app},
		// An entry that the controller cannot install, or a panic in Handle, is a warning in this log.
		Log: slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})),
	})
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	served := make(chan error, 1)
	go func() { served <- c.ServeOpenFlow(ctx, listener) }()
	return c, func() error {
		cancel()
		return errors.Join(<-served, c.Close())
	}, nil
}

// serve controls real switches until ctx ends. The controller does not store an application's state,
// so the inmates are written down here. To free one, take its line out of the file and start again.
func serve(ctx context.Context, out io.Writer, address, dir string) (err error) {
	register := filepath.Join(dir, "inmates.txt")
	inmates, err := readInmates(register)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	defer listener.Close()
	q := newQuarantine(inmates...)
	_, stop, err := start(ctx, q, topology.Empty(), dir, listener)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	fmt.Fprintf(out, "Waiting for switches at %v. In quarantine: %v\n", listener.Addr(), inmates)
	for {
		select {
		case <-ctx.Done():
			return nil
		case mac := <-q.caught:
			if err := addInmate(register, mac); err != nil {
				return err
			}
			fmt.Fprintf(out, "%v tried telnet, and is in quarantine.\n", mac)
		}
	}
}

func readInmates(register string) (inmates []topology.MAC, err error) {
	text, err := os.ReadFile(register)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for word := range strings.FieldsSeq(string(text)) {
		mac, err := net.ParseMAC(word)
		if err != nil || len(mac) != len(topology.MAC{}) {
			return nil, fmt.Errorf("%s: %q is not an Ethernet address", register, word)
		}
		inmates = append(inmates, topology.MAC(mac))
	}
	return inmates, nil
}

func addInmate(register string, mac topology.MAC) error {
	file, err := os.OpenFile(register, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, mac)
	return errors.Join(err, file.Close())
}
