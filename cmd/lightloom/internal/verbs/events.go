package verbs

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/peering"
	"lightloom/cmd/lightloom/internal/verbs/vnet"
	"lightloom/controller"
)

// maxEventSize holds the event of a node with the most ports.
const maxEventSize = 4 << 20

func eventsCommand() *cobra.Command {
	command := verb.New("events", "Follow changes of state as they happen", nil)
	after := command.Flags().String("after", "", "begin after the event with this `ID`; 0 is all that are kept")
	return verb.Connected(command, func(command *cobra.Command, c client.Client, _ []string) error {
		out, asJSON, request := command.OutOrStdout(), verb.WantsJSON(command), verb.Request("GET /events")
		request.Query = url.Values{"after": {*after}}
		stream, err := c.Open(command.Context(), request)
		if err != nil {
			return verb.Report(out, asJSON, nil, struct{}{}, err)
		}
		defer stream.Close()
		if err := follow(stream, out, asJSON); command.Context().Err() == nil {
			return err
		}
		return nil
	})
}

func follow(stream io.Reader, w io.Writer, asJSON bool) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, maxEventSize)
	for lines.Scan() {
		data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data: "))
		if !isData {
			continue
		}
		var event controller.Event
		if err := json.Unmarshal(data, &event); err != nil {
			return err
		}
		if asJSON {
			fmt.Fprintf(w, "%s\n", data)
		} else {
			fmt.Fprintln(w, event.Time.Local().Format("15:04:05.000 "), show.Line(describe(event)))
		}
	}
	return cmp.Or(lines.Err(), errors.New("the controller ended the stream"))
}

// describe puts an event in one line.
func describe(e controller.Event) string {
	switch {
	case e.Lightpath != nil:
		return between(e.Lightpath.Status, e.Lightpath.From, e.Lightpath.To, "")
	case e.Lease != nil:
		return describeTenure(e.Lease.Tenure)
	case e.Slice != nil:
		return describeTenure(e.Slice.Tenure)
	case e.VirtualNetwork != nil:
		return vnet.Describe(*e.VirtualNetwork)
	case e.PacketLink != nil:
		l := e.PacketLink
		return between(l.Status, l.From, l.To, strings.TrimSuffix(", "+mbps(l.CapacityMbps)+" for "+l.Class, " for "))
	case e.VCG != nil:
		return between(e.VCG.Status, e.VCG.From, e.VCG.To, ", "+mbps(e.VCG.CapacityMbps))
	case e.TDMLink != nil:
		return between(e.TDMLink.Status, e.TDMLink.From, e.TDMLink.To, "")
	case e.CrossConnect != nil:
		return fmt.Sprintf("%s at %s: %v", e.CrossConnect.ID, e.CrossConnect.Node, verb.Standing(e.CrossConnect.Status))
	case e.Flow != nil:
		return fmt.Sprintf("%s at %s: %v", e.Flow.ID, e.Flow.Node, verb.Standing(e.Flow.Status))
	case e.Bandwidth != nil:
		return describeDecision(*e.Bandwidth)
	case e.TrafficClass != nil && e.TrafficClass.Deleted:
		return fmt.Sprintf("class %s: deleted", e.TrafficClass.Name)
	case e.TrafficClass != nil:
		c := e.TrafficClass
		return fmt.Sprintf("class %s: %s for %v", c.Name, c.Policy, matchFlag{&c.Match})
	}
	return describeNetwork(e)
}

// describeNetwork is for the events that are not about a service.
func describeNetwork(e controller.Event) string {
	switch {
	case e.Host != nil:
		h := e.Host
		return fmt.Sprintf("host %s: %s at %s port %d",
			strings.TrimSpace(hostName(*h)+" "+addresses(*h)), h.State, h.Node, h.Port)
	case e.Adjacency != nil:
		a := e.Adjacency
		return fmt.Sprintf("adjacency of %s (%s): %s", ends(a.A, a.APort, a.B, a.BPort), origin(*a), a.State)
	case e.Link != nil:
		return fmt.Sprintf("link %s: %s", e.Link.ID, e.Link.State)
	case e.Node != nil:
		return fmt.Sprintf("node %s: %s", e.Node.Name, contact(*e.Node))
	case e.Incident != nil:
		return describeIncident(*e.Incident)
	case e.Maintenance != nil:
		return fmt.Sprintf("%s, %s to %s: %v", e.Maintenance.ID, verb.LocalTime(e.Maintenance.Start),
			verb.LocalTime(e.Maintenance.End), verb.Standing(e.Maintenance.Status))
	case e.Peer != nil:
		return peering.Describe(*e.Peer)
	case e.Type == "resync":
		return "earlier events are no longer kept, or the network has changed"
	}
	return "an event of the type " + e.Type
}

func between(s controller.Status, from, to, detail string) string {
	return fmt.Sprintf("%s, %s to %s%s: %v", s.ID, from, to, detail, verb.Standing(s))
}

func describeTenure(t controller.Tenure) string {
	return fmt.Sprintf("%s of %s: %v", t.ID, t.Project, verb.Standing(t.Status))
}

func describeIncident(i controller.Incident) string {
	name := i.ID
	if i.Scope.Project != "" {
		name += " for " + cmp.Or(i.Scope.Slice, i.Scope.Project)
	}
	return fmt.Sprintf("%s: %s (%s)", name, i.State, i.Summary)
}

func describeDecision(d controller.BandwidthDecision) string {
	line := d.ID + ": " + d.Decision
	if d.Decision != "release" {
		line += " to " + show.Count(d.Members, "member")
	}
	if line += " (" + d.Reason + ")"; d.Refusal != "" {
		line += ", which is refused: " + d.Refusal
	}
	return line
}
