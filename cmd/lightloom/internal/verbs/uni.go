package verbs

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

// uniReport is the UNI with all the pages of its sessions.
type uniReport struct {
	controller.UNI
	Sessions []controller.UNISession `json:"sessions"`
}

func uniCommand() *cobra.Command {
	return verb.Remote(verb.New("uni", "Show the GMPLS UNI's neighbours, sessions, timers and last errors", nil),
		func(command *cobra.Command, c client.Client, args []string) (uniReport, error) {
			uni, err := verb.Ask[controller.UNI]("GET /uni")(command, c, args)
			if err != nil {
				return uniReport{}, err
			}
			sessions, err := verb.List[controller.UNISession]("GET /uni/sessions")(command, c, args)
			return uniReport{uni, sessions.Items}, err
		}, func(w io.Writer, r uniReport) { r.print(w, time.Now()) })
}

func (r uniReport) print(w io.Writer, now time.Time) {
	if !r.Enabled {
		fmt.Fprintln(w, "There is no UNI: the network has no GMPLS domain, and the configuration no client.")
		return
	}
	fmt.Fprintf(w, "UNI at %s\n", show.Line(r.Address))
	show.Fields(w,
		"timers", fmt.Sprintf("refresh %s s, hello %s s, recovery %s s",
			show.Decimal(r.RefreshS), show.Decimal(r.HelloS), show.Decimal(r.RecoveryS)),
		"dropped", fmt.Sprintf("%d from strangers, %d unsent", r.Strangers, r.Unsent),
		"last error", lastError(r.LastError, now))
	fmt.Fprintln(w)
	show.Table(w, r.Neighbours, "No neighbours.",
		[]string{"NEIGHBOUR", "ADDRESS", "FOR", "STATE", "SIGNED", "SENT", "RECEIVED", "FAULTS", "LAST ERROR"},
		func(n controller.UNINeighbour) []string { return neighbourRow(n, now) })
	fmt.Fprintln(w)
	show.Table(w, r.Sessions, "No sessions.",
		[]string{"FROM", "TO", "LSP", "PATH", "STATE", "THz", "LIGHTPATH", "REFRESH", "EXPIRY", "ROUTE"},
		func(s controller.UNISession) []string { return sessionRow(s, now) })
	isFine := func(s controller.UNISession) bool { return s.LastError == nil }
	if troubled := slices.DeleteFunc(slices.Clone(r.Sessions), isFine); len(troubled) > 0 {
		fmt.Fprintln(w)
		show.Table(w, troubled, "", []string{"FROM", "TO", "LSP", "PATH", "LAST ERROR"},
			func(s controller.UNISession) []string { return append(sessionKey(s), lastError(s.LastError, now)) })
	}
}

func neighbourRow(n controller.UNINeighbour, now time.Time) []string {
	role, signed := "domain "+n.Domain, "no"
	if n.Domain == "" {
		role = "client " + strings.Join(n.Clients, ", ")
	}
	if n.Signed {
		signed = "yes"
	}
	var faults []string
	for _, kind := range slices.Sorted(maps.Keys(n.Faults)) {
		faults = append(faults, fmt.Sprint(n.Faults[kind], " ", kind))
	}
	return []string{
		n.Name, n.Address, role, n.State, signed, total(n.Sent), total(n.Received),
		cmp.Or(strings.Join(faults, ", "), "-"), lastError(n.LastError, now),
	}
}

func total(counts map[string]uint64) string {
	var sum uint64
	for _, count := range counts {
		sum += count
	}
	return fmt.Sprint(sum)
}

// sessionKey returns the cells that tell a session from all others.
func sessionKey(s controller.UNISession) []string {
	way := "to "
	if s.Direction == "inbound" {
		way = "from "
	}
	return []string{s.From, s.To, fmt.Sprintf("%d/%d", s.LSP.Tunnel, s.LSP.ID), way + s.Neighbour}
}

func sessionRow(s controller.UNISession, now time.Time) []string {
	thz := "-"
	if s.FrequencyTHz != 0 {
		thz = show.Decimal(s.FrequencyTHz)
	}
	due := func(at time.Time) string {
		if at.IsZero() {
			return "-"
		}
		return span(now, at)
	}
	route := slices.DeleteFunc(slices.Clone(s.RecordedRoute), func(hop string) bool { return hop == controller.UNISelf })
	return append(sessionKey(s), s.State, thz, cmp.Or(s.Lightpath, "-"), due(s.NextRefreshAt), due(s.ExpiresAt),
		cmp.Or(strings.Join(route, " - "), "-"))
}

func lastError(e *controller.UNIError, now time.Time) string {
	if e == nil {
		return ""
	}
	return span(e.Time, now) + " ago: " + e.Text
}

// span is never negative, whatever the two machines' clocks say.
func span(from, to time.Time) string { return max(to.Sub(from), 0).Round(time.Second).String() }
