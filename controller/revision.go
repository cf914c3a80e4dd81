package controller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/internal/topology/revise"
)

// departuresSetting is made by the first change of a running network.
const departuresSetting = "network_departures"

// version is a controller's network. revised says that it has been changed or reloaded while it ran, ever.
type version struct {
	revise.Version
	revised bool
}

type (
	// TopologyNames lists nodes, links and hosts.
	TopologyNames = revise.Names
	// TopologyDifference is what one network has that another lacks, or has otherwise.
	TopologyDifference = revise.Difference
)

// TopologyChange removes things from the network, and then adds others. A node goes with its links and hosts.
type TopologyChange struct {
	// Add has "nodes", "links" and "hosts", each a list as in Lightloom's own topology format.
	Add    map[string]TopologyList `json:"add,omitempty"`
	Remove revise.Names            `json:"remove,omitzero"`
}

// TopologyList is the JSON text of a list of nodes, links or hosts.
type TopologyList string

// MarshalJSON implements [json.Marshaler].
func (l TopologyList) MarshalJSON() ([]byte, error) { return []byte(l), nil }

// UnmarshalJSON implements [json.Unmarshaler].
func (l *TopologyList) UnmarshalJSON(text []byte) error {
	*l = TopologyList(text)
	return nil
}

// TopologyChanged says what has become of the network, or would in a dry run.
type TopologyChanged struct {
	revise.Difference
	// NotInFile and OnlyInFile have the changes that the topology file lacks. They are kept when it is read again.
	NotInFile  revise.Names `json:"not_in_file"`
	OnlyInFile revise.Names `json:"only_in_file"`
	// Warnings say what was assumed, and who loses a margin.
	Warnings []string `json:"warnings"`
	// PausedMS is for how long other calls were held.
	PausedMS float64 `json:"paused_ms"`
}

// User is a live service that a change of the network would take something from.
type User = provision.Misfit

// ChangeTopology changes the network while the light stays on, wholly and durably or not at all. Of the options, only
// DryRun counts. Whatever it returns, the calls that follow are for [Controller.Current].
func (c *Controller) ChangeTopology(ctx context.Context, change TopologyChange, o Options) (TopologyChanged, error) {
	if len(change.Add)+change.Remove.Len() == 0 {
		return TopologyChanged{}, intake.Refuse(problem.Invalid, `give what to "add" or to "remove"`)
	}
	return c.revise(ctx, o, func(v revise.Version) (_ revise.Version, _ []string, err error) {
		var add []byte
		if len(change.Add) > 0 {
			if add, err = json.Marshal(change.Add); err != nil {
				return v, nil, err
			}
		}
		return v.Apply(change.Remove, add)
	})
}

// ReloadTopology is [Controller.ChangeTopology] to what [Config.Reload] returns, with the changes that that lacks.
func (c *Controller) ReloadTopology(ctx context.Context, o Options) (TopologyChanged, error) {
	read := c.line.config.Reload
	if read == nil {
		return TopologyChanged{}, intake.Refuse(problem.Conflict,
			"the controller was started without a topology file, so there is none to read again")
	}
	return c.revise(ctx, o, func(v revise.Version) (revise.Version, []string, error) {
		file, err := read()
		if err != nil {
			return v, nil, err
		}
		own, err := c.line.config.ownPart(file.Network)
		if err != nil {
			return v, nil, err
		}
		next, err := v.Reload(own)
		return next, file.Warnings, err
	})
}

type revision func(revise.Version) (next revise.Version, warnings []string, _ error)

func (c *Controller) revise(ctx context.Context, o Options, edit revision) (TopologyChanged, error) {
	c.line.changing.Lock()
	defer c.line.changing.Unlock()
	c = c.Current()
	next, warnings, err := edit(c.version.Version)
	if err != nil {
		return TopologyChanged{}, intake.Refuse(problem.Invalid, "%v", err)
	}
	changed := TopologyChanged{
		Difference: revise.Compare(c.network, next.Network), Warnings: append([]string{}, warnings...),
		NotInFile: next.Departures.Added, OnlyInFile: next.Departures.Removed(),
	}
	if changed.IsZero() && !o.DryRun {
		return changed, c.keepDepartures(next.Departures)
	}
	if err = c.Ready(); err == nil {
		warnings, err = c.rehearse(ctx, version{next, true})
		changed.Warnings = append(changed.Warnings, warnings...)
	}
	if began := time.Now(); err == nil && !o.DryRun {
		if err = c.replace(ctx, version{next, true}); err == nil {
			changed.PausedMS = intake.Milliseconds(time.Since(began).Round(time.Microsecond))
			c.publish(Event{Type: "resync"})
			c.engine.Log.Add(slog.LevelInfo, "the network has changed", "added", changed.Added.String(),
				"removed", changed.Removed.String(), "changed", changed.Changed.String(), "paused_ms", changed.PausedMS)
		}
	}
	return changed, asUsers(err)
}

