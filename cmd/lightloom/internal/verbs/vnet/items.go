package vnet

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/cmd/lightloom/internal/verbs/slicing"
	"lightloom/controller"
	"lightloom/internal/tree"
	"lightloom/packet"
	"lightloom/packetvisor/virtual"
)

const topologyHelp = `The fields of a switch, of which port and on may be repeated:
  name         without port or on, also that of the physical switch that it is on
  port         a host of the topology, or SWITCH:PORT; port7=... gives it the number 7
  on           a physical switch, beside those of its ports; on several it is one big switch
  datapath_id  in hexadecimal
The fields of a link:
  from to from_port to_port
  recovery     restore, protect or none
  avoid        a physical switch; it may be repeated
  mbps lease   ask for a lightpath of its own, of at least that rate and within that lease or slice`

const policyHelp = `The fields of a policy, beside those of a match:
  type         hop-merged, hop-isolated, end, application or arbitrary, from the coarsest to no merging
  priority     a rule has the type of the highest policy whose match it lies in, or else arbitrary
  switch       a virtual one (default: all)
` + slicing.FieldsHelp

var (
	switchFields = []string{"name", "port", "on", "datapath_id"}
	linkFields   = []string{"from", "to", "from_port", "to_port", "recovery", "avoid", "mbps", "lease"}
	policyFields = []string{"type", "priority", "switch"}
)

func addTopologyFlags(command *cobra.Command, c *controller.VirtualNetworkChange) {
	command.Flags().Var(verb.Items(&c.Switches, readSwitch), "switch", "a virtual switch; repeat the flag for each")
	verb.AddItemsFlag(command, &c.Links, "link", "a link between two of them; repeat the flag for each")
	cli.Must(command.RegisterFlagCompletionFunc("switch", verb.FieldCompletion(switchFields)))
	cli.Must(command.RegisterFlagCompletionFunc("link", verb.FieldCompletion(linkFields)))
}

func addPolicyFlag(command *cobra.Command, policies *[]virtual.Policy) {
	command.Flags().Var(verb.Items(policies, readPolicy), "policy", "how far to merge rules; repeat the flag for each")
	cli.Must(command.RegisterFlagCompletionFunc("policy", completePolicy))
}

func completePolicy(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	words, directive := verb.FieldCompletion(slices.Concat(policyFields, packet.FieldNames()))(command, args, typed)
	if start := strings.LastIndexByte(typed, ',') + 1; strings.HasPrefix(typed[start:], "type=") {
		words = nil
		for _, t := range virtual.Types {
			if word := typed[:start] + "type=" + string(t); strings.HasPrefix(word, typed) {
				words = append(words, word)
			}
		}
	}
	return words, directive
}

// readSwitch takes port=AT and portN=AT for the items of the API's list.
func readSwitch(text string) (s controller.VirtualSwitch, _ error) {
	fields, err := verb.ReadPairs(text, "name=west")
	if err != nil {
		return s, err
	}
	var reader tree.Strict
	fields.Items = slices.DeleteFunc(fields.Items, func(field *tree.Value) bool {
		if strings.TrimRight(field.Key, "0123456789") != "port" {
			return false
		}
		var port controller.VirtualPort
		number := cmp.Or(strings.TrimPrefix(field.Key, "port"), "0")
		tree.Fill(&reader, &tree.Value{Kind: tree.Scalar, Key: "the number of a port", Text: number}, &port.Port)
		for _, at := range reader.OneOrMore(field) {
			port.At = reader.Text(at)
			s.Ports = append(s.Ports, port)
		}
		return true
	})
	reader.Keys(fields, "a switch", switchFields...)
	tree.Fill(&reader, fields, &s)
	return s, reader.Err
}

// readPolicy takes all but a policy's own fields for its match, whose values may hold commas.
func readPolicy(text string) (p virtual.Policy, _ error) {
	words, err := verb.ReadList(text)
	if err != nil {
		return p, err
	}
	var own, match []string
	for _, word := range words {
		if field, _, _ := strings.Cut(word, "="); slices.Contains(policyFields, strings.TrimSpace(field)) {
			own = append(own, word)
		} else {
			match = append(match, word)
		}
	}
	if len(own) == 0 {
		return p, errors.New("a policy needs a type, such as type=end")
	}
	fields, err := verb.ReadPairs(verb.ListFlag(own), "type=end")
	if err != nil {
		return p, err
	}
	var reader tree.Strict
	if tree.Fill(&reader, fields, &p); len(match) > 0 {
		p.Match, err = slicing.ReadMatch(strings.Join(match, ","))
	}
	return p, cmp.Or(reader.Err, err)
}
