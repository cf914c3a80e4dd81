package settings

import (
	"bytes"
	"errors"

	"github.com/spf13/cobra"

	"lightloom/internal/tree"
	"lightloom/packetvisor/tablevisor"
	"lightloom/testbeds"
)

// Pipeline is the file of tablevisor.
type Pipeline struct {
	Controller  Address   `json:"controller"`
	OpenFlow    Address   `json:"openflow"`
	OpenFlowTLS DeviceTLS `json:"openflow_tls"`
	Metrics     Address   `json:"metrics"`
	tablevisor.Config

	// Chain is the pipeline, once it has been checked.
	Chain *tablevisor.Chain
}

// Load reads a file, or a built-in pipeline, under the flags that the command was given.
func (p *Pipeline) Load(path string, command *cobra.Command) error {
	if builtin, is := testbeds.BuiltinPipeline(path); is {
		return under(command.Flags(), func() error { return parse(bytes.NewReader(builtin), p) })
	}
	return load(path, p, command.Flags())
}

func (p *Pipeline) check(r *tree.Strict, root *tree.Value) {
	if root.Is(tree.Null) {
		r.Err = errors.New("it is empty, and a pipeline needs datapath_id, switches, cables and ports")
		return
	}
	need(r, root.Get("openflow_tls"), "certificate", "key")
	var err error
	p.Chain, err = tablevisor.Check(p.Config)
	if mistake, is := errors.AsType[*tablevisor.Mistake](err); is {
		r.Failf(root.At(mistake.Field), "%v", mistake)
	}
}

func (p *Pipeline) paths() []*string { return p.OpenFlowTLS.paths() }
