package main

import (
	"errors"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"lightloom/controller"
	"lightloom/internal/tree"
)

const needsURL = "must be a URL such as https://first.example.net:8080"

func (c *config) databaseFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&c.Database, "database", "",
		"keep the ledger in PostgreSQL at this `URL`, and stand by while another process leads it")
	flags.StringVar(&c.Advertise, "advertise", "",
		"the `URL` at which standbys say that this process is (default: that of --listen)")
}

// election returns nil if the ledger is in the data directory.
func (c *config) election(command *cobra.Command, log *slog.Logger) (*controller.Election, error) {
	if strings.Contains(c.Data, "postgres:/") || strings.Contains(c.Data, "postgresql:/") {
		return nil, errors.New("--data takes a directory; give a database's URL as --database")
	}
	// An empty --database is an unset variable, and must not start a second ledger.
	if c.Database == "" && !command.Flags().Changed("database") {
		if c.Advertise != "" || c.TakeoverAfter != 0 {
			return nil, errors.New("advertise and takeover_after are for a ledger in PostgreSQL; give --database too")
		}
		return nil, nil
	}
	database, err := controller.ParseDatabase(c.Database)
	if err != nil {
		return nil, err
	}
	if c.Advertise != "" && !isWebAddress(c.Advertise) {
		return nil, errors.New("--advertise " + needsURL)
	}
	return &controller.Election{
		Database: database, DataDir: c.Data, TakeoverAfter: time.Duration(c.TakeoverAfter), Log: log,
	}, nil
}

// isWebAddress refuses a user and a password, since anybody is told the address.
func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != "" &&
		address.User == nil && address.RawQuery == "" && address.Fragment == ""
}

// database never quotes the value, which may have a password.
func (r *configReader) database(v *tree.Value) string {
	text := r.Text(v)
	if v == nil {
		return ""
	} else if _, err := controller.ParseDatabase(text); err != nil {
		r.Failf(v, "%v", err)
	}
	return text
}

func (r *configReader) advertise(v *tree.Value) string {
	text := r.Text(v)
	if v != nil && !isWebAddress(text) {
		r.Failf(v, "%s %s", v.Key, needsURL)
	}
	return text
}

func (r *configReader) takeoverAfter(v *tree.Value) timeout {
	after := r.timeout(v)
	if v != nil && after < timeout(controller.MinTakeoverAfter) {
		r.Failf(v, "%s must be at least %v, not %s", v.Key, controller.MinTakeoverAfter, v.Describe())
	}
	return after
}
