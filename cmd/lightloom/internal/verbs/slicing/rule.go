package slicing

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

func switchFlag(command *cobra.Command, name *string) {
	command.Flags().StringVar(name, "switch", "", "only at this `SWITCH`, a node or a datapath id (default: at all)")
	verb.OnlyOnce(command, "switch")
	verb.CompleteFlag(command, "switch", switchNames)
}

func ruleFlags(command *cobra.Command, r *controller.RuleRequest) {
	flags := command.Flags()
	flags.StringSliceVar(&r.Allow, "allow", nil, "the `SLICES` that control the packets")
	flags.StringSliceVar(&r.ReadOnly, "read-only", nil, "the `SLICES` that only see them")
	flags.BoolVar(&r.Deny, "deny", false, "let no slice control them")
	addMatchFlag(command, &r.Match, "the packets that it is for (default: any)")
	switchFlag(command, &r.Switch)
	flags.Int64Var(&r.Priority, "priority", 0, "the highest `N` is tried first, and of equals the older")
	flags.Func("queues", "the `QUEUES` that the slices may choose", func(text string) error {
		for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
			queue, err := strconv.ParseUint(word, 10, 32)
			if err != nil {
				return errors.New("expected numbers of queues, with commas between them")
			}
			r.Queues = append(r.Queues, uint32(queue))
		}
		return nil
	})
	flags.Func("forced-queue", "the queue that takes all that they send, `N|none`", func(text string) (err error) {
		r.ForcedQueue, err = wholeOrNone[uint32](text)
		return err
	})
	verb.NameFlag(command, &r.Name)
	for _, flag := range []string{"allow", "read-only"} {
		verb.CompleteFlag(command, flag, sliceNames)
	}
}

func createCommand() *cobra.Command {
	command := verb.New("create", "Add a rule", nil)
	command.Long = "Add a rule. The first rule that matches a packet and allows or denies it decides whose it is.\n" +
		"What no rule decides is for production, the controller's own forwarding. A slice is an id or a name."
	command.Example = "  lightloom flowspace create --allow bob --match ip_src=10.0.0.10-10.0.0.20 --priority 100\n" +
		"  lightloom flowspace create --read-only monitor --priority 500\n" +
		"  lightloom flowspace create --deny --switch ams-sw --match tcp_dst=23,513 --priority 200 --dry-run"
	var r controller.RuleRequest
	ruleFlags(command, &r)
	verb.DryRunFlag(command)
	command.MarkFlagsOneRequired("allow", "read-only", "deny")
	command.MarkFlagsMutuallyExclusive("allow", "deny")
	return named(command, plain(verb.Send[controller.Rule]("POST /flowspace",
		func([]string) controller.RuleRequest { return r })), roster.printRule)
}

func changeCommand() *cobra.Command {
	command := flowRules.Verb("change", "Change a rule, and correct the entries on the switches")
	command.Long = command.Short + ". Each flag replaces the whole of what was there;\n" +
		"'' empties a list or stands for all switches. --allow undoes --deny, and --deny undoes --allow."
	command.Example = "  lightloom flowspace change fs-1 --priority 200\n" +
		"  lightloom flowspace change fs-1 --match any --switch '' --allow alice,bob"
	var r controller.RuleRequest
	ruleFlags(command, &r)
	verb.RequireAny(command)
	return named(command, plain(verb.Send[controller.Rule]("PATCH /flowspace/{id}",
		func([]string) controller.RuleChange { return changeOf(command, r) })), roster.printRule)
}

func changeOf(command *cobra.Command, r controller.RuleRequest) controller.RuleChange {
	forced := int64(-1)
	if r.ForcedQueue != nil {
		forced = int64(*r.ForcedQueue)
	}
	change := controller.RuleChange{
		Name: verb.IfGiven(command, "name", r.Name), Priority: verb.IfGiven(command, "priority", r.Priority),
		Switch: verb.IfGiven(command, "switch", r.Switch), Match: verb.IfGiven(command, "match", r.Match),
		Allow: verb.IfGiven(command, "allow", r.Allow), ReadOnly: verb.IfGiven(command, "read-only", r.ReadOnly),
		Deny: verb.IfGiven(command, "deny", r.Deny), ForcedQueue: verb.IfGiven(command, "forced-queue", forced),
		Queues: verb.IfGiven(command, "queues", append([]uint32{}, r.Queues...)),
	}
	if r.Deny {
		change.Allow = cmp.Or(change.Allow, &[]string{})
	} else if len(r.Allow) > 0 {
		change.Deny = new(false)
	}
	return change
}

func listCommand() *cobra.Command {
	command := verb.New("list", "List the rules, in the order in which they are tried", nil)
	read := listOfSlice[controller.Rule](command, "GET /flowspace", "name")
	command.Flags().String("name", "", "only those of this `NAME`")
	return named(command,
		func(known roster, command *cobra.Command, c client.Client, _ []string) (controller.Page[controller.Rule], error) {
			page, err := read(known, command, c, nil)
			sortAsTried(page.Items)
			return page, err
		},
		func(known roster, w io.Writer, page controller.Page[controller.Rule]) {
			known.printRules(w, page.Items)
		})
}

// sortAsTried takes rules as the API lists them, oldest first.
func sortAsTried(rules []controller.Rule) {
	slices.SortStableFunc(rules, func(a, b controller.Rule) int { return cmp.Compare(b.Priority, a.Priority) })
}

func (known roster) printRules(w io.Writer, rules []controller.Rule) {
	show.Table(w, rules, "No rules.", []string{"ID", "PRIORITY", "SWITCH", "MATCH", "EFFECT", "NAME"},
		func(r controller.Rule) []string {
			return []string{r.ID, fmt.Sprint(r.Priority), cmp.Or(r.Switch, "all"), r.Match.String(), known.effect(r), r.Name}
		})
}

func (known roster) effect(r controller.Rule) string {
	var parts []string
	if r.Deny {
		parts = append(parts, "deny")
	} else if len(r.Allow) > 0 {
		parts = append(parts, "allow "+known.spell(r.Allow...))
	}
	if len(r.ReadOnly) > 0 {
		parts = append(parts, "read-only "+known.spell(r.ReadOnly...))
	}
	return strings.Join(parts, "; ")
}

func (known roster) printRule(w io.Writer, r controller.Rule) {
	fmt.Fprintln(w, show.Line(cmp.Or(r.ID, "the rule")+": "+known.effect(r)))
	show.Fields(w, "name", r.Name, "priority", fmt.Sprint(r.Priority), "switch", cmp.Or(r.Switch, "all"),
		"match", r.Match.String(), "queues", numbers(r.Queues), "forced queue", verb.Optional(r.ForcedQueue),
		"created", verb.Moment(r.CreatedAt))
	show.Warnings(w, "", r.Warnings...)
}

func numbers[T any](list []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(list), "[]"), " ", ",")
}
