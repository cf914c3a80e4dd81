package slicing

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/packet"
)

// The rules of these verbs are known by their names: "opt-in USER" and "opt-out USER of SLICE".
const optIn, optOut, outOf = "opt-in ", "opt-out ", " of "

const (
	optInPriority = 1000
	userHelp      = "USER is an IP address, prefix or range, a MAC, or the name of a host that has been heard, which\n" +
		"stands for its MAC. Its flows are those from it and those to it."
)

var hostNames = verb.WordsAt("/hosts", func(h controller.Host) string { return cmp.Or(h.Name, h.MAC) })

// outcome is what has come of a user's choice.
type outcome struct {
	// Rules are those that the choice rests on, be they new or not.
	Rules    []controller.Rule `json:"rules"`
	Removed  []controller.Rule `json:"removed"`
	Warnings []string          `json:"warnings,omitempty"`

	headline string
}

// choice is a user's about a slice, while it is carried out.
type choice struct {
	outcome
	client client.Client
	user   user
	slice  string
	// all has the rules as they were before, in the order in which they are tried.
	all []controller.Rule
}

// choiceCommand makes a verb. Its headline has a %s for the user and one for the slice.
func choiceCommand(command *cobra.Command, headline string, carry func(*choice, context.Context) error) *cobra.Command {
	command.ValidArgsFunction = func(c *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return verb.Completion(1, tenantNames)(c, args, typed)
		}
		return verb.Completion(2, hostNames)(c, args, typed)
	}
	return named(command, func(known roster, command *cobra.Command, c client.Client, args []string) (outcome, error) {
		ctx := command.Context()
		slice, sliceErr := known.find(args[0])
		page, listErr := verb.ReadAll[controller.Rule](ctx, c, "GET /flowspace", url.Values{})
		u, userErr := findUser(ctx, c, args[1], page.Items)
		if err := cmp.Or(sliceErr, listErr, userErr); err != nil {
			return outcome{}, err
		}
		sortAsTried(page.Items)
		ch := choice{client: c, user: u, slice: slice, all: page.Items, outcome: outcome{
			Rules: []controller.Rule{}, Removed: []controller.Rule{},
			headline: fmt.Sprintf(headline, u.label, known.spell(slice)),
		}}
		err := carry(&ch, ctx)
		return ch.outcome, err
	}, roster.printOutcome)
}

func optInCommand() *cobra.Command {
	command := verb.New("opt-in SLICE USER", "Give a user's flows to a slice", nil)
	command.Long = "Give a user's flows to a slice, by one rule. Doing it again changes nothing.\n" + userHelp
	command.Example = "  lightloom flowspace opt-in bob 192.168.10.15\n" +
		"  lightloom flowspace opt-in bob 02:00:00:00:00:01 --match tcp_port=80,443"
	var r controller.RuleRequest
	addMatchFlag(command, &r.Match, "only these of its flows (default: any)")
	switchFlag(command, &r.Switch)
	command.Flags().Int64Var(&r.Priority, "priority", 0,
		fmt.Sprintf("the rule's, `N` (default: %d, or above the user's opt-outs)", optInPriority))
	return choiceCommand(command, "%s is opted in to %s.", func(ch *choice, ctx context.Context) error {
		return ch.optIn(ctx, r, verb.IfGiven(command, "priority", r.Priority))
	})
}

func optOutCommand() *cobra.Command {
	command := verb.New("opt-out SLICE USER", "Take a user's flows away from a slice", nil)
	command.Long = "Take a user's flows away from a slice. The rules of its opt-ins are deleted. Above each wider\n" +
		"rule that gives them to the slice, one is added that gives them to production, or to that rule's\n" +
		"other slices.\n" + userHelp
	command.Example = "  lightloom flowspace opt-out bob 192.168.10.15"
	return choiceCommand(command, "%s is opted out of %s.", (*choice).optOut)
}

func (ch *choice) optIn(ctx context.Context, wish controller.RuleRequest, priority *int64) error {
	if err := ch.user.check(wish.Match); err != nil {
		return err
	}
	isWhole := wish.Match.String() == "any" && wish.Switch == ""
	wish.Name, wish.Match, wish.Allow = optIn+ch.user.label, ch.user.narrow(wish.Match), []string{ch.slice}
	var outdated []controller.Rule
	least := int64(math.MinInt64)
	for _, r := range ch.all {
		if isOptOut := ch.user.has(r, optOut); isOptOut && isWhole && strings.HasSuffix(r.Name, outOf+ch.slice) {
			outdated = append(outdated, r)
		} else if isOptOut {
			least = max(least, above(r))
		}
	}
	earlier := slices.IndexFunc(ch.all, func(r controller.Rule) bool { return ch.user.has(r, optIn) && isAlike(r, wish) })
	if wish.Priority = optInPriority; earlier >= 0 {
		wish.Priority = ch.all[earlier].Priority
	}
	wish.Priority = *cmp.Or(priority, new(max(wish.Priority, least)))
	if err := ch.put(ctx, earlier, wish); err != nil {
		return err
	}
	return ch.remove(ctx, outdated)
}

