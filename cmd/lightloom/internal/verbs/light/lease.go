package light

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var leases = verb.Kind[controller.Lease]{
	Name: "lease", Path: "/leases", Fields: leaseFields,
	Status:   func(l controller.Lease) controller.Status { return l.Status },
	Troubles: func(l controller.Lease) []controller.Trouble { return l.Troubles },
	Header:   tenureHeader,
	Row:      func(l controller.Lease) []string { return tenureRow(l.Tenure, len(l.Links)) },
	When:     func(l controller.Lease) controller.When { return l.When },
	Spell: func(o verb.Offer) []string {
		usual := map[string]string{"width_ghz": "50"}
		if strings.Contains(o.Text("links"), `"rate_gbps":`) {
			usual = nil
		}
		return append(spellSites(o), verb.SpellItems(o, "link", usual, "from", "to")...)
	},
}

// LeaseCommand returns the group of verbs of leases.
func LeaseCommand() *cobra.Command {
	return tenureCommand(leases, "Lease virtual optical networks, and grow, shrink and end them",
		createLeaseCommand(), leases.ShowCommand(), changeLeaseCommand())
}

// tenureCommand returns the group of verbs of leases or of slices.
func tenureCommand[T any](k verb.Kind[T], short string, create, one, change *cobra.Command) *cobra.Command {
	return cli.Group(k.Name, short, slices.Concat([]*cobra.Command{
		create, k.ListByStateCommand(), one, change, k.RenameCommand(), k.DeleteCommand(), topologyCommand(k),
	}, k.BookingCommands())...)
}

// topologyText is the answer of the topology verb.
type topologyText struct {
	YAML string `json:"yaml"`
}

func topologyCommand[T any](k verb.Kind[T]) *cobra.Command {
	command := k.Verb("topology ID", "Print a "+k.Name+" as a topology file, for its own controller")
	return verb.Remote(command, func(command *cobra.Command, c client.Client, args []string) (topologyText, error) {
		text, err := verb.Fetch("GET "+k.Path+"/{id}/topology", nil)(command, c, args)
		return topologyText{text}, err
	}, func(w io.Writer, file topologyText) { fmt.Fprintln(w, strings.TrimSpace(show.Lines(file.YAML))) })
}

func leaseFlags(command *cobra.Command, links *[]controller.LeaseLink, sites *map[string][]string) {
	command.Long = command.Short + ".\n\nThe fields of a link, of which the first three are needed:\n" +
		"  from to channels width_ghz rate_gbps max_latency_ms avoid disjoint patched\n\n" +
		"With patched=true, each channel ends at transceivers that are patched to packet switches."
	verb.AddItemsFlag(command, links, "link", "a link and its channels; repeat the flag for each")
	command.Flags().Var(sitesFlag{sites}, "site", "a name for an endpoint that may be any of some nodes")
}

func createLeaseCommand() *cobra.Command {
	command := verb.New("create", "Lease a virtual topology, all or nothing, and get a token for it", nil)
	command.Example = "  lightloom lease create --link from=Amsterdam,to=Milan,channels=2 --start +2h --for 6h\n" +
		"  lightloom lease create --site store=Berlin,Vienna \\\n" +
		"    --link from=Paris,to=store,channels=4,disjoint=a --link from=Paris,to=store,channels=4,disjoint=a"
	var r controller.LeaseRequest
	verb.NameFlag(command, &r.Name)
	leaseFlags(command, &r.Links, &r.Sites)
	when := verb.BookingFlags(command)
	verb.OwnerFlag(command, &r.Project)
	proxyFlags(command, &r.Settings)
	verb.Require(command, "link")
	return verb.Create(command, leases, func([]string) controller.LeaseRequest {
		r.When = when()
		return r
	})
}

func changeLeaseCommand() *cobra.Command {
	command := leases.Verb("change ID", "Give a lease another time or other links, or leave it as it was")
	command.Example = "  lightloom lease change ls-1 --link from=Amsterdam,to=Milan,channels=4   # all that it is to have"
	var change controller.LeaseChange
	leaseFlags(command, &change.Links, &change.Sites)
	rest := changeFlags(command)
	return verb.Change(command, leases, func() controller.LeaseChange {
		change.WhenChange, change.ProxyChange = rest()
		return change
	})
}

func leaseFields(l controller.Lease) []string {
	var share []string
	for _, site := range slices.Sorted(maps.Keys(l.Chosen)) {
		share = append(share, "site", site+" is "+l.Chosen[site])
	}
	for _, link := range l.Links {
		noun := "channel"
		if link.Patched {
			noun = "patched channel"
		}
		share = append(share, "link", fmt.Sprintf("%s (%s km): %s of %s GHz at %s THz",
			strings.Join(link.Route.Nodes, " - "), show.Number(link.Route.KM, 0), show.Count(link.Channels, noun),
			show.Decimal(*link.WidthGHz), runs(link.FrequenciesTHz, *link.WidthGHz)),
			"", signal(link.RateGbps, link.Signal))
		for _, domain := range link.Domains {
			share = append(share, "", "nothing is reserved inside "+domain+", which may refuse a lightpath")
		}
	}
	return tenureFields(l.Tenure, share)
}

var tenureHeader = []string{"LINKS", "CHANNELS", "PROJECT", "NAME"}

func tenureRow(t controller.Tenure, links int) []string {
	return []string{fmt.Sprint(links), show.Decimal(t.Channels), t.Project, t.Name}
}

func tenureFields(t controller.Tenure, share []string) []string {
	dialled := t.Controller
	if len(t.Switches) > 0 {
		away := slices.DeleteFunc(slices.Clone(t.Switches), func(s controller.SliceSwitch) bool { return s.Connected })
		dialled += fmt.Sprintf(", with %d of %d switches connected", len(t.Switches)-len(away), len(t.Switches))
	}
	return slices.Concat([]string{"name", t.Name}, share, []string{
		"start", verb.LocalTime(t.Start),
		"end", verb.LocalTime(t.End),
		"project", t.Project,
		"controller", dialled,
		"token", t.Token,
		"created", verb.Moment(t.CreatedAt),
	})
}
