package tenant

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var tokens = verb.Record[controller.Token]{
	Name: "token", Path: "/tokens", Key: "ID", ID: func(t controller.Token) string { return t.ID },
	Header: []string{"ID", "STATE", "PROJECT", "ROLE", "EXPIRES", "NAME"}, Row: tokenRow, Print: printToken,
}

func tokenCommand() *cobra.Command {
	listing := tokens.ListCommand("List tokens, oldest first", "project")
	projectFilter(listing, new(string))
	revoking := tokens.Verb("revoke", "End a token, and its event streams")
	revoking.Aliases = []string{"delete"}
	return cli.Group("token", "Manage who may do what", createTokenCommand(), listing,
		tokens.ShowCommand("Show a token, without its secret"),
		verb.Remote(revoking, verb.Ask[controller.Token]("DELETE /tokens/{id}"), printToken))
}

func createTokenCommand() *cobra.Command {
	command := verb.New("create", "Make a token, and show its secret this once", nil)
	command.Example = "  lightloom token create --project physics --name scheduler --expires +90d"
	var request controller.TokenRequest
	var expires verb.TimeFlag
	flags := command.Flags()
	verb.NameFlag(command, &request.Name)
	flags.StringVar(&request.Project, "project", "", "the `PROJECT` that it acts for (default: your own)")
	flags.StringVar((*string)(&request.Role), "role", "", "its `ROLE`: administrator, operator, member or read-only "+
		"(default member)")
	flags.StringVar(&request.Slice, "slice", "", "confine it to the lease or slice with this `ID`")
	flags.Var(&expires, "expires", "when it ends, such as +90d (default: with your own; an administrator's never)")
	verb.CompleteFlag(command, "project", projects.IDs)
	cli.CompleteFlag(command, "role", "administrator", "operator", "member", "read-only")
	return verb.Add(command, tokens, func([]string) controller.TokenRequest {
		request.ExpiresAt = verb.Stamp(expires.At(verb.Invoked()))
		return request
	})
}

func roleIn(role controller.Role, slice string) string {
	if slice == "" {
		return string(role)
	}
	return fmt.Sprintf("%s, within %s", role, slice)
}

func tokenRow(t controller.Token) []string {
	return []string{t.ID, t.State, t.Project, roleIn(t.Role, t.Slice), cmp.Or(verb.LocalTime(t.ExpiresAt), "-"), t.Name}
}

func printToken(w io.Writer, t controller.Token) {
	fmt.Fprintln(w, show.Line(t.ID+": "+t.State))
	show.Fields(w, "name", t.Name, "project", t.Project, "role", roleIn(t.Role, t.Slice),
		"created", verb.Moment(t.CreatedAt), "created by", t.CreatedBy, "expires", verb.LocalTime(t.ExpiresAt),
		"revoked", verb.Moment(t.RevokedAt), "token", t.Secret)
	if t.Secret != "" {
		fmt.Fprintln(w, "Keep the token now: it is not stored, and cannot be shown again.")
	}
}

// identity is a caller, the routes that it may use, and the roles that it may give.
type identity struct {
	controller.Caller
	Actions []string `json:"actions"`
	Grants  []string `json:"grants"`
}

func whoamiCommand() *cobra.Command {
	return verb.Remote(verb.New("whoami", "Show the project and the role of your token", nil),
		verb.Ask[identity]("GET /whoami"), func(w io.Writer, c identity) {
			fmt.Fprintln(w, show.Line(c.Token))
			show.Fields(w, "name", c.TokenName, "project", c.Project, "role", roleIn(c.Role, c.Slice),
				"expires", verb.Moment(c.Expires))
		})
}
