package operator

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/cli"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
)

var webhooks = verb.Record[controller.Webhook]{
	Name: "webhook", Path: "/webhooks", Key: "ID", ID: func(h controller.Webhook) string { return h.ID },
	Header: []string{"ID", "URL", "PENDING", "LAST DELIVERY", "NAME"}, Row: webhookRow, Print: printWebhook,
}

func webhookCommand() *cobra.Command {
	return cli.Group("webhook", "Have incidents posted to other systems",
		createWebhookCommand(), webhooks.ListCommand("List webhooks, oldest first"),
		byID(webhooks.ShowCommand("Show a webhook, without its secret")),
		byID(webhooks.DeleteCommand("End a webhook, and drop what it has not taken")), byID(testWebhookCommand()))
}

// byID keeps a URL that is given in the place of an id out of the journal.
func byID(command *cobra.Command) *cobra.Command {
	command.Args = cobra.MatchAll(command.Args, func(_ *cobra.Command, args []string) error {
		if strings.Contains(args[0], "/") {
			return errors.New("give the webhook's id, such as wh-1, and not its URL")
		}
		return nil
	})
	return command
}

func createWebhookCommand() *cobra.Command {
	command := verb.New("create URL", "Add a webhook, and show its secret this once", nil)
	command.Example = "  lightloom webhook create https://chat.example.org/hooks/KEY --name noc"
	var request controller.WebhookRequest
	verb.NameFlag(command, &request.Name)
	return verb.Add(command, webhooks, func(args []string) controller.WebhookRequest {
		request.URL = args[0]
		return request
	})
}

func testWebhookCommand() *cobra.Command {
	test := verb.Judged(verb.Ask[controller.Delivery]("POST /webhooks/{id}/test"), func(d controller.Delivery) string {
		if d.Error == "" {
			return ""
		}
		return "the message was not delivered"
	})
	return verb.Remote(webhooks.Verb("test", "Post a message to a webhook now"), test,
		func(w io.Writer, d controller.Delivery) { fmt.Fprintln(w, show.Line(describeDelivery(&d))) })
}

func describeDelivery(d *controller.Delivery) string {
	switch {
	case d == nil:
		return ""
	case d.Error != "":
		return fmt.Sprintf("%s at %s: %s", d.Result, verb.Moment(d.Time), d.Error)
	default:
		return fmt.Sprintf("%s at %s", d.Result, verb.Moment(d.Time))
	}
}

func webhookRow(h controller.Webhook) []string {
	return []string{h.ID, h.URL, fmt.Sprint(h.Pending), cmp.Or(describeDelivery(h.LastDelivery), "-"), h.Name}
}

func printWebhook(w io.Writer, h controller.Webhook) {
	fmt.Fprintln(w, show.Line(h.ID+": "+h.URL))
	show.Fields(w, "name", h.Name, "created", verb.Moment(h.CreatedAt), "pending", fmt.Sprint(h.Pending),
		"last delivery", describeDelivery(h.LastDelivery), "secret", h.Secret)
	if h.Secret != "" {
		fmt.Fprintln(w, "Keep the secret now, if the receiver checks signatures: it cannot be shown again.")
	}
}
