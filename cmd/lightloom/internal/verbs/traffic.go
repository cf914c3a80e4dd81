package verbs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/testbeds"
)

const (
	trafficPath = "/testbed/traffic"
	streamPath  = trafficPath + "/%s"
)

// emulatedHosts has those that the controller has not heard yet too.
func emulatedHosts(ctx context.Context, c client.Client) []string {
	counters, _ := client.Call[testbeds.Counters](ctx, c, client.Request{Path: countersPath})
	return slices.Sorted(maps.Keys(counters.Hosts))
}

func trafficCommand() *cobra.Command {
	return cli.Group("traffic", "Start streams of frames between emulated hosts, and turn them up and down",
		startTrafficCommand(), setTrafficCommand(),
		remote(verb("stop ID", "Stop a stream, and show its final counts", completion(1, idsAt(trafficPath))),
			remove[testbeds.Stream](streamPath), printStream),
		remote(verb("list", "List the streams, and what has become of their frames", nil),
			get[traced[testbeds.Stream]](trafficPath),
			func(w io.Writer, streams traced[testbeds.Stream]) { printStreams(w, streams.Items...) }))
}

func startTrafficCommand() *cobra.Command {
	command := verb("start FROM TO", "Start a stream from one host to another", completion(2, emulatedHosts))
	command.Example = "  lightloom testbed traffic start ams-1 mil-1 --udp 1234 --mbps 20 --name video"
	var traffic testbeds.Traffic
	var rate *float64
	flags := command.Flags()
	flags.Var(optionalNumber{&rate}, "mbps", "the rate, of whole frames (default 1)")
	flags.Uint16Var(&traffic.Port, "udp", 0, "send UDP to this `PORT` (default 5001)")
	flags.Uint16Var(&traffic.Port, "tcp", 0, "send TCP segments to this `PORT`")
	flags.Uint16Var(&traffic.FrameBytes, "frame-bytes", 0, "the `SIZE` of each frame (default 1400)")
	flags.StringVar(&traffic.Name, "name", "", "the stream's `ID` (default: a number)")
	command.MarkFlagsMutuallyExclusive("udp", "tcp")
	onlyOnce(command, "udp", "tcp")
	return remote(command, send[testbeds.Stream](http.MethodPost, trafficPath, func(args []string) testbeds.Traffic {
		traffic.From, traffic.To, traffic.Mbps = args[0], args[1], *cmp.Or(rate, new(1.0))
		if flags.Changed("tcp") {
			traffic.Protocol = "tcp"
		}
		return traffic
	}), printStream)
}

func setTrafficCommand() *cobra.Command {
	command := verb("set ID", "Turn a stream up or down", completion(1, idsAt(trafficPath)))
	command.Example = "  lightloom testbed traffic set video --mbps 120"
	var rate *float64
	command.Flags().Var(optionalNumber{&rate}, "mbps", "the new rate; 0 leaves the stream idle")
	require(command, "mbps")
	return remote(command, send[testbeds.Stream](http.MethodPatch, streamPath,
		func([]string) map[string]float64 { return map[string]float64{"mbps": *rate} }), printStream)
}

func printStream(w io.Writer, stream testbeds.Stream) { printStreams(w, stream) }

func printStreams(w io.Writer, streams ...testbeds.Stream) {
	header := []string{"ID", "FROM", "TO", "PORT", "Mbit/s", "SENT", "RECEIVED", "LOST", "LATENCY"}
	show.Table(w, streams, "No streams.", header, func(s testbeds.Stream) []string {
		latency := "-"
		if s.Received > 0 {
			latency = show.Number(s.Latency.MeanMS, 2) + " ms"
		}
		return []string{
			s.ID, s.From, s.To, fmt.Sprint(s.Protocol, " ", s.Port), show.Decimal(s.Mbps),
			fmt.Sprint(s.Sent), fmt.Sprint(s.Received), fmt.Sprint(s.Lost), latency,
		}
	})
}

type pingRequest struct {
	From  string `json:"from"`
	To    string `json:"to"`
	Count uint   `json:"count"`
}

func pingCommand() *cobra.Command {
	command := verb("ping FROM TO", "Ping one emulated host from another", completion(2, emulatedHosts))
	command.Long = "Ping one emulated host from another. At a ping without a reply, it stops with the exit status 1."
	command.Example = "  lightloom testbed ping ams-1 mad-1"
	count := command.Flags().UintP("count", "c", 3, "send `N` pings, at most 100")
	ping := send[testbeds.Pings](http.MethodPost, "/testbed/ping",
		func(args []string) pingRequest { return pingRequest{args[0], args[1], *count} })
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (testbeds.Pings, error) {
		pings, err := ping(command, c, args)
		if pings.Error != "" {
			err = verdict{errors.New(pings.Error)}
		}
		return pings, err
	}, printPings)
}

func printPings(w io.Writer, p testbeds.Pings) {
	fmt.Fprintf(w, "%d sent, %d received", p.Sent, p.Received)
	if trip := p.RoundTrip; p.Received > 0 {
		fmt.Fprintf(w, "; round trip min/mean/max %.2f/%.2f/%.2f ms", trip.MinMS, trip.MeanMS, trip.MaxMS)
	}
	fmt.Fprintln(w)
}
