package light

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/opticalvisor"
)

// sitesFlag adds a site each time that it is used.
type sitesFlag struct{ sites *map[string][]string }

func (f sitesFlag) Set(text string) error {
	name, list, _ := strings.Cut(text, "=")
	nodes, err := verb.ReadList(list)
	if _, twice := (*f.sites)[name]; twice {
		return fmt.Errorf("%s is given twice", suggest.Quote(name))
	} else if err != nil {
		return errors.New("expected a name and its nodes, such as store=Berlin,Vienna")
	}
	if *f.sites == nil {
		*f.sites = map[string][]string{}
	}
	(*f.sites)[name] = nodes
	return nil
}

func (sitesFlag) String() string { return "" }

func (sitesFlag) Type() string { return "NAME=NODE,..." }

func spellSites(o verb.Offer) (words []string) {
	var sites map[string][]string
	_ = json.Unmarshal(o["sites"], &sites) // Without the field there are none.
	delete(o, "sites")
	for _, name := range slices.Sorted(maps.Keys(sites)) {
		words = append(words, "--site", name+"="+verb.ListFlag(sites[name]))
	}
	return words
}

func proxyFlags(command *cobra.Command, settings *opticalvisor.Settings) {
	flags := command.Flags()
	flags.StringVar(&settings.Controller, "controller", "", "the `HOST:PORT` of its own OpenFlow controller")
	flags.StringVar((*string)(&settings.OpenFlow), "openflow", "", "the dialect of its ROADMs, `1.3|1.0` (default 1.3)")
	flags.Float64Var(&settings.RequestsPerS, "requests-per-s", 0,
		"the `NUMBER` of requests that its controller may make; -1 is no limit")
	cli.CompleteFlag(command, "openflow", "1.3", "1.0")
}

// changeFlags adds those that leases and slices share, of which one or of the command's own is needed.
func changeFlags(command *cobra.Command) func() (controller.WhenChange, controller.ProxyChange) {
	var settings opticalvisor.Settings
	when := verb.RebookingFlags(command)
	proxyFlags(command, &settings)
	verb.RequireAny(command)
	return func() (controller.WhenChange, controller.ProxyChange) {
		return when(), controller.ProxyChange{
			Controller:   verb.IfGiven(command, "controller", settings.Controller),
			OpenFlow:     verb.IfGiven(command, "openflow", settings.OpenFlow),
			RequestsPerS: verb.IfGiven(command, "requests-per-s", settings.RequestsPerS),
		}
	}
}
