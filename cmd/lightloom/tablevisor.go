package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/pipeline"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/packetvisor/tablevisor"
	"lightloom/testbeds"
)

// tablevisorOpenFlow is beside OpenFlow's own port, where the controller may be.
const tablevisorOpenFlow = "127.0.0.1:6654"

// pipelineConfig is the file of tablevisor.
type pipelineConfig struct {
	pipeline.Config
	tls tlsConfig
}

func tablevisorCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "tablevisor CONFIG", Short: "Show a chain of single-table switches as one switch", Args: cli.NamedArgs,
		Long: "Show a chain of switches, each with one table, to a controller as one OpenFlow 1.3 switch with many\n" +
			"tables, or with larger ones. CONFIG is a YAML file, or mpls-ler.",
		Example: "  lightloom tablevisor mpls-ler --check\n" +
			"  lightloom tablevisor mpls-ler --controller " + station.DefaultOpenFlow + "\n" +
			"  lightloom lab mpls-ler --controller " + tablevisorOpenFlow + "    # in another terminal",
	}
	var given pipeline.Config
	var level slog.Level
	flags := command.Flags()
	flags.SortFlags = false
	check := flags.Bool("check", false, "only check the configuration, and print the pipeline")
	flags.StringVar(&given.Controller, "controller", "",
		"dial the controller at this `ADDR` (default "+station.DefaultOpenFlow+")")
	flags.StringVar(&given.OpenFlow, "openflow", "",
		"the `ADDR` that switches connect to (default "+tablevisorOpenFlow+")")
	flags.StringVar(&given.Metrics, "metrics", "", "serve /metrics and /readyz at this `ADDR`")
	logLevelFlag(command, &level)
	command.RunE = work(func(command *cobra.Command, args []string) error {
		c, err := loadPipeline(args[0])
		if err != nil {
			return err
		} else if *check {
			_, err = fmt.Fprint(command.OutOrStdout(), c.Chain)
			return err
		}
		c.Controller = cmp.Or(given.Controller, c.Controller, station.DefaultOpenFlow)
		c.OpenFlow, c.Metrics = cmp.Or(given.OpenFlow, c.OpenFlow, tablevisorOpenFlow), cmp.Or(given.Metrics, c.Metrics)
		if c.TLS, err = c.tls.load(); err != nil {
			return fmt.Errorf("openflow_tls: %w", err)
		}
		return pipeline.Run(command.Context(), c.Config, newLog(command, level))
	})
	return command
}

func loadPipeline(path string) (pipelineConfig, error) {
	if builtin, is := testbeds.BuiltinPipeline(path); is {
		return parsePipeline(bytes.NewReader(builtin))
	}
	file, err := os.Open(path)
	if err != nil {
		return pipelineConfig{}, err
	}
	defer file.Close()
	c, err := parsePipeline(file)
	if err != nil {
		return c, text.Locate(path, err)
	}
	anchor(filepath.Dir(path), &c.tls.Certificate, &c.tls.Key, &c.tls.ClientCA)
	return c, nil
}

func parsePipeline(file io.Reader) (c pipelineConfig, _ error) {
	root, err := parseSettings(file)
	if err != nil {
		return c, err
	} else if root.Is(tree.Null) {
		return c, errors.New("it is empty, and a pipeline needs datapath_id, switches, cables and ports")
	}
	var r configReader
	r.settings(root, "the configuration", "controller", "openflow", "openflow_tls", "metrics", "datapath_id", "carrier",
		"metadata_bits", "written_outputs", "switches", "cables", "ports")
	c.Controller, c.OpenFlow = r.address(root.Get("controller")), r.address(root.Get("openflow"))
	c.Metrics, c.tls = r.address(root.Get("metrics")), r.tls(root.Get("openflow_tls"), "client_ca")
	var described tablevisor.Config
	fillIfThere(&r, root.Get("datapath_id"), &described.DatapathID)
	fillIfThere(&r, root.Get("carrier"), &described.Carrier)
	fillIfThere(&r, root.Get("metadata_bits"), &described.MetadataBits)
	fillIfThere(&r, root.Get("written_outputs"), &described.WrittenOutputs)
	fillIfThere(&r, root.Get("switches"), &described.Switches)
	fillIfThere(&r, root.Get("cables"), &described.Cables)
	fillIfThere(&r, root.Get("ports"), &described.Ports)
	c.Chain, err = tablevisor.Check(described)
	if mistake, is := errors.AsType[*tablevisor.Mistake](err); is {
		r.Failf(root.At(mistake.Field), "%v", mistake)
	}
	return c, r.Err
}

func fillIfThere[T any](r *configReader, v *tree.Value, target *T) {
	if v != nil {
		tree.Fill(&r.Strict, v, target)
	}
}
