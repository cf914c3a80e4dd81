package light

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func fragmentationCommand() *cobra.Command {
	command := verb.New("fragmentation", "Measure how broken up the free spectrum is, the worst fibre first", nil)
	return verb.Remote(command, verb.Ask[controller.Fragmentation]("GET /fragmentation"), printFragmentation)
}

func printFragmentation(w io.Writer, f controller.Fragmentation) {
	fmt.Fprintf(w, "External %s, entropy %s, misalignment %s.\n",
		show.Number(f.External, 3), show.Number(f.Entropy, 3), show.Number(f.Misalignment, 3))
	worstFirst := func(a, b controller.LinkFragmentation) int { return cmp.Compare(b.External, a.External) }
	slices.SortStableFunc(f.Links, worstFirst)
	header := []string{"FIBRE", "FREE GHz", "LARGEST GAP", "GAPS", "EXTERNAL", "ENTROPY"}
	show.Section(w, f.Links, header, func(l controller.LinkFragmentation) []string {
		return []string{
			l.ID, show.Decimal(l.FreeGHz), show.Decimal(l.LargestGapGHz), fmt.Sprint(l.Gaps),
			show.Number(l.External, 3), show.Number(l.Entropy, 3),
		}
	})
}
