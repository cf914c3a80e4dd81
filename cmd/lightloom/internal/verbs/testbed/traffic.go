package testbed

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/testbeds"
)

var streamHeader = []string{"ID", "FROM", "TO", "PORT", "Mbit/s", "SENT", "RECEIVED", "LOST", "LATENCY"}

var streams = verb.Record[testbeds.Stream]{
	Name: "stream", Path: "/testbed/traffic", Key: "ID", ID: func(s testbeds.Stream) string { return s.ID },
	Header: streamHeader, Row: streamRow,
	Print: func(w io.Writer, s testbeds.Stream) { show.Table(w, []testbeds.Stream{s}, "", streamHeader, streamRow) },
}

// emulatedHosts has those that the controller has not heard yet too.
func emulatedHosts(ctx context.Context, c client.Client) []string {
	counters, _ := verb.Call[testbeds.Counters](ctx, c, "GET /testbed/counters")
	return slices.Sorted(maps.Keys(counters.Hosts))
}

func trafficCommand() *cobra.Command {
	stop := streams.Verb("stop", "Stop a stream, and show its final counts")
	stop.Aliases = []string{"delete"}
	return cli.Group("traffic", "Start streams of frames between emulated hosts, and turn them up and down",
		startTrafficCommand(), streams.ListCommand("List the streams, and what has become of their frames"),
		streams.ShowCommand("Show what has become of a stream's frames"), setTrafficCommand(),
		verb.Remote(stop, verb.Ask[testbeds.Stream]("DELETE /testbed/traffic/{id}"), streams.Print))
}

func startTrafficCommand() *cobra.Command {
	command := verb.New("start FROM TO", "Start a stream from one host to another", verb.Completion(2, emulatedHosts))
	command.Aliases = []string{"create"}
	command.Example = "  lightloom testbed traffic start ams-1 mil-1 --udp 1234 --mbps 20 --name video"
	var traffic testbeds.Traffic
	var rate *float64
	flags := command.Flags()
	flags.Var(verb.Number(&rate), "mbps", "the rate, of whole frames (default 1)")
	flags.Uint16Var(&traffic.Port, "udp", 0, "send UDP to this `PORT` (default 5001)")
	flags.Uint16Var(&traffic.Port, "tcp", 0, "send TCP segments to this `PORT`")
	flags.Uint16Var(&traffic.FrameBytes, "frame-bytes", 0, "the `SIZE` of each frame (default 1400)")
	flags.StringVar(&traffic.Name, "name", "", "the stream's `ID` (default: a number)")
	command.MarkFlagsMutuallyExclusive("udp", "tcp")
	verb.OnlyOnce(command, "udp", "tcp")
	return verb.Add(command, streams, func(args []string) testbeds.Traffic {
		traffic.From, traffic.To, traffic.Mbps = args[0], args[1], *cmp.Or(rate, new(1.0))
		if flags.Changed("tcp") {
			traffic.Protocol = "tcp"
		}
		return traffic
	})
}

func setTrafficCommand() *cobra.Command {
	command := streams.Verb("set", "Turn a stream up or down")
	command.Aliases = []string{"change"}
	command.Example = "  lightloom testbed traffic set video --mbps 120"
	var rate *float64
	command.Flags().Var(verb.Number(&rate), "mbps", "the new rate; 0 leaves the stream idle")
	verb.Require(command, "mbps")
	return verb.Edit(command, streams, func() map[string]float64 { return map[string]float64{"mbps": *rate} })
}

func streamRow(s testbeds.Stream) []string {
	latency := "-"
	if s.Received > 0 {
		latency = show.Number(s.Latency.MeanMS, 2) + " ms"
	}
	return []string{
		s.ID, s.From, s.To, fmt.Sprint(s.Protocol, " ", s.Port), show.Decimal(s.Mbps),
		fmt.Sprint(s.Sent), fmt.Sprint(s.Received), fmt.Sprint(s.Lost), latency,
	}
}

type pingRequest struct {
	From  string `json:"from"`
	To    string `json:"to"`
	Count uint   `json:"count"`
}

func pingCommand() *cobra.Command {
	command := verb.New("ping FROM TO", "Ping one emulated host from another", verb.Completion(2, emulatedHosts))
	command.Long = "Ping one emulated host from another. At a ping without a reply, it stops with the exit status 1."
	command.Example = "  lightloom testbed ping ams-1 mad-1"
	count := command.Flags().UintP("count", "c", 3, "send `N` pings, at most 100")
	ping := verb.Send[testbeds.Pings]("POST /testbed/ping",
		func(args []string) pingRequest { return pingRequest{args[0], args[1], *count} })
	return verb.Remote(command, verb.Judged(ping, func(p testbeds.Pings) string { return p.Error }), printPings)
}

func printPings(w io.Writer, p testbeds.Pings) {
	fmt.Fprintf(w, "%d sent, %d received", p.Sent, p.Received)
	if trip := p.RoundTrip; p.Received > 0 {
		fmt.Fprintf(w, "; round trip min/mean/max %.2f/%.2f/%.2f ms", trip.MinMS, trip.MeanMS, trip.MaxMS)
	}
	fmt.Fprintln(w)
}