// lacks names the first services that have lost their margins. It takes the lock.
func (c *Controller) lacks() []string {
	const most = 100
	c.engine.Lock()
	defer c.engine.Unlock()
	lacks := c.engine.Lacks()
	if more := len(lacks) - most; more > 0 {
		return append(lacks[:most], fmt.Sprintf("%d more lack their margins", more))
	}
	return lacks
}

// keepDepartures is for a file that has caught up with the network.
func (c *Controller) keepDepartures(d revise.Departures) error {
	err := c.engine.Store(recordOf(d))
	if err == nil {
		c.version.Departures, c.version.revised = d, true
	}
	return intake.AsRefusal(err)
}

func recordOf(d revise.Departures) ledger.Set {
	text, _ := json.Marshal(d) // It has only names and whole numbers.
	return ledger.Set{Name: departuresSetting, Value: string(text)}
}

// asUsers words why a controller could not start on a network.
func asUsers(err error) error {
	const most = 20
	misfits, inUse := errors.AsType[*provision.Misfits](err)
	if _, isRefusal := errors.AsType[*Refusal](intake.AsRefusal(err)); isRefusal || err == nil {
		return intake.AsRefusal(err)
	} else if !inUse {
		return intake.Refuse(problem.Conflict, "the network was not changed: %v", err)
	}
	detail := "the network was not changed, since these would lose what they use; move or delete them first: " +
		strings.Join(misfits.First(most), "; ")
	if more := len(misfits.All) - most; more > 0 {
		detail += fmt.Sprintf("; and %d more", more)
	}
	return &Refusal{Code: problem.Conflict, Detail: detail, Users: misfits.All}
}

// settleNetwork is for the first controller. Once a network has been changed while it ran, a file is read at a start as
// it is by a reload.
func (c *Controller) settleNetwork(ctx context.Context) error {
	c.version = version{Version: revise.Version{Network: c.engine.Network}}
	text, err := c.engine.Setting(ctx, departuresSetting)
	if err != nil || text == "" {
		return err
	}
	stored := revise.Version{Network: c.engine.Stored()}
	if err := json.Unmarshal([]byte(text), &stored.Departures); err != nil {
		return fmt.Errorf("the setting %s in the ledger: %w", departuresSetting, err)
	}
	if c.version = (version{stored, true}); c.line.config.Network == nil {
		return nil
	}
	if c.version.Version, err = stored.Reload(c.line.config.Network); err != nil {
		return fmt.Errorf("the network does not go with the changes that were made to it while it ran (added: %v; "+
			"removed: %v). Correct it, or start without it and undo them: %w",
			stored.Departures.Added, stored.Departures.Removed(), err)
	}
	if d := c.version.Departures; d.Added.Len()+d.Removed().Len() > 0 {
		c.engine.Log.Add(slog.LevelWarn, "the topology file lacks changes that were made over the API, which are kept",
			"added", d.Added.String(), "removed", d.Removed().String())
	}
	if d := revise.Compare(stored.Network, c.version.Network); d.Removed.Len() > 0 {
		c.engine.Log.Add(slog.LevelWarn, "the topology file takes things out of the network", "removed", d.Removed.String())
	}
	c.engine.Network = c.version.Network
	return nil
}

// departures returns what is to be stored with the network, which is nothing if the ledger has it or needs none.
func (c *Controller) departures(ctx context.Context) ([]ledger.Change, error) {
	record := recordOf(c.version.Departures)
	stored, err := c.engine.Setting(ctx, departuresSetting)
	if err != nil || stored == record.Value || !c.version.revised {
		return nil, err
	}
	return []ledger.Change{record}, nil
}
