package settings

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

// checkDatabase never quotes a value, which may have a password.
func (s *Serve) checkDatabase(r *tree.Strict, root *tree.Value) {
	if v := root.Get("database"); v != nil {
		if _, err := controller.ParseDatabase(s.Database); err != nil {
			r.Failf(v, "%v", err)
		}
	}
	if v := root.Get("advertise"); v != nil && !isWebAddress(s.Advertise) {
		r.Failf(v, "advertise: "+needsURL)
	}
	s.TakeoverAfter.atLeast(r, root.Get("takeover_after"), controller.MinTakeoverAfter)
}

// election returns nil if the ledger is in the data directory.
func (s *Serve) election(command *cobra.Command, log *slog.Logger) (*controller.Election, error) {
	if strings.Contains(s.Data, "postgres:/") || strings.Contains(s.Data, "postgresql:/") {
		return nil, errors.New("--data takes a directory; give a database's URL as --database")
	}
	// An empty --database is an unset variable, and must not start a second ledger.
	if s.Database == "" && !command.Flags().Changed("database") {
		if s.Advertise != "" || s.TakeoverAfter != 0 {
			return nil, errors.New("advertise and takeover_after are for a ledger in PostgreSQL; give --database too")
		}
		return nil, nil
	}
	database, err := controller.ParseDatabase(s.Database)
	if err != nil {
		return nil, err
	}
	if s.Advertise != "" && !isWebAddress(s.Advertise) {
		return nil, errors.New("--advertise " + needsURL)
	}
	return &controller.Election{
		Database: database, DataDir: s.Data, TakeoverAfter: time.Duration(s.TakeoverAfter), Log: log,
	}, nil
}

// isWebAddress refuses a user and a password, since anybody is told the address.
func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != "" &&
		address.User == nil && address.RawQuery == "" && address.Fragment == ""
}
