// Package quality is the command qot: it follows a signal along the shortest route between two nodes of a file, and
// needs no controller.
package quality

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/qot"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/internal/circuit/gn"
	"lightloom/internal/suggest"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// Command returns it.
func Command() *cobra.Command {
	command := &cobra.Command{
		Use: "qot NETWORK FROM TO", Short: "Work out the quality of a signal between two nodes, span by span",
		Long: "Follow the library's reference channel along the shortest route by km, with every other channel lit.\n" +
			"Then judge each mode of the library's transceivers on that route, as the planner does.\n" +
			"All ratios are in dB in 0.1 nm. Where NETWORK has only lengths, amplifiers are placed as GNPy places them.",
		Example: "  lightloom qot CORONET_CONUS_Topology.json Chicago Dallas\n" +
			"  lightloom qot Sweden_OpenROADMv5_example_network.json Malmö Umeå --equipment eqpt_config_openroadm_ver5.json",
		Args: cli.NamedArgs, ValidArgsFunction: networks.Complete,
	}
	var equipment string
	networks.EquipmentFlag(command, &equipment)
	asJSON := command.Flags().Bool("json", false, "print the result as JSON")
	command.RunE = cli.Work(func(command *cobra.Command, args []string) error {
		file, err := networks.LoadLines(args[0], equipment)
		if err != nil {
			return err
		} else if err := file.CheckEquipment(); err != nil {
			return err
		}
		r, err := study(file, args[1], args[2])
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		} else if *asJSON {
			return show.JSON(command.OutOrStdout(), r)
		}
		r.print(command.OutOrStdout())
		return nil
	})
	return command
}

// result has null for a ratio that is infinite.
type result struct {
	Nodes []string `json:"nodes"`
	Links []string `json:"links"`
	KM    float64  `json:"km"`
	Spans int      `json:"spans"`
	ratios
	Dispersion float64  `json:"cd_ps_nm"`
	PMD        float64  `json:"pmd_ps"`
	PDL        float64  `json:"pdl_db"`
	LatencyMS  float64  `json:"latency_ms"`
	Channel    channel  `json:"channel"`
	Stages     []stage  `json:"stages"`
	Modes      []mode   `json:"modes"`
	Warnings   []string `json:"warnings"`
}

type ratios struct {
	OSNR *float64 `json:"osnr_ase_db"`
	NLI  *float64 `json:"snr_nli_db"`
	GSNR *float64 `json:"gsnr_db"`
}

type channel struct {
	GBaud      float64 `json:"gbaud"`
	SpacingGHz float64 `json:"spacing_ghz"`
	Lit        int     `json:"channels_lit"`
	Margin     float64 `json:"system_margin_db"`
}

type stage struct {
	From        string   `json:"from"`
	To          string   `json:"to"`
	Fibre       string   `json:"fibre,omitempty"`
	KM          float64  `json:"km"`
	Launch      float64  `json:"launch_dbm"`
	Loss        float64  `json:"loss_db"`
	Amplifier   string   `json:"amplifier,omitempty"`
	Gain        *float64 `json:"gain_db,omitempty"`
	NoiseFigure *float64 `json:"nf_db,omitempty"`
	ratios
}

// mode has the figures of the worse direction.
type mode struct {
	Name      string   `json:"name"`
	Gbps      float64  `json:"rate_gbps"`
	WidthGHz  float64  `json:"width_ghz"`
	Threshold float64  `json:"required_osnr_db"`
	GSNR      *float64 `json:"gsnr_db"`
	Margin    *float64 `json:"margin_db"`
	Reaches   bool     `json:"reaches"`
}

