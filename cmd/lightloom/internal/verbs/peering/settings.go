package peering

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

// settingFlags returns what they say once the command runs, with the files read.
func settingFlags(command *cobra.Command) *controller.PeerSettings {
	s, flags := &controller.PeerSettings{}, command.Flags()
	flags.StringVar(&s.Address, "address", "",
		"the `IP[:PORT]` of its BGP speaker (default port 179; with port 0 it is only waited for)")
	flags.StringVar(&s.API, "api", "", "the `URL` of an island's REST API")
	flags.Uint32Var(&s.AS, "as", 0, "its autonomous system's number, `N` (default: an island's follows from its name)")
	flags.String("secret-file", "", "read an island's secret, the same at both ends, from this `FILE`; - is the input")
	flags.StringVar(&s.Secret, "secret", "", "the secret as `TEXT`, which other users of this machine can see")
	flags.String("password-file", "", "read the password that signs the BGP session from this `FILE`; - is the input")
	flags.StringVar(&s.Password, "password", "", "the password as `TEXT`, which other users of this machine can see")
	flags.String("certificate", "", "trust its API if this PEM `FILE` vouches for it")
	flags.IntVar(&s.MaxPrefixes, "max-prefixes", 0, "end the session past `N` nodes, links, prefixes and routes")
	command.MarkFlagsMutuallyExclusive("secret", "secret-file")
	command.MarkFlagsMutuallyExclusive("password", "password-file")
	command.PreRunE = func(command *cobra.Command, args []string) error {
		if err := checkFileFlags(command); err != nil {
			return err
		}
		return cli.Work(func(command *cobra.Command, _ []string) error { return readFiles(command, s) })(command, args)
	}
	return s
}

// checkFileFlags finds misuse before anything waits for the input.
func checkFileFlags(command *cobra.Command) error {
	readers := 0
	for _, name := range []string{"secret-file", "password-file", "certificate"} {
		switch flag := command.Flag(name); {
		case flag.Value.String() == "-":
			readers++
		case flag.Value.String() == "" && flag.Changed && name != "certificate":
			return fmt.Errorf("--%s needs the name of a file, or - for the input", name)
		}
	}
	if readers > 1 {
		return errors.New("only one flag can read the input; give the others files")
	}
	return command.ValidateFlagGroups()
}

func readFiles(command *cobra.Command, s *controller.PeerSettings) error {
	targets := map[string]*string{"secret-file": &s.Secret, "password-file": &s.Password, "certificate": &s.Certificate}
	for flag, target := range targets {
		path := command.Flag(flag).Value.String()
		if path == "" {
			continue
		}
		content, err := verb.ReadFile(command, path)
		if err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
		// An editor or echo ends the line, and the other end may have been given the same text without that.
		if *target = strings.TrimRight(content, "\r\n"); *target == "" {
			return fmt.Errorf("--%s: %s has only an empty line", flag, path)
		}
	}
	if strings.Contains(s.Certificate, "PRIVATE KEY-----") {
		return errors.New("--certificate: the file holds a private key, which must stay with the peer; " +
			"give the certificate alone")
	}
	return nil
}

// changeOf has only the settings whose flags were given.
func changeOf(command *cobra.Command, s *controller.PeerSettings) controller.PeerChange {
	return controller.PeerChange{
		Address:     verb.IfGiven(command, "address", s.Address),
		API:         verb.IfGiven(command, "api", s.API),
		AS:          verb.IfGiven(command, "as", s.AS),
		Secret:      cmp.Or(verb.IfGiven(command, "secret", s.Secret), verb.IfGiven(command, "secret-file", s.Secret)),
		Certificate: verb.IfGiven(command, "certificate", s.Certificate),
		MaxPrefixes: verb.IfGiven(command, "max-prefixes", s.MaxPrefixes),
		Password: cmp.Or(verb.IfGiven(command, "password", s.Password),
			verb.IfGiven(command, "password-file", s.Password)),
	}
}
