package main

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/show"
	"lightloom/controller"
)

const defaultWait = 10 * time.Second

// creation holds the flags of every command that creates a service.
type creation struct {
	wait   time.Duration
	dryRun bool
	key    string
}

func (o *creation) flags(command *cobra.Command) {
	waitFlag(command, &o.wait)
	command.Flags().BoolVar(&o.dryRun, "dry-run", false, "show the plan, and claim nothing")
	command.Flags().StringVar(&o.key, "idempotency-key", "", "a repeat with the same `KEY` shows the first one's result")
}

func (o *creation) request(path string, body any) client.Request {
	r := client.Request{Method: http.MethodPost, Path: path, Body: body, Wait: o.wait, IdempotencyKey: o.key}
	if o.dryRun {
		r.Query = url.Values{"dry_run": {"true"}}
	}
	return r
}

// created turns a service that was rolled back into a failure of the command.
func created(id string, state controller.State, reason string) error {
	if state == controller.Failed || (state == controller.Releasing && reason != "") {
		return verdict{fmt.Errorf("%s failed: %s", id, reason)}
	}
	return nil
}

func waitFlag(command *cobra.Command, wait *time.Duration) {
	command.Flags().DurationVar(wait, "wait", defaultWait, "how long to wait for the devices; 0 answers at once")
}

// commandOn makes a verb whose first argument is the id of one of the services at a path.
func commandOn(path, use, short string) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Args: cobra.ExactArgs(strings.Count(use, " ")),
		ValidArgsFunction: completion(1, idsAt(path)),
	}
}

func showCommand[T any](thing, path string, text func(io.Writer, T)) *cobra.Command {
	return remote(commandOn(path, "show ID", "Show a "+thing), get[T](path+"/%s"), text)
}

func deleteCommand[T any](thing, path string, text func(io.Writer, T)) *cobra.Command {
	command := commandOn(path, "delete ID", "Release a "+thing)
	request := client.Request{Method: http.MethodDelete}
	waitFlag(command, &request.Wait)
	return remote(command, func(command *cobra.Command, c client.Client, args []string) (T, error) {
		request.Path = fill(path+"/%s", args)
		return client.Call[T](command.Context(), c, request)
	}, text)
}

// headline prints the first line about a service.
func headline(w io.Writer, id string, state controller.State, reason string) {
	switch {
	case id == "":
		fmt.Fprintln(w, "Dry run: nothing was claimed.")
	case reason == "":
		fmt.Fprintf(w, "%s: %s\n", id, state)
	default:
		fmt.Fprintf(w, "%s: %s (%s)\n", id, state, show.Line(reason))
	}
}
