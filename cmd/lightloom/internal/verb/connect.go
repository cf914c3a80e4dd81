package verb

import (
	"cmp"
	"errors"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/running"
	"lightloom/cmd/lightloom/internal/station"
	"lightloom/web"
)

// ClientFlags adds those that [Connect] reads, and --json.
func ClientFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.String("server", "", "the controller's `URL` (default: $LIGHTLOOM_SERVER, or one that you are running)")
	flags.String("token", "", "the `TOKEN` for it (default: $LIGHTLOOM_TOKEN, or that of one that you are running)")
	flags.String("tls-ca", "", "trust its certificate if this PEM `FILE` vouches for it (default: $LIGHTLOOM_TLS_CA)")
	if command.ValidArgsFunction == nil {
		command.ValidArgsFunction = cobra.NoFileCompletions
	}
	flags.Bool("json", false, "print the result as JSON")
}

// Connect finds the server and its token. A token that it finds goes only to the server it belongs to.
func Connect(command *cobra.Command) (client.Client, error) {
	setting := func(flag, variable string) string {
		return strings.TrimSpace(cmp.Or(command.Flag(flag).Value.String(), os.Getenv(variable)))
	}
	c := client.Client{URL: setting("server", "LIGHTLOOM_SERVER"), Token: setting("token", "LIGHTLOOM_TOKEN")}
	servers := running.Servers()
	switch {
	case c.URL == "" && len(servers) == 0 && c.Token == "":
		return c, errors.New("you are running no controller; start 'lightloom demo' in another terminal, " +
			"or give --server and --token")
	case c.URL == "" && len(servers) == 0:
		c.URL = station.DefaultListen
	case c.URL == "":
		if c.URL = servers[0].URL; len(servers) > 1 {
			command.PrintErrf("Using %s, the newest of your %d controllers. --server picks another.\n", c.URL, len(servers))
		}
	}
	c.URL = strings.TrimSuffix(strings.TrimRight(c.URL, "/"), web.Prefix)
	for _, server := range servers {
		named := strings.Replace(withScheme(c.URL, server.Certificate != nil), "//localhost:", "//127.0.0.1:", 1)
		if server.URL == named {
			return connectLocal(server, c.Token)
		}
	}
	authorities := setting("tls-ca", "LIGHTLOOM_TLS_CA")
	if c.URL = withScheme(c.URL, authorities != ""); authorities == "" {
		return c, nil
	}
	err := c.TrustAuthorities(authorities)
	return c, err
}

func withScheme(server string, secure bool) string {
	switch {
	case strings.Contains(server, "://"):
		return server
	case secure:
		return "https://" + server
	default:
		return "http://" + server
	}
}

// connectLocal knows one of the user's own servers by its certificate, and takes its token unless one is given.
func connectLocal(server running.Server, token string) (c client.Client, err error) {
	c = client.Client{URL: server.URL, Token: token}
	if token == "" {
		c.Token, err = station.ReadToken(server.TokenFile)
	}
	if server.Certificate != nil {
		c.TrustCertificate(server.Certificate)
	}
	return c, err
}
