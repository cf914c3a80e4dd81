package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/packetvisor/virtual"
)

const (
	maxConfigSize = 64 << 10
	// minPollInterval keeps a slip of the unit from flooding the switches with requests.
	minPollInterval = 10 * time.Millisecond
)

// config is the file of serve --config. A flag wins over the key with its name.
type config struct {
	Topology     string
	Equipment    string
	Data         string
	Listen       string
	ListenTLS    tlsConfig
	OpenFlow     string
	OpenFlowTLS  tlsConfig
	SetupTimeout timeout
	KeepHistory  retention
	LogLevel     slog.Level
	Policy       policyName

	PollInterval      timeout
	IdleTimeout       timeout
	KnownSwitchesOnly bool
	KnownLinksOnly    bool
	TrafficClasses    []controller.TrafficClass

	VirtualNetworkVLANs virtual.Tags

	UNI    uniConfig
	Island islandConfig

	Database, Advertise string
	TakeoverAfter       timeout
}

type tlsConfig struct{ Certificate, Key, ClientCA string }

type timeout time.Duration

// policyName is that of a built-in spectrum policy, or is empty.
type policyName string

func (p *policyName) Set(name string) error {
	_, err := circuit.PolicyNamed(name)
	*p = policyName(name)
	return err
}

func (p *policyName) String() string { return string(*p) }

func (*policyName) Type() string { return "NAME" }

// retention is a time that may be given in days.
type retention time.Duration

func (r *retention) Set(text string) error {
	d, err := time.ParseDuration(text)
	if days, inDays := strings.CutSuffix(text, "d"); inDays {
		var count uint64
		count, err = strconv.ParseUint(days, 10, 16)
		d = time.Duration(count) * 24 * time.Hour
	}
	if err != nil || d <= 0 {
		return errors.New("must be a time above zero with its unit, such as 90d or 36h, and at most 65535d")
	}
	*r = retention(d)
	return nil
}

func (r *retention) String() string {
	if *r == 0 {
		return ""
	}
	return time.Duration(*r).String()
}

func (*retention) Type() string { return "TIME" }

// load reads a file under the flags that were given. Paths in it are relative to its folder.
func (c *config) load(path string, flags *pflag.FlagSet) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	read, err := parseConfig(file)
	if err != nil {
		return text.Locate(path, err)
	}
	read.anchor(filepath.Dir(path))
	take := func(flag string, setting *string, value string) {
		if value != "" && !flags.Changed(flag) {
			*setting = value
		}
	}
	take("topology", &c.Topology, read.Topology)
	take("equipment", &c.Equipment, read.Equipment)
	take("data", &c.Data, read.Data)
	take("database", &c.Database, read.Database)
	take("advertise", &c.Advertise, read.Advertise)
	take("listen", &c.Listen, read.Listen)
	take("tls-certificate", &c.ListenTLS.Certificate, read.ListenTLS.Certificate)
	take("tls-key", &c.ListenTLS.Key, read.ListenTLS.Key)
	take("openflow", &c.OpenFlow, read.OpenFlow)
	take("policy", (*string)(&c.Policy), string(read.Policy))
	take("uni", &c.UNI.Listen, read.UNI.Listen)
	take("uni-capture", &c.UNI.Capture, read.UNI.Capture)
	take("island", &c.Island.Name, read.Island.Name)
	take("bgp", &c.Island.BGP, read.Island.BGP)
	take("as", &c.Island.AS, read.Island.AS)
	c.Island.RouterID, c.Island.Prefixes = read.Island.RouterID, read.Island.Prefixes
	c.Island.BordersOnly = read.Island.BordersOnly
	if !flags.Changed("log-level") {
		c.LogLevel = read.LogLevel
	}
	if !flags.Changed("keep-history") {
		c.KeepHistory = read.KeepHistory
	}
	c.OpenFlowTLS, c.SetupTimeout = read.OpenFlowTLS, read.SetupTimeout
	c.PollInterval, c.IdleTimeout, c.TrafficClasses = read.PollInterval, read.IdleTimeout, read.TrafficClasses
	c.KnownSwitchesOnly, c.KnownLinksOnly = read.KnownSwitchesOnly, read.KnownLinksOnly
	c.VirtualNetworkVLANs, c.TakeoverAfter = read.VirtualNetworkVLANs, read.TakeoverAfter
	c.UNI.Signalling, c.UNI.SecretFiles = read.UNI.Signalling, read.UNI.SecretFiles
	return nil
}