func (ch *choice) optOut(ctx context.Context) error {
	var optIns []controller.Rule
	var exceptions []controller.RuleRequest
	for i, r := range ch.all {
		switch allows := slices.Contains(r.Allow, ch.slice); {
		case ch.user.has(r, optIn) && slices.Equal(r.Allow, []string{ch.slice}):
			optIns = append(optIns, r)
		case !allows && !slices.Contains(r.ReadOnly, ch.slice), !ch.user.isAmong(r):
		case allows:
			for _, part := range ch.user.partsOf(r.Match) {
				exceptions = append(exceptions, ch.exception(i, part))
			}
		default:
			ch.Warnings = append(ch.Warnings, r.ID+" still lets the slice see the user's packets")
		}
	}
	if len(optIns)+len(exceptions) == 0 {
		ch.headline += " No rule gave it the flows of that address."
	}
	if len(optIns) == 0 && slices.ContainsFunc(ch.all, ch.isByOtherAddress) {
		ch.Warnings = append(ch.Warnings, "the slice has opt-ins by the other kind of address, IP or MAC; "+
			"if one is this user's, opt out by that address too")
	}
	for _, wish := range exceptions {
		if err := ch.put(ctx, slices.IndexFunc(ch.all, func(r controller.Rule) bool {
			return ch.user.has(r, optOut) && isAlike(r, wish) && r.Priority == wish.Priority
		}), wish); err != nil {
			return err
		}
	}
	return ch.remove(ctx, optIns)
}

func (ch *choice) isByOtherAddress(r controller.Rule) bool {
	return strings.HasPrefix(r.Name, optIn) && slices.Contains(r.Allow, ch.slice) && *ch.user.field(&r.Match) == ""
}

// exception returns the rule that takes a part out of one of the others.
func (ch *choice) exception(index int, part packet.Selector) controller.RuleRequest {
	wider := ch.all[index]
	wish := controller.RuleRequest{
		Name: optOut + ch.user.label + outOf + ch.slice, Priority: above(wider), Switch: wider.Switch,
		Match: part, ReadOnly: wider.ReadOnly,
		Allow: slices.DeleteFunc(slices.Clone(wider.Allow), func(id string) bool { return id == ch.slice }),
	}
	isVacated := len(wish.Allow) == 0
	if isVacated {
		wish.Allow = []string{controller.Production}
	} else {
		wish.Queues, wish.ForcedQueue = wider.Queues, wider.ForcedQueue
	}
	for i, r := range ch.all {
		isBeside := r.Switch == "" || wish.Switch == "" || r.Switch == wish.Switch
		switch {
		case !isBeside || slices.Contains(r.Allow, ch.slice) || !overlap(r.Match, wish.Match):
		case i < index && r.Priority == wider.Priority:
			ch.Warnings = append(ch.Warnings, fmt.Sprintf("the opt-out comes before %s too, which has the priority of %s; "+
				"give it %d to have it decide first", r.ID, wider.ID, wish.Priority))
		case i > index && isVacated && (r.Deny || len(r.Allow) > 0 && !slices.Equal(r.Allow, wish.Allow)):
			ch.Warnings = append(ch.Warnings, fmt.Sprintf("production gets flows that %s would decide without %s; "+
				"change the opt-out's rule if they are to go there", r.ID, wider.ID))
		}
	}
	return wish
}

func above(r controller.Rule) int64 { return min(r.Priority, math.MaxInt64-1) + 1 }

func isAlike(r controller.Rule, wish controller.RuleRequest) bool {
	isThere := strings.EqualFold(r.Switch, wish.Switch) || r.Switch != "" && isDatapath(wish.Switch, r.Switch)
	return isThere && r.Match == wish.Match && slices.Equal(r.Allow, wish.Allow)
}

// put adds a rule or, if there is an earlier one, sets its priority, which also has its warnings told again.
func (ch *choice) put(ctx context.Context, earlier int, wish controller.RuleRequest) error {
	request := verb.Request("POST /flowspace")
	if request.Body = wish; earlier >= 0 {
		request = verb.Request("PATCH /flowspace/{id}", ch.all[earlier].ID)
		request.Body = controller.RuleChange{Priority: &wish.Priority}
	}
	r, err := client.Call[controller.Rule](ctx, ch.client, request)
	ch.Rules = append(ch.Rules, r)
	return err
}

func (ch *choice) remove(ctx context.Context, rules []controller.Rule) error {
	for _, r := range rules {
		if _, err := verb.Call[controller.Rule](ctx, ch.client, "DELETE /flowspace/{id}", r.ID); err != nil {
			return err
		}
		ch.Removed = append(ch.Removed, r)
	}
	return nil
}

func (known roster) printOutcome(w io.Writer, o outcome) {
	fmt.Fprintln(w, show.Line(o.headline))
	if len(o.Rules) > 0 {
		known.printRules(w, o.Rules)
	}
	for _, r := range o.Removed {
		fmt.Fprintf(w, "%s: deleted\n", r.ID)
	}
	for _, r := range o.Rules {
		show.Warnings(w, r.ID+": ", r.Warnings...)
	}
	show.Warnings(w, "", o.Warnings...)
}
