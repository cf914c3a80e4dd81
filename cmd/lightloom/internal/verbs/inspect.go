package verbs

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/web"
)

func tableCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "table NODE", Short: "Read a device's table", Args: cobra.ExactArgs(1),
		ValidArgsFunction: completion(1, nodeNames),
	}
	return remote(command, get[controller.Table](web.Prefix+"/nodes/%s/table"), func(w io.Writer, t controller.Table) {
		empty := show.Line(t.Node) + " holds no entries."
		show.Table(w, append(t.CrossConnects, t.Flows...), empty, []string{"SERVICE", "COOKIE", "ENTRY"},
			func(e controller.Entry) []string { return []string{cmp.Or(e.Service, "foreign"), e.Cookie, e.Text} })
	})
}

func auditCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "audit", Short: "Compare every device with the ledger", Args: cobra.NoArgs,
		Long: "Read every device now, and compare it with the ledger. The exit status is 1 if anything differs.",
	}
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (controller.Audit, error) {
		audit, err := get[controller.Audit](web.Prefix+"/audit")(command, c, args)
		if len(audit.Differences) > 0 {
			err = verdict{errors.New("the audit found " + show.Count(len(audit.Differences), "difference"))}
		}
		return audit, err
	}, func(w io.Writer, audit controller.Audit) {
		clean := fmt.Sprintf("No differences on %s.", show.Count(audit.NodesRead, "device"))
		show.Table(w, audit.Differences, clean, []string{"NODE", "KIND", "DETAIL"},
			func(d controller.Difference) []string { return []string{d.Node, d.Kind, d.Detail} })
	})
}