func parseConfig(file io.Reader) (config, error) {
	root, err := parseSettings(file)
	if err != nil || root.Is(tree.Null) {
		return config{}, err
	}
	var r configReader
	c := r.config(root)
	return c, r.Err
}

func parseSettings(file io.Reader) (*tree.Value, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxConfigSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxConfigSize {
		return nil, fmt.Errorf("a configuration has at most %d bytes; is this the right file?", maxConfigSize)
	}
	content, _, err := text.Decode(data)
	if err != nil {
		return nil, errors.New("a configuration is YAML text, and this is binary data; is this the right file?")
	}
	return tree.ParseYAML(content)
}

type configReader struct{ tree.Strict }

func (r *configReader) config(v *tree.Value) config {
	r.settings(v, "the configuration",
		"topology", "data", "listen", "listen_tls", "openflow", "openflow_tls", "setup_timeout", "log_level",
		"poll_interval", "idle_timeout", "known_switches_only", "known_links_only", "traffic_classes", "uni",
		"keep_history", "virtual_network_vlans", "database", "advertise", "takeover_after", "island", "policy", "equipment")
	return config{
		Topology:     r.Text(v.Get("topology")),
		Equipment:    r.Text(v.Get("equipment")),
		Data:         r.Text(v.Get("data")),
		Listen:       r.address(v.Get("listen")),
		ListenTLS:    r.tls(v.Get("listen_tls")),
		OpenFlow:     r.address(v.Get("openflow")),
		OpenFlowTLS:  r.tls(v.Get("openflow_tls"), "client_ca"),
		SetupTimeout: r.timeout(v.Get("setup_timeout")),
		KeepHistory:  r.retention(v.Get("keep_history")),
		LogLevel:     r.level(v.Get("log_level")),
		Policy:       r.policy(v.Get("policy")),

		PollInterval:      r.pollInterval(v.Get("poll_interval")),
		IdleTimeout:       r.timeout(v.Get("idle_timeout")),
		KnownSwitchesOnly: r.Flag(v.Get("known_switches_only")),
		KnownLinksOnly:    r.Flag(v.Get("known_links_only")),
		TrafficClasses:    r.classes(v.Get("traffic_classes")),

		VirtualNetworkVLANs: r.vlans(v.Get("virtual_network_vlans")),

		UNI:    r.uni(v.Get("uni")),
		Island: r.island(v.Get("island")),

		Database:      r.database(v.Get("database")),
		Advertise:     r.advertise(v.Get("advertise")),
		TakeoverAfter: r.takeoverAfter(v.Get("takeover_after")),
	}
}

func (r *configReader) policy(v *tree.Value) (name policyName) {
	if err := name.Set(r.Text(v)); v != nil && err != nil {
		r.Failf(v, "%s: %v", v.Key, err)
	}
	return name
}

func (r *configReader) vlans(v *tree.Value) (vlans virtual.Tags) {
	if v == nil {
		return vlans
	}
	vlans, err := virtual.ParseVLANs(r.Text(v))
	if err != nil {
		r.Failf(v, "%s: %v", v.Key, err)
	}
	return vlans
}

// settings refuses a key without a value: an empty openflow_tls or client_ca would let any device in.
func (r *configReader) settings(v *tree.Value, what string, known ...string) {
	r.Keys(v, what, known...)
	for _, item := range v.Items {
		if len(item.Items) == 0 && strings.TrimSpace(item.Text) == "" {
			r.Failf(item, "%s is empty; fill it in, or remove the key", item.Key)
		}
	}
}

