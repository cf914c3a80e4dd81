// Package simulate is the command of that name: its flags, its progress bar and its output.
package simulate

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/circuit/planning"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/internal/lists"
	"lightloom/testbeds/simulator"
)

// settings are the flags that stand for keys of a scenario, in the order of the help.
var settings = []struct {
	flag, usage string
	isSwitch    bool
}{
	{flag: "load", usage: "the whole network's load in `ERLANG`: one, a list, FROM:TO:STEP, or auto for a whole curve\n" +
		"(default: where about 1% is blocked; with --svg, auto)"},
	{flag: "requests", usage: "count `N` requests at each point (default 1000000)"},
	{flag: "channels", usage: "give each fibre `N` channels, or slots of the flexible grid (default: its whole band)"},
	{flag: "policy", usage: "`NAME`, a list, or all: " + strings.Join(planning.PolicyNames(), ", ") +
		" (default: " + planning.DefaultPolicy + ")"},
	{flag: "k", usage: "try the `N` shortest routes; or a list (default 5)"},
	{flag: "order", usage: "rank routes by `km|hops`, or by spectrum; or a list (default km)"},
	{flag: "search-all", usage: "search the whole network if none of those has room, as live", isSwitch: true},
	{flag: "slots", usage: "requests take `N` slots of 12.5 GHz; or one of a list, or of FROM:TO"},
	{flag: "gbps", usage: "requests have this `RATE`; or one of a list, or of FROM:TO"},
	{flag: "weights", usage: "a `LIST` that weighs those of --slots or --gbps"},
	{flag: "grid", usage: "`fixed|flexible` (default: flexible with --slots or --gbps)"},
	{flag: "one-way", usage: "requests take only the fibres towards their targets", isSwitch: true},
	{flag: "protect", usage: "requests need a disjoint standby too", isSwitch: true},
	{flag: "convert", usage: "requests without a rate may take the network's wavelength converters", isSwitch: true},
	{flag: "replications", usage: "share the requests among `N` independent runs (default 16)"},
	{flag: "warm-up", usage: "each of those first plays `N` requests (default: ten times the load)"},
	{flag: "seed", usage: "the same `N` gives the same figures, on any number of cores (default 1)"},
}

// simulation is one use of the command.
type simulation struct {
	*cobra.Command
	files simulator.Files
	cores int
	output
}

// Command returns it.
func Command() *cobra.Command {
	command := &cobra.Command{
		Use: "simulate NETWORK|SCENARIO", Short: "Measure blocking under random traffic, with the live planner",
		Long: "Simulate offers Poisson traffic to the planner, and reports the share of requests that it refuses,\n" +
			"with a 95% confidence interval. Unless a scenario or a flag says otherwise, a request takes one channel\n" +
			"in both directions between any two nodes. A SCENARIO is a YAML file, which flags override; see\n" +
			"docs/simulator.md.",
		Example: "  lightloom simulate backbone --load 400 --channels 80\n" +
			"  lightloom simulate backbone --policy all --svg curve.svg --csv curve.csv\n" +
			"  lightloom simulate germany50.xml --demands germany50.xml --gbps 100,400 --load 500:1500:250\n" +
			"  lightloom simulate examples/scenarios/backbone.yaml",
		Args:              cli.NamedArgs,
		ValidArgsFunction: networks.Complete,
	}
	s := &simulation{Command: command}
	s.addFlags()
	command.PreRunE = func(*cobra.Command, []string) error {
		if s.cores < 0 {
			return fmt.Errorf("--cores must be above 0, not %d", s.cores)
		}
		return s.override(simulator.New(nil))
	}
	command.RunE = cli.Work(func(_ *cobra.Command, args []string) error { return s.run(args[0]) })
	return command
}

func (s *simulation) addFlags() {
	flags := s.Flags()
	flags.SortFlags = false
	for _, setting := range settings {
		if setting.isSwitch {
			flags.Bool(setting.flag, false, setting.usage)
		} else {
			flags.String(setting.flag, "", setting.usage)
		}
	}
	flags.StringVar(&s.files.Demands, "demands", "", "weigh pairs of nodes by a matrix in this `FILE`: SNDlib's, or CSV")
	flags.StringVar(&s.files.Equipment, "equipment", "", "the library for --gbps, such as GNPy's, in this `FILE`")
	flags.StringVar(&s.files.Network, "network", "", "run a scenario on this `NETWORK`")
	flags.IntVar(&s.cores, "cores", 0, "use at most `N` cores (default: all)")
	flags.StringVar(&s.csv, "csv", "", "write the results to this `FILE` too")
	flags.StringVar(&s.svg, "svg", "", "plot blocking against load in this `FILE`")
	flags.BoolVar(&s.json, "json", false, "print the result as JSON")
	cli.CompleteFlag(s.Command, "policy", append(planning.PolicyNames(), "all")...)
	cli.CompleteFlag(s.Command, "order", "km", "hops", "spectrum")
	cli.CompleteFlag(s.Command, "grid", string(simulator.Fixed), string(simulator.Flexible))
}

func (s *simulation) override(scenario *simulator.Scenario) error {
	if s.Flags().Changed("slots") && s.Flags().Changed("gbps") {
		return errors.New("--slots and --gbps both give the sizes of requests; keep one")
	}
	for _, setting := range settings {
		flag, key := s.Flag(setting.flag), strings.ReplaceAll(setting.flag, "-", "_")
		if !flag.Changed {
			continue
		}
		if err := scenario.Set(key, flag.Value.String()); err != nil {
			if complaint, named := strings.CutPrefix(err.Error(), key+" "); named {
				return fmt.Errorf("--%s %s", flag.Name, complaint)
			}
			return fmt.Errorf("--%s: %w", flag.Name, err)
		}
	}
	scenario.AutoLoads = scenario.AutoLoads || len(scenario.Loads) == 0 && s.svg != ""
	return nil
}

func (s *simulation) run(name string) error {
	scenario, warnings, err := s.load(name)
	if err == nil {
		err = errors.Join(s.override(scenario), s.checkPaths(name, s.files.Network, s.files.Demands, s.files.Equipment))
	}
	if err != nil {
		return err
	}
	networks.Warn(s.ErrOrStderr(), warnings)
	bar := newBar(s.ErrOrStderr())
	results, err := scenario.Run(s.Context(), simulator.Options{Cores: s.cores, Progress: bar.show})
	if bar.clear(); errors.Is(err, context.Canceled) {
		return errors.New("interrupted; there are no results")
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	networks.Warn(s.ErrOrStderr(), lists.Without(results.Warnings, warnings))
	return s.write(s.OutOrStdout(), results)
}

func (s *simulation) load(name string) (scenario *simulator.Scenario, warnings []string, err error) {
	if simulator.IsScenario(name) {
		s.files.Corpus = os.Getenv("LIGHTLOOM_CORPUS")
		return simulator.Load(name, &s.files)
	}
	if s.files.Network != "" {
		return nil, nil, fmt.Errorf("--network goes with a scenario, and %s is not one", name)
	}
	file, err := networks.Load(name, s.files.Equipment)
	if err != nil {
		return nil, nil, err
	}
	if scenario = simulator.New(file.Network); s.files.Demands != "" {
		warnings, err = scenario.ReadDemands(s.files.Demands)
	}
	return scenario, append(file.Warnings, warnings...), err
}