func study(file *topofile.File, from, to string) (*result, error) {
	network := file.Network
	route, err := shortest(network, from, to)
	if err != nil {
		return nil, err
	}
	model, reference := gn.New(network), network.Library().Reference
	report, err := model.Report(route.Nodes, route.Links)
	if err != nil {
		return nil, err
	}
	r := &result{
		KM: route.Length.KM(), Spans: report.Spans(), ratios: ratiosOf(report.Ratios),
		Dispersion: rounded(report.Dispersion), PMD: rounded(report.PMD), PDL: rounded(report.PDL),
		LatencyMS: rounded(float64(route.Latency()) / float64(time.Millisecond)),
		Channel:   channel{reference.GBaud, reference.SpacingGHz, reference.Channels(), float64(reference.Margin)},
		Stages:    []stage{}, Modes: judgeModes(qot.NewPhysics(network), model.Modes(), route),
		Warnings: append([]string{}, file.Warnings...),
	}
	for _, node := range route.Nodes {
		r.Nodes = append(r.Nodes, network.Nodes[node].Name)
	}
	for _, link := range route.Links {
		r.Links = append(r.Links, network.Links[link].ID)
	}
	for _, s := range report.Stages {
		r.Stages = append(r.Stages, stageOf(s, r.Nodes[s.Hop], r.Nodes[s.Hop+1]))
	}
	return r, nil
}

func shortest(network *topology.Network, from, to string) (circuit.Route, error) {
	a, errA := findEnd(network, from)
	b, errB := findEnd(network, to)
	if err := cmp.Or(errA, errB); err != nil {
		return circuit.Route{}, err
	} else if a == b {
		return circuit.Route{}, fmt.Errorf("FROM and TO are both %s", suggest.Quote(network.Nodes[a].Name))
	}
	routes := planning.Strategy{K: 1}.Planner(network).ShortestRoutes(a, b, circuit.ByLength, 1)
	if len(routes) == 0 {
		return circuit.Route{}, fmt.Errorf("no fibres lead from %s to %s",
			suggest.Quote(network.Nodes[a].Name), suggest.Quote(network.Nodes[b].Name))
	}
	return routes[0], nil
}

var gnpyPrefix = regexp.MustCompile(`^(?i)(trx|roadm)[ _]`)

// findEnd also takes the names that GNPy gives to the transceiver and the ROADM of a city.
func findEnd(network *topology.Network, name string) (topology.NodeIndex, error) {
	node, err := network.FindNode(name)
	if err != nil {
		node, err = network.FindNode(gnpyPrefix.ReplaceAllString(name, ""))
	}
	if err == nil && !network.Nodes[node].Kind.SwitchesLight() {
		err = fmt.Errorf("%s, and no light passes there", network.Nodes[node].Describe())
	}
	return node, err
}

func judgeModes(physics *qot.Physics, all []topology.Mode, route circuit.Route) []mode {
	modes := []mode{}
	for i, m := range all {
		gsnr, margin := physics.Judge(i, &route, 0)
		modes = append(modes, mode{
			Name: m.Name(), Gbps: m.Gbps, WidthGHz: m.Width.GHz(), Threshold: float64(m.Threshold),
			GSNR: finite(gsnr), Margin: finite(margin), Reaches: margin >= 0,
		})
	}
	return modes
}

func stageOf(s gn.Stage, from, to string) stage {
	shown := stage{
		From: from, To: to, Fibre: s.Fibre, KM: rounded(s.KM), Launch: rounded(s.Launch), Loss: rounded(s.Loss),
		Amplifier: s.Amplifier, ratios: ratiosOf(s.Ratios),
	}
	if s.Amplifier != "" {
		shown.Gain, shown.NoiseFigure = finite(s.Gain), finite(s.NoiseFigure)
	}
	return shown
}

func ratiosOf(r gn.Ratios) ratios { return ratios{finite(r.OSNR), finite(r.NLI), finite(r.GSNR)} }

func finite(d topology.Decibels) *float64 {
	if math.IsInf(float64(d), 0) || math.IsNaN(float64(d)) {
		return nil
	}
	return new(rounded(d))
}

// rounded keeps three decimals, and no sign on a zero.
func rounded[T ~float64](x T) float64 { return math.Round(float64(x)*1000)/1000 + 0 }
