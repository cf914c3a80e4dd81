package settings

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/circuit/planning"
	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/networks"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/internal/tree"
	"lightloom/packetvisor/virtual"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const (
	// DefaultNetwork is that of a new ledger which is given none.
	DefaultNetwork = "backbone"
	// noNetwork is for a controller that knows only the packet switches that connect to it.
	noNetwork = "none"
	// minPollInterval keeps a slip of the unit from flooding the switches with requests.
	minPollInterval = 10 * time.Millisecond
)

// Serve is what a controller runs with. docs/configuration.md tells of each field.
type Serve struct {
	Topology     string      `json:"topology"`
	Data         string      `json:"data"`
	Equipment    string      `json:"equipment"`
	Listen       Address     `json:"listen"`
	ListenTLS    TLS         `json:"listen_tls"`
	OpenFlow     Address     `json:"openflow"`
	OpenFlowTLS  DeviceTLS   `json:"openflow_tls"`
	SetupTimeout timeout     `json:"setup_timeout"`
	KeepHistory  retention   `json:"keep_history"`
	LogLevel     Level       `json:"log_level"`
	Policy       namedPolicy `json:"policy"`

	PollInterval        timeout `json:"poll_interval"`
	IdleTimeout         timeout `json:"idle_timeout"`
	KnownSwitchesOnly   bool    `json:"known_switches_only"`
	KnownLinksOnly      bool    `json:"known_links_only"`
	TrafficClasses      []class `json:"traffic_classes"`
	VirtualNetworkVLANs vlans   `json:"virtual_network_vlans"`

	UNI    uni    `json:"uni"`
	Island island `json:"island"`

	Database      string  `json:"database"`
	Advertise     string  `json:"advertise"`
	TakeoverAfter timeout `json:"takeover_after"`
}

// class is as the API takes it, without what only an answer has.
type class struct {
	controller.TrafficClass
	Deleted struct{} `json:"-"`
}

// AddDemoFlags adds those that serve and demo share. Their defaults are the present values.
func (s *Serve) AddDemoFlags(command *cobra.Command, defaultData string) {
	flags := command.Flags()
	flags.SortFlags = false
	networks.EquipmentFlag(command, &s.Equipment)
	flags.StringVar(&s.Data, "data", "", "keep the ledger and the token in `DIR` (default: "+defaultData+")")
	flags.StringVar((*string)(&s.Listen), "listen", string(s.Listen), "the `ADDR` of the REST API")
	flags.StringVar(&s.ListenTLS.Certificate, "tls-certificate", "", "serve the API with TLS, and this PEM `FILE`")
	flags.StringVar(&s.ListenTLS.Key, "tls-key", "", "the PEM `FILE` with that certificate's key")
	flags.StringVar((*string)(&s.OpenFlow), "openflow", string(s.OpenFlow), "the `ADDR` that devices connect to")
	flags.StringVar((*string)(&s.UNI.Listen), "uni", "",
		"the UDP `ADDR` for RSVP, if there are GMPLS domains or UNI clients (default: that of --openflow)")
	flags.StringVar(&s.UNI.Capture, "uni-capture", "", "add all RSVP messages to this pcap `FILE`, for Wireshark")
	policies := planning.PolicyNames()
	flags.Var(flagOf(&s.Policy), "policy",
		"pick slots by this `NAME`: "+strings.Join(policies, ", ")+" (default: "+planning.DefaultPolicy+")")
	cli.CompleteFlag(command, "policy", policies...)
	s.LogLevel.AddFlag(command)
	cli.Must(command.MarkFlagDirname("data"))
}

// AddFlags adds all those of serve.
func (s *Serve) AddFlags(command *cobra.Command) {
	flags := command.Flags()
	configFlag(command)
	flags.StringVar(&s.Topology, "topology", "",
		"the `NETWORK`, a file, a built-in one, or none (default: the last one used with this data, else backbone)")
	cli.Must(command.RegisterFlagCompletionFunc("topology", networks.Complete))
	s.AddDemoFlags(command, "lightloom in your state folder")
	flags.StringVar(&s.Database, "database", "",
		"keep the ledger in PostgreSQL at this `URL`, and stand by while another process leads it")
	flags.StringVar(&s.Advertise, "advertise", "",
		"the `URL` at which standbys say that this process is (default: that of --listen)")
	flags.Var(flagOf(&s.Island.Name), "island", "control the island `NAME` of the network (default: the network's name)")
	flags.Var(flagOf(&s.Island.BGP), "bgp", "take peers' BGP sessions at this IP `ADDR`, with port 179 by default")
	flags.Var(flagOf(&s.Island.AS), "as", "the `NUMBER` of the autonomous system (default: a private one, by the name)")
	flags.Var(flagOf(&s.KeepHistory), "keep-history",
		"keep finished services, closed incidents and the journal for this `TIME` (default: 90d)")
}

// AddLedgerFlags adds those of a command that works on a stopped controller's ledger. database is that flag's help.
func (s *Serve) AddLedgerFlags(command *cobra.Command, database string) {
	flags := command.Flags()
	flags.SortFlags = false
	configFlag(command)
	flags.StringVar(&s.Data, "data", "", "the controller's data `DIR` (default: lightloom in your state folder)")
	flags.StringVar(&s.Database, "database", "", database)
	cli.Must(command.MarkFlagDirname("data"))
}

