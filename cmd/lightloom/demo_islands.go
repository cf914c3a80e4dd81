package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/topology"
	"lightloom/web"
)

const (
	// meetingTime is how long the demo waits for its islands to know each other, before it says where they are anyway.
	meetingTime = 20 * time.Second
	meetingPoll = 10 * time.Millisecond
)

func demoIslands(ctx context.Context, w io.Writer, plan station.Plan) error {
	var meeting atomic.Bool
	meeting.Store(true)
	plan.Preparing = meeting.Load
	return station.RunIslands(ctx, plan, func(ctx context.Context, stations []*station.Station) {
		patience, cancel := context.WithTimeout(ctx, meetingTime)
		defer cancel()
		// The news has spread once nobody has heard any for a while.
		for ticks, heard := time.Tick(meetingPoll), 0; patience.Err() == nil && heard < 5; <-ticks {
			if heard++; slices.ContainsFunc(stations, isMeeting) {
				heard = 0
			}
		}
		if meeting.Store(false); ctx.Err() == nil {
			welcomeToIslands(w, plan.Controller.Network, stations)
		}
	})
}

func isMeeting(s *station.Station) bool {
	c := s.Controller.Current()
	return c.Absent() > 0 || slices.ContainsFunc(c.Peers(controller.Paging{Limit: controller.MaxLimit}).Items,
		func(p controller.Peer) bool {
			return p.State != "up" || len(p.Networks) == 0 || time.Since(p.HeardAt) < meetingPoll
		})
}

func welcomeToIslands(w io.Writer, network *topology.Network, stations []*station.Station) {
	fmt.Fprintf(w, "%s control %s, which is emulated:\n%s.\n\n", show.Count(len(stations), "Lightloom"),
		show.Line(network.Name), census(network))
	show.Table(w, stations, "", []string{"ISLAND", "API", "DASHBOARD"}, func(s *station.Station) []string {
		return []string{s.Controller.Atlas().Island, s.URL, web.LoginLink(s.URL, s.LoginCode)}
	})
	fmt.Fprintf(w, "\nThe token for them all is in %s.\n", stations[0].TokenFile)
	fmt.Fprintf(w, "Commands go to %s, unless --server names another. In a second terminal:\n\n  %s peer list\n",
		network.Islands()[0], cli.ProgramName())
	if from, to, found := examplePair(network); found {
		fmt.Fprintf(w, "  %[1]s lightpath create %[2]s %[3]s\n  %[1]s testbed light\n", cli.ProgramName(), show.Shell(from),
			show.Shell(to))
	}
	if from, to, found := exampleHosts(network); found {
		fmt.Fprintf(w, "  %s testbed ping %s %s\n", cli.ProgramName(), show.Shell(from), show.Shell(to))
	}
	fmt.Fprintln(w, "\nCtrl-C stops the demo.")
}