func (r *configReader) tls(v *tree.Value, optional ...string) tlsConfig {
	if v == nil {
		return tlsConfig{}
	}
	r.settings(v, v.Key, append([]string{"certificate", "key"}, optional...)...)
	return tlsConfig{
		Certificate: r.Text(r.Need(v, "certificate")),
		Key:         r.Text(r.Need(v, "key")),
		ClientCA:    r.Text(v.Get("client_ca")),
	}
}

func (r *configReader) address(v *tree.Value) string {
	address := r.Text(v)
	if _, _, err := net.SplitHostPort(address); v != nil && err != nil {
		r.Failf(v, "%s must be HOST:PORT, such as 127.0.0.1:8080, not %s", v.Key, v.Describe())
	}
	return address
}

func (r *configReader) timeout(v *tree.Value) timeout {
	d, err := time.ParseDuration(r.Text(v))
	if v != nil && (err != nil || d <= 0) {
		r.Failf(v, "%s must be a time above zero with its unit, such as 30s, not %s", v.Key, v.Describe())
	}
	return timeout(d)
}

func (r *configReader) retention(v *tree.Value) (keep retention) {
	if err := keep.Set(r.Text(v)); v != nil && err != nil {
		r.Failf(v, "%s %v, not %s", v.Key, err, v.Describe())
	}
	return keep
}

func (r *configReader) pollInterval(v *tree.Value) timeout {
	interval := r.timeout(v)
	if v != nil && interval < timeout(minPollInterval) {
		r.Failf(v, "%s must be at least %v, not %s", v.Key, minPollInterval, v.Describe())
	}
	return interval
}

func (r *configReader) classes(v *tree.Value) (classes []controller.TrafficClass) {
	for _, item := range r.List(v) {
		var class controller.TrafficClass
		r.settings(item, "a traffic class", "name", "match", "policy", "rank", "bandwidth", "idle_s",
			"recovery", "priority", "revert_after_s")
		tree.Fill(&r.Strict, item, &class)
		for _, needed := range []string{"name", "match", "policy"} {
			r.Need(item, needed)
		}
		if slices.ContainsFunc(classes, func(other controller.TrafficClass) bool { return other.Name == class.Name }) {
			r.Failf(item, "the traffic class %s is given twice", suggest.Quote(class.Name))
		}
		if err := class.Check(); err != nil {
			field, _, _ := strings.Cut(err.Error(), ":")
			r.Failf(item.At(field), "traffic class %s: %v", suggest.Quote(class.Name), err)
		}
		classes = append(classes, class)
		if err := controller.CheckTrafficClasses(classes); err != nil {
			r.Failf(item.At("rank"), "traffic class %s: %v", suggest.Quote(class.Name), err)
		}
	}
	return classes
}

func (r *configReader) level(v *tree.Value) (level slog.Level) {
	if text := r.Text(v); text != "" && (levelFlag{&level}).Set(text) != nil {
		r.Failf(v, "%s must be %s, not %s", v.Key, levelNames, v.Describe())
	}
	return level
}

func (c *config) anchor(folder string) {
	paths := []*string{&c.Data, &c.Equipment, &c.UNI.Capture}
	for i := range c.UNI.SecretFiles {
		paths = append(paths, &c.UNI.SecretFiles[i])
	}
	if !isBuiltin(c.Topology) && c.Topology != noNetwork {
		paths = append(paths, &c.Topology)
	}
	for _, t := range []*tlsConfig{&c.ListenTLS, &c.OpenFlowTLS} {
		paths = append(paths, &t.Certificate, &t.Key, &t.ClientCA)
	}
	anchor(folder, paths...)
}

func anchor(folder string, paths ...*string) {
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(folder, *path)
		}
	}
}
