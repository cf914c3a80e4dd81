package slicing

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/internal/suggest"
	"lightloom/packet"
)

// FieldsHelp lists the fields that [ReadMatch] takes.
const FieldsHelp = `The fields of a match:
  in_port eth_type vlan vlan_pcp ip_proto ip_dscp
  eth_src eth_dst ip_src ip_dst tcp_src tcp_dst udp_src udp_dst, and for both TCP and UDP tp_src tp_dst
  eth ip tcp_port udp_port tp_port, which select either direction`

// matchFlag adds fields to one match each time that it is used.
type matchFlag struct{ match *packet.Selector }

func addMatchFlag(command *cobra.Command, match *packet.Selector, usage string) {
	command.Flags().Var(matchFlag{match}, "match", usage)
	command.Long = cmp.Or(command.Long, command.Short+".") + "\n\n" + FieldsHelp + "\n" +
		"A packet must meet every field. A value is a list of numbers or addresses, ranges, masks and prefixes:\n" +
		"  --match tcp_dst=80,443,8000-8099,ip_src=10.0.0.0/8,vlan=0x10/0xff0"
	cli.Must(command.RegisterFlagCompletionFunc("match", verb.FieldCompletion(packet.FieldNames())))
}

// ReadMatch reads the text of one --match.
func ReadMatch(text string) (match packet.Selector, _ error) {
	err := matchFlag{&match}.Set(text)
	return match, err
}

// Set takes a word without an equals sign for more of the value before it. It reads what a match is printed as.
func (m matchFlag) Set(text string) error {
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if text == (packet.Selector{}).String() {
		return nil
	} else if len(words) == 0 {
		return errors.New("expected FIELD=VALUE, such as tcp_dst=80, or any")
	}
	for len(words) > 0 {
		values := 1 + slices.IndexFunc(words[1:], func(word string) bool { return strings.Contains(word, "=") })
		if values == 0 {
			values = len(words)
		}
		if err := m.add(strings.Join(words[:values], ",")); err != nil {
			return err
		}
		words = words[values:]
	}
	return nil
}

func (m matchFlag) add(pair string) error {
	switch field, value, _ := strings.Cut(pair, "="); {
	case value == "":
		return fmt.Errorf("%s is not FIELD=VALUE, such as tcp_dst=80", suggest.Quote(pair))
	case verb.AsOffer(m.match)[field] != nil:
		return fmt.Errorf("%s is given twice; put commas between its values", suggest.Quote(field))
	case !m.match.Set(field, packet.Value(value)):
		return fmt.Errorf("unknown field %s%s", suggest.Quote(field), suggest.Hint(field, packet.FieldNames()))
	}
	return nil
}

func (matchFlag) String() string { return "" }

func (matchFlag) Type() string { return "FIELD=VALUE,..." }
