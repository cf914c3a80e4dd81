package peering

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var peerHeader = []string{
	"NAME", "KIND", "STATE", "AS", "BGP", "NODES", "LINKS", "PREFIXES", "ROUTES", "REJECTED", "FLAPS", "FAULTS",
}

func peerRow(p controller.Peer) []string {
	row := []string{p.Name, p.Kind, p.State, fmt.Sprint(p.AS), p.BGP.State}
	for _, count := range []int{p.BGP.Nodes, p.BGP.Links, p.BGP.Prefixes, p.BGP.Routes, p.BGP.Rejected, p.BGP.Flaps} {
		row = append(row, fmt.Sprint(count))
	}
	var faults []string
	if len(p.Disputes) > 0 {
		faults = append(faults, show.Count(len(p.Disputes), "dispute"))
	}
	if p.Complaint != nil {
		faults = append(faults, "a complaint")
	}
	return append(row, strings.Join(faults, ", "))
}

// Describe puts a peer's event in one line.
func Describe(p controller.Peer) string {
	line := "peer " + standing(p)
	if len(p.Networks) > 0 && p.State != deleted {
		line += "; tells of " + strings.Join(p.Networks, ", ")
	}
	if len(p.Disputes) > 0 {
		line += "; disputed: " + strings.Join(p.Disputes, "; ")
	}
	if p.Complaint != nil {
		line += "; last fault: " + complaint(p)
	}
	return line
}

const deleted = "deleted"

func standing(p controller.Peer) string {
	if p.Reason == "" {
		return p.Name + ": " + p.State
	}
	return fmt.Sprintf("%s: %s (%s)", p.Name, p.State, p.Reason)
}

func complaint(p controller.Peer) string {
	if p.Complaint == nil {
		return ""
	}
	return fmt.Sprintf("%s (%s)", p.Complaint.Text, verb.Moment(p.Complaint.At))
}

func printPeer(w io.Writer, p controller.Peer) {
	fmt.Fprintln(w, show.Line(standing(p)))
	fields := []string{
		"kind", fmt.Sprintf("%s, AS %d", p.Kind, p.AS),
		"address", cmp.Or(p.Address, "over the control channel"),
		"api", p.API,
		"session", session(p),
		"taken", taken(p),
		"networks", strings.Join(p.Networks, ", "),
		"last news", verb.Moment(p.HeardAt),
		"complaint", complaint(p),
	}
	for _, dispute := range p.Disputes {
		fields = append(fields, "dispute", dispute)
	}
	show.Fields(w, fields...)
	printControlPorts(w, p.ControlPorts)
}

func session(p controller.Peer) string {
	text := p.BGP.State
	if !p.BGP.Since.IsZero() {
		text += " since " + verb.Moment(p.BGP.Since)
	}
	if p.Signed {
		text += ", signed"
	}
	if p.BGP.Flaps > 0 {
		text += ", " + show.Count(p.BGP.Flaps, "flap")
	}
	if p.BGP.Restarting {
		text += "; what it has sent is kept while it restarts"
	}
	return text
}

func taken(p controller.Peer) string {
	text := fmt.Sprintf("%s, %s, %s, %s; %d rejected", show.Count(p.BGP.Nodes, "node"),
		show.Count(p.BGP.Links, "one-way link"), countPrefixes(p.BGP.Prefixes), show.Count(p.BGP.Routes, "route"),
		p.BGP.Rejected)
	if p.MaxPrefixes > 0 {
		text += fmt.Sprintf("; it may originate %d", p.MaxPrefixes)
	}
	return text
}

func countPrefixes(n int) string {
	if n == 1 {
		return "1 prefix"
	}
	return fmt.Sprintf("%d prefixes", n)
}

func printControlPorts(w io.Writer, ports []controller.ControlPort) {
	if len(ports) == 0 {
		return
	}
	fmt.Fprintln(w, "\nControl ports:")
	header := []string{"DATAPATH", "PORT", "STATE", "ROUND TRIP", "REASON"}
	show.Table(w, ports, "", header, func(p controller.ControlPort) []string {
		state, roundTrip := p.State, "-"
		if p.Active {
			state += ", active"
		}
		if p.RoundTripMS > 0 {
			roundTrip = show.Number(p.RoundTripMS, 2) + " ms"
		}
		return []string{p.DatapathID, fmt.Sprint(uint32(p.Port)), state, roundTrip, p.Reason}
	})
}
