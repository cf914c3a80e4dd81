// Package manual writes the man page from the tree of commands, so that the two cannot differ. Cobra's own generator
// would make some hundred pages, and read their help as Markdown.
package manual

import (
	"cmp"
	_ "embed"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/version"
)

// closing has the sections that no command can tell.
//
//go:embed closing.man
var closing string

// Command prints the page of the tree that it is in.
func Command() *cobra.Command {
	return &cobra.Command{
		Use: "manual", Short: "Print the man page, with every command and flag", Example: "  lightloom manual | man -l -",
		Args: cli.NamedArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: cli.Work(func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprint(command.OutOrStdout(), write(command.Root(), version.This()))
			return err
		}),
	}
}

func write(root *cobra.Command, build version.Build) string {
	var p page
	date := ""
	if !build.Committed.IsZero() {
		date = build.Committed.Format(time.DateOnly)
	}
	p.line(`.TH %s 1 "%s" "Lightloom %s" "User Commands"`, strings.ToUpper(root.Name()), date, build.Version)
	p.line(".nh\n.ad l")
	p.line(".SH NAME\n%s \\- %s", root.Name(), escape(root.Short))
	p.line(".SH SYNOPSIS\n.B %s\n.IR COMMAND \" [\" ARGUMENT \"]... [\" FLAG ]...", root.Name())
	p.line(".SH DESCRIPTION\n%s", escape(root.Long))
	for _, group := range root.Groups() {
		p.line(`.SH "COMMANDS: %s"`, strings.ToUpper(strings.TrimSuffix(group.Title, ":")))
		for _, command := range root.Commands() {
			if command.GroupID == group.ID {
				p.command(command)
			}
		}
	}
	return p.String() + closing
}

type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (p *page) command(c *cobra.Command) {
	if c.Hidden {
		return
	}
	p.line(`.SS "%s"`, escape(c.Parent().CommandPath()+" "+c.Use))
	p.line("%s", escape(cmp.Or(strings.TrimSpace(c.Long), c.Short+".")))
	c.LocalFlags().VisitAll(p.flag)
	if c.Example != "" {
		p.line(".PP\n.EX\n%s\n.EE", escape(c.Example))
	}
	for _, child := range c.Commands() {
		p.command(child)
	}
}

func (p *page) flag(f *pflag.Flag) {
	if f.Hidden || f.Name == "help" {
		return
	}
	value, usage := pflag.UnquoteUsage(f)
	name := "--" + f.Name
	if f.Shorthand != "" {
		name = "-" + f.Shorthand + ", " + name
	}
	if !isNothing.MatchString(f.DefValue) {
		usage += " (default: " + f.DefValue + ")"
	}
	p.line(".TP\n\\fB%s\\fR \\fI%s\\fR\n%s", escape(name), escape(value), escape(usage))
}

var (
	isNothing = regexp.MustCompile(`^(|0|0s|false|\[\]|<nil>)$`)
	// A line that begins with a dot would be a request, and the others would be set as typographers like them, which
	// no shell takes.
	specials = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`,
		"\n.", "\n\\&.")
	beyondASCII = regexp.MustCompile(`[^[:ascii:]]`)
)

func escape(text string) string {
	return beyondASCII.ReplaceAllStringFunc(specials.Replace("\n" + text)[1:], func(letter string) string {
		return fmt.Sprintf(`\[u%04X]`, []rune(letter)[0])
	})
}
