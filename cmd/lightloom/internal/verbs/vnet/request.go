package vnet

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/packetvisor/virtual"
)

const noQueue = -1

// request has only the fields that were given, so that it serves both to create and to change.
type request struct {
	controller.VirtualNetworkChange
	Project       string                `json:"project,omitempty"`
	Encapsulation virtual.Encapsulation `json:"encapsulation,omitempty"`
}

// addFlags adds those that create and change share. The request is complete by the time the command runs.
func addFlags(command *cobra.Command) *request {
	r, flags := &request{}, command.Flags()
	optional := func(name string, target **string, usage string) {
		flags.Func(name, usage, func(value string) error {
			*target = &value
			return nil
		})
	}
	command.Long += "\n\n" + topologyHelp + "\n" + policyHelp
	file := flags.String("file", "", "a `FILE` with the API's request in YAML or JSON, or - for the input; flags win")
	optional("name", &r.Name, "a `NAME` to know it by")
	addTopologyFlags(command, &r.VirtualNetworkChange)
	noLinks := flags.Bool("no-links", false, "leave its switches unjoined")
	addPolicyFlag(command, &r.Policies)
	optional("controller", &r.Controller, "the `HOST:PORT` of the tenant's OpenFlow 1.3 controller")
	optional("controller-certificate", &r.ControllerCertificate,
		"dial it by TLS, and trust it if this PEM `FILE` vouches for it; '' is none")
	plain := flags.Bool("plain-tcp", false, "dial it without TLS, though it is beyond loopback")
	addLimitFlags(command, &r.VirtualNetworkChange)
	command.MarkFlagsMutuallyExclusive("link", "no-links")
	command.PreRunE = cli.Work(func(command *cobra.Command, _ []string) error {
		if r.PlainTCP = verb.IfGiven(command, "plain-tcp", *plain); *noLinks {
			r.Links = []controller.VirtualLink{}
		}
		if err := r.readCertificate(command); err != nil || *file == "" {
			return err
		}
		return r.complete(command, *file)
	})
	return r
}

func addLimitFlags(command *cobra.Command, c *controller.VirtualNetworkChange) {
	flags := command.Flags()
	flags.Var(verb.Whole(&c.MTU), "mtu", "the largest packet of its hosts, in bytes (at first 1500)")
	flags.Var(verb.Whole(&c.Tables), "tables", "the flow tables of each virtual switch (at first 4)")
	flags.Var(verb.Whole(&c.MaxRules), "max-rules", "the most rules in all its switches together; 0 is no quota")
	flags.Var(verb.Number(&c.MaxMbps), "max-mbps", "what its hosts may send into each physical switch; 0 is no limit")
	flags.Func("queue", "the queue that takes all that it sends, `N|none`", func(value string) error {
		queue, err := strconv.ParseUint(value, 10, 32)
		if c.Queue = new(int64(queue)); value == "none" {
			*c.Queue = noQueue
		} else if err != nil {
			return errors.New("expected a whole number, or none")
		}
		return nil
	})
	flags.Var(verb.Number(&c.RequestsPerS), "requests-per-s", "what its controller may ask; -1 is no limit")
}

// readCertificate replaces the name of a file with what it holds.
func (r *request) readCertificate(command *cobra.Command) error {
	if r.ControllerCertificate == nil || *r.ControllerCertificate == "" {
		return nil
	}
	path := *r.ControllerCertificate
	content, err := verb.ReadFile(command, path)
	if r.ControllerCertificate = &content; strings.Contains(content, "PRIVATE KEY-----") {
		return fmt.Errorf("%s holds a private key, which must stay with the tenant; give the certificate alone", path)
	}
	return err
}

// complete takes from a file the fields that no flag has given.
func (r *request) complete(command *cobra.Command, path string) error {
	content, err := verb.ReadFile(command, path)
	if err != nil {
		return err
	}
	parse := tree.ParseYAML
	if json.Valid([]byte(tree.TidyJSON(content))) {
		parse = tree.ParseJSON
	}
	root, err := parse(content)
	if err != nil {
		return text.Locate(path, err)
	} else if !root.Is(tree.Map) {
		return fmt.Errorf("%s: expected the fields of a request, such as switches and links", path)
	}
	var given map[string]json.RawMessage
	body, _ := json.Marshal(r) // It holds only numbers and text.
	_ = json.Unmarshal(body, &given)
	root.Key = "request"
	root.Items = slices.DeleteFunc(root.Items, func(field *tree.Value) bool { return given[field.Key] != nil })
	var reader tree.Strict
	if tree.Fill(&reader, root, r); reader.Err != nil {
		return text.Locate(path, reader.Err)
	}
	return nil
}
