package manual

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/version"
)

func TestHelpIsNeverTakenForMarkup(t *testing.T) {
	root := &cobra.Command{Use: "lightloom"}
	root.AddGroup(&cobra.Group{ID: "run", Title: "Run:"})
	parent := &cobra.Command{Use: "path", Short: "Paths", GroupID: "run"}
	child := &cobra.Command{Use: "make FROM", Long: ".yaml files\n'quoted' \\n ±", Example: "  make --to \"a b\""}
	child.Flags().StringP("to", "t", "Milan", "the `NODE` at the end")
	child.Flags().Bool("secret", false, "")
	child.Flag("secret").Hidden = true
	parent.AddCommand(child, &cobra.Command{Use: "secret", Hidden: true})
	root.AddCommand(parent)
	want := `.SH "COMMANDS: RUN"
.SS "lightloom path"
Paths.
.SS "lightloom path make FROM"
\&.yaml files
\(aqquoted\(aq \en \[u00B1]
.TP
\fB\-t, \-\-to\fR \fINODE\fR
the NODE at the end (default: Milan)
.PP
.EX
  make \-\-to \(dqa b\(dq
.EE
` + closing
	if got := write(root, version.Build{}); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s", got)
	}
}
