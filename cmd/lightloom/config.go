package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/spf13/pflag"
)

const maxConfigSize = 64 << 10

// config is the file of serve --config. A flag wins over the key with its name.
type config struct {
	Topology     string     `yaml:"topology"`
	Data         string     `yaml:"data"`
	Listen       string     `yaml:"listen"`
	OpenFlow     string     `yaml:"openflow"`
	OpenFlowTLS  *tlsConfig `yaml:"openflow_tls"`
	SetupTimeout timeout    `yaml:"setup_timeout"`
	LogLevel     slog.Level `yaml:"log_level"`
}

type tlsConfig struct {
	Certificate string `yaml:"certificate"`
	Key         string `yaml:"key"`
	ClientCA    string `yaml:"client_ca"`
}

type timeout time.Duration

func (t *timeout) UnmarshalText(text []byte) error {
	d, err := time.ParseDuration(string(text))
	if *t = timeout(d); err != nil || d <= 0 {
		return fmt.Errorf("a timeout is a time above zero with its unit, such as 30s, not %q", text)
	}
	return nil
}

// load reads a file under the flags that were given. Paths in it are relative to its folder.
func (c *config) load(path string, flags *pflag.FlagSet) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	read, err := parseConfig(file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	read.anchor(filepath.Dir(path))
	take := func(flag string, setting *string, value string) {
		if value != "" && !flags.Changed(flag) {
			*setting = value
		}
	}
	take("topology", &c.Topology, read.Topology)
	take("data", &c.Data, read.Data)
	take("listen", &c.Listen, read.Listen)
	take("openflow", &c.OpenFlow, read.OpenFlow)
	if !flags.Changed("log-level") {
		c.LogLevel = read.LogLevel
	}
	c.OpenFlowTLS, c.SetupTimeout = read.OpenFlowTLS, read.SetupTimeout
	return nil
}

func parseConfig(file io.Reader) (c config, err error) {
	text, err := io.ReadAll(io.LimitReader(file, maxConfigSize+1))
	if err != nil {
		return c, err
	}
	if len(text) > maxConfigSize {
		return c, fmt.Errorf("a configuration has at most %d bytes; is this the right file?", maxConfigSize)
	}
	if err := yaml.UnmarshalWithOptions(bytes.TrimPrefix(text, []byte("\uFEFF")), &c, yaml.Strict()); err != nil {
		return c, errors.New(strings.TrimSpace(yaml.FormatError(err, false, true)))
	}
	return c, nil
}

func (c *config) anchor(folder string) {
	paths := []*string{&c.Data}
	if !isBuiltin(c.Topology) {
		paths = append(paths, &c.Topology)
	}
	if t := c.OpenFlowTLS; t != nil {
		paths = append(paths, &t.Certificate, &t.Key, &t.ClientCA)
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(*path) {
			*path = filepath.Join(folder, *path)
		}
	}
}
