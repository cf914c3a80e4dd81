package verbs

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func hostCommand() *cobra.Command {
	return cli.Group("host", "List and show the hosts that have been heard",
		verb.Explained(verb.New("list", "List the hosts that have been heard", nil),
			verb.List[controller.Host]("GET /hosts"), readLabels, labels.printHosts),
		verb.Explained(verb.New("show MAC|IP|NAME", "Show where a host is", verb.Completion(1, hostNames)),
			verb.Ask[controller.Host]("GET /hosts/{name}"), readLabels, labels.printHost))
}

var hostNames = verb.WordsAt("/hosts", hostName)

func (l labels) printHosts(w io.Writer, page controller.Page[controller.Host]) {
	show.Table(w, page.Items, "No host has been heard yet.", []string{"MAC", "IP", "NODE", "PORT", "NAME"},
		func(h controller.Host) []string {
			return []string{h.MAC, cmp.Or(addresses(h), "-"), l.add(h.Node), fmt.Sprint(h.Port), h.Name}
		})
}

func hostName(h controller.Host) string { return cmp.Or(h.Name, h.MAC) }

func addresses(h controller.Host) string { return strings.Trim(fmt.Sprint(h.IPs), "[]") }

func (l labels) printHost(w io.Writer, h controller.Host) {
	fmt.Fprintf(w, "%s: at %s port %d\n", show.Line(hostName(h)), show.Line(l.add(h.Node)), h.Port)
	show.Fields(w, "MAC", h.MAC, "IP", addresses(h), "last heard", verb.Moment(h.HeardAt))
}