func configFlag(command *cobra.Command) {
	command.Flags().String("config", "", "read the controller's settings from this YAML `FILE`; flags win over it")
}

// LedgerDir returns the data directory for a command that has [Serve.AddLedgerFlags]. With a file, it does not guess:
// a service's unit gives --data beside the file, and the user's own folder would then be the wrong one.
func (s *Serve) LedgerDir(command *cobra.Command) (string, error) {
	switch path := command.Flag("config").Value.String(); {
	case s.Data != "":
		return s.Data, nil
	case path != "":
		return "", errors.New(path + " has no key data; give the directory that the controller runs with as --data")
	default:
		return station.DefaultData()
	}
}

// Load reads the file of --config, if there is one, under the other flags.
func (s *Serve) Load(command *cobra.Command) error {
	if path := command.Flag("config").Value.String(); path != "" {
		return load(path, s, command.Flags())
	}
	return nil
}

func (s *Serve) check(r *tree.Strict, root *tree.Value) {
	need(r, root.Get("listen_tls"), "certificate", "key")
	need(r, root.Get("openflow_tls"), "certificate", "key")
	s.PollInterval.atLeast(r, root.Get("poll_interval"), minPollInterval)
	s.checkClasses(r, root)
	s.checkDatabase(r, root)
	s.UNI.check(r, root)
}

func (s *Serve) checkClasses(r *tree.Strict, root *tree.Value) {
	classes := s.classes()
	for i := range classes {
		v, name := item(root, "traffic_classes", i), classes[i].Name
		need(r, v, "name", "match", "policy")
		if slices.ContainsFunc(classes[:i], func(other controller.TrafficClass) bool { return other.Name == name }) {
			r.Failf(v, "the traffic class %s is given twice", suggest.Quote(name))
		}
		if err := classes[i].Check(); err != nil {
			field, _, _ := strings.Cut(err.Error(), ":")
			r.Failf(v.At(field), "traffic class %s: %v", suggest.Quote(name), err)
		} else if err := controller.CheckTrafficClasses(classes[:i+1]); err != nil {
			r.Failf(v.At("rank"), "traffic class %s: %v", suggest.Quote(name), err)
		}
	}
}

func (s *Serve) classes() (classes []controller.TrafficClass) {
	for _, c := range s.TrafficClasses {
		classes = append(classes, c.TrafficClass)
	}
	return classes
}

func (s *Serve) paths() []*string {
	paths := append(s.OpenFlowTLS.paths(),
		&s.ListenTLS.Certificate, &s.ListenTLS.Key, &s.Data, &s.Equipment, &s.UNI.Capture)
	for i := range s.UNI.Keys {
		paths = append(paths, &s.UNI.Keys[i].SecretFile)
	}
	if !slices.Contains(testbeds.Builtins(), s.Topology) && s.Topology != noNetwork {
		paths = append(paths, &s.Topology)
	}
	return paths
}

// Plan reads the files that the settings name.
func (s *Serve) Plan(command *cobra.Command) (plan station.Plan, err error) {
	plan = station.Plan{
		Listen:   string(cmp.Or(s.Listen, station.DefaultListen)),
		OpenFlow: string(cmp.Or(s.OpenFlow, station.DefaultOpenFlow)),
		UNI:      string(s.UNI.Listen), UNICapture: s.UNI.Capture, Advertise: s.Advertise,
		Controller: controller.Config{
			DataDir: s.Data, Log: s.LogLevel.Log(command), Policy: s.Policy.choose,
			SetupTimeout: time.Duration(s.SetupTimeout), KeepHistory: time.Duration(s.KeepHistory),
			PollInterval: time.Duration(s.PollInterval), IdleTimeout: time.Duration(s.IdleTimeout),
			KnownSwitchesOnly: s.KnownSwitchesOnly, KnownLinksOnly: s.KnownLinksOnly, TrafficClasses: s.classes(),
			VirtualNetworkVLANs: virtual.Tags(s.VirtualNetworkVLANs), Island: s.Island.identity(),
		},
	}
	if err := s.loadNetwork(command, &plan.Controller); err != nil {
		return plan, err
	}
	if plan.Controller.UNI, err = s.UNI.signalling(); err != nil {
		return plan, err
	}
	if plan.ListenTLS, err = s.ListenTLS.Load(); err != nil {
		return plan, err
	}
	if plan.OpenFlowTLS, err = s.OpenFlowTLS.Load(); err != nil {
		return plan, err
	}
	plan.Election, err = s.election(command, plan.Controller.Log)
	return plan, err
}

func (s *Serve) loadNetwork(command *cobra.Command, config *controller.Config) (err error) {
	config.DefaultNetwork, _ = testbeds.Builtin(DefaultNetwork)
	switch {
	case s.Topology != "" && s.Topology != noNetwork:
		config.Network, err = networks.ToRun(command, s.Topology, s.Equipment)
		config.Reload = func() (*topofile.File, error) { return networks.Load(s.Topology, s.Equipment) }
	case s.Equipment != "":
		err = errors.New("equipment is that of a network, so it needs one: give --topology too")
	case s.Topology == noNetwork:
		config.Network = topology.Empty()
	}
	return err
}
