package engine

import (
	"fmt"
	"log/slog"

	"github.com/osrg/gobgp/v3/pkg/log"
)

// logger passes on GoBGP's errors. Its lesser news is about made-up addresses, and would only mislead.
type logger struct{ to *slog.Logger }

func (l logger) Panic(msg string, fields log.Fields) { l.Error(msg, fields) }
func (l logger) Fatal(msg string, fields log.Fields) { l.Error(msg, fields) }
func (l logger) Error(msg string, fields log.Fields) {
	l.to.Error("GoBGP: "+msg, "details", fmt.Sprint(fields))
}
func (logger) Warn(string, log.Fields)  {}
func (logger) Info(string, log.Fields)  {}
func (logger) Debug(string, log.Fields) {}
func (logger) SetLevel(log.LogLevel)    {}
func (logger) GetLevel() log.LogLevel   { return log.ErrorLevel }
