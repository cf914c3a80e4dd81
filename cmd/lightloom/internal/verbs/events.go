package verbs

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
	"lightloom/web"
)

// maxEventSize holds the event of a node with the most ports.
const maxEventSize = 4 << 20

func eventsCommand() *cobra.Command {
	command := &cobra.Command{Use: "events", Short: "Follow changes of state as they happen", Args: cobra.NoArgs}
	after := command.Flags().String("after", "", "begin after the event with this `ID`; 0 is all that are kept")
	asJSON := clientFlags(command)
	command.RunE = cli.Work(func(command *cobra.Command, _ []string) error {
		c, err := connect(command)
		if err != nil {
			return err
		}
		request := client.Request{Path: web.Prefix + "/events", Query: url.Values{"after": {*after}}}
		stream, err := c.Open(command.Context(), request)
		if err != nil {
			return err
		}
		defer stream.Close()
		if err := follow(stream, command.OutOrStdout(), *asJSON); command.Context().Err() == nil {
			return err
		}
		return nil
	})
	return command
}

func follow(stream io.Reader, w io.Writer, asJSON bool) error {
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, maxEventSize)
	for lines.Scan() {
		data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data: "))
		if !isData {
			continue
		}
		var event controller.Event
		if err := json.Unmarshal(data, &event); err != nil {
			return err
		}
		if asJSON {
			fmt.Fprintf(w, "%s\n", data)
		} else {
			fmt.Fprint(w, event.Time.Local().Format("15:04:05.000  "))
			printEvent(w, event)
		}
	}
	return cmp.Or(lines.Err(), errors.New("the controller ended the stream"))
}

func printEvent(w io.Writer, e controller.Event) {
	switch {
	case e.Lightpath != nil:
		l := e.Lightpath
		standing{fmt.Sprintf("%s, %s to %s", l.ID, l.From, l.To), l.State, l.Reason}.print(w)
	case e.CrossConnect != nil:
		x := e.CrossConnect
		standing{x.ID + " at " + x.Node, x.State, x.Reason}.print(w)
	case e.Link != nil:
		fmt.Fprintf(w, "link %s: %s\n", show.Line(e.Link.ID), e.Link.State)
	case e.Node != nil:
		fmt.Fprintf(w, "node %s: %s\n", show.Line(e.Node.Name), contact(*e.Node))
	default:
		fmt.Fprintln(w, "earlier events are no longer kept")
	}
}
