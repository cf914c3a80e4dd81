package provision

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/segmentio/encoding/json"
	"golang.org/x/sync/errgroup"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/trail"
	"lightloom/packet"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

const markSetting = "fabric_mark"

// storedNetwork is empty in a new ledger.
type storedNetwork struct {
	description []byte
	network     *topology.Network
}

// Load settles on the network, and makes its fabric.
func (e *Engine) Load(ctx context.Context) (err error) {
	if e.stored, err = e.readNetwork(ctx); err != nil {
		return err
	}
	e.Network = cmp.Or(e.config.Network, e.stored.network, e.config.DefaultNetwork, topology.Empty())
	return e.resumeMark(ctx)
}

// Stored returns the network that the ledger has, between Load and Resume. Until then, Network may be replaced.
func (e *Engine) Stored() *topology.Network { return cmp.Or(e.stored.network, topology.Empty()) }

// Resume picks up where the ledger left off. It only says what is wanted: the devices are compared
// with that as they connect, like at any other time. Records that go with the network are stored in its commit.
func (e *Engine) Resume(ctx context.Context, records ...ledger.Change) error {
	stored := e.stored
	e.stored = storedNetwork{}
	services, err := e.readServices(ctx)
	if err != nil {
		return err
	}
	if e.lastID, err = e.ledger.LastID(ctx); err != nil {
		return err
	}
	if err := e.resumeServices(services, cmp.Or(stored.network, e.Network)); err != nil || e.closed {
		return err // One that is closed from the start is a rehearsal.
	}
	if err := e.storeNetwork(stored.description, records); err != nil {
		return err
	}
	e.Lock()
	defer e.Unlock()
	byItself := func(s *Service) bool { return s.Kind.Bundle || s.Kind.Slice || !s.Wanted() || !s.Window().IsZero() }
	for _, s := range e.Live(byItself) {
		e.advance(s) // There may be no device to move it on.
	}
	clockCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var clock sync.WaitGroup
	clock.Go(func() { e.keepTime(clockCtx) })
	e.stopClock = func() {
		cancel()
		clock.Wait()
	}
	return nil
}

func (e *Engine) decode(record ledger.Service) (*Service, error) {
	known := slices.IndexFunc(e.config.Kinds, func(k *Kind) bool { return k.Name == record.Kind })
	if known < 0 {
		return nil, fmt.Errorf("service %d in the ledger is of the unknown kind %q", record.ID, record.Kind)
	}
	k := e.config.Kinds[known]
	s := &Service{
		Number: record.ID, Kind: k, Name: record.Name, Owner: record.Owner, Created: record.Created,
		Terms:  k.newTerms(),
		status: record.Status, cookie: converge.Cookie(record.Cookie),
	}
	if err := json.Unmarshal(record.Terms, s.Terms); err != nil {
		return nil, fmt.Errorf("service %d in the ledger: %w", record.ID, err)
	}
	return s, nil
}

// readServices returns the live ones, oldest first. Decoding them is the greater part of a start.
func (e *Engine) readServices(ctx context.Context) ([]*Service, error) {
	// With a context that can end, SQLite's driver starts a goroutine for each row.
	records, err := e.ledger.Live(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	services, cores := make([]*Service, len(records)), runtime.GOMAXPROCS(0)
	var decoders errgroup.Group
	for core := range cores {
		decoders.Go(func() (err error) {
			for i := core * len(records) / cores; i < (core+1)*len(records)/cores && err == nil; i++ {
				services[i], err = e.decode(records[i])
			}
			return err
		})
	}
	return services, decoders.Wait()
}

func (e *Engine) readNetwork(ctx context.Context) (storedNetwork, error) {
	description, err := e.ledger.Network(ctx)
	if errors.Is(err, ledger.ErrNotFound) {
		return storedNetwork{}, nil
	} else if err != nil {
		return storedNetwork{}, err
	}
	if len(description) == 0 {
		return storedNetwork{[]byte{}, topology.Empty()}, nil
	}
	file, err := topofile.Parse("the network in the ledger", description)
	if err != nil {
		return storedNetwork{}, err
	}
	return storedNetwork{description, file.Network}, nil
}

// resumeMark gives the fabric the mark that this ledger has always given it.
func (e *Engine) resumeMark(ctx context.Context) error {
	text, err := e.Setting(ctx, markSetting)
	if err == nil && text == "" {
		text = strconv.FormatUint(uint64(fleet.NewFabricMark()), 16)
		err = e.Store(ledger.Set{Name: markSetting, Value: text})
	}
	if err != nil {
		return err
	}
	mark, err := strconv.ParseUint(text, 16, 64)
	if err != nil {
		return fmt.Errorf("the setting %s in the ledger: %w", markSetting, err)
	}
	e.config.Fabric.Mark = converge.Cookie(mark)
	e.Weave(e.config.Fabric)
	return nil
}

func (e *Engine) resumeServices(services []*Service, before *topology.Network) error {
	e.Lock()
	defer e.Unlock()
	e.occupancy = circuit.NewOccupancy(e.Network)
	e.Occupancy = e.occupancy
	e.Muster(e.occupancy)
	var misfits []Misfit
	change, wholes := trail.NewEdit(before, e.Network), map[string]*Service{}
	for _, s := range lightFirst(services) {
		s.Bundle, s.Slice, s.begun = wholes[s.Layout().PartOf], wholes[s.Layout().Within], !s.Booked()
		if s.Kind.Bundle || s.Kind.Slice {
			wholes[s.ID()] = s
		}
		if err := e.place(s, change); err != nil {
			misfits = append(misfits, misfitOf(s, err))
			continue
		}
		e.take(s)
		e.enlist(s)
		e.recall(s)
		e.handOver(s)
		e.config.Observer.ServiceResumed(s)
	}
	if len(misfits) > 0 {
		return &Misfits{Network: e.Network.Name, All: misfits}
	}
	return nil
}

// lightFirst puts the circuits of timeslots after all else, since one may have been restored onto a younger TDM link.
func lightFirst(services []*Service) []*Service {
	var others, riders []*Service
	for _, s := range services {
		if s.IsOfTimeslots() {
			riders = append(riders, s)
		} else {
			others = append(others, s)
		}
	}
	return append(others, riders...)
}

// place finds a stored service in today's network.
func (e *Engine) place(s *Service, change trail.Edit) (err error) {
	over := s.Leaving() || s.Window().EndedBy(e.Now()) || s.Slice != nil && s.Slice.Leaving()
	if over && !s.Booked() {
		s.parting = withdrawn // What expired while nobody was there is not lit again, not even for a moment.
	}
	stays := !over && (s.Bundle == nil || s.Bundle.Wanted())
	if s.Legs, err = change.Place(s.Layout().Legs, stays); err != nil {
		return err
	}
	if s.Standby, err = change.Place(s.Layout().Standby, stays); err != nil {
		return fmt.Errorf("its standby: %w", err)
	}
	if s.former, err = change.Place(s.Layout().Former, false); err != nil {
		return err
	}
	s.turning, s.forced = len(s.former) > 0, s.Layout().Home != nil
	if err := s.Terms.Place(e, s); err != nil && stays {
		return err
	}
	for _, extra := range s.Extras {
		if err := change.CheckNode(extra.Node.Name); err != nil {
			return err
		}
		if flow, is := extra.Rule.(packet.Flow); is && stays {
			if err := change.CheckFlow(extra.Node.Name, flow); err != nil {
				return err
			}
		}
	}
	return nil
}

// storeNetwork stores the empty network as the empty text.
func (e *Engine) storeNetwork(stored []byte, records ledger.Together) (err error) {
	description := []byte{}
	if len(e.Network.Nodes) > 0 {
		description, _, err = topofile.Encode(e.Network, "yaml")
	}
	if err != nil || (stored != nil && bytes.Equal(description, stored) && len(records) == 0) {
		return err
	}
	return e.Store(append(records, ledger.Describe{Network: description}))
}

// Misfit is a live service that does not fit a network.
type Misfit struct {
	ID      string `json:"id"`
	Kind    string `json:"kind"`
	Name    string `json:"name,omitempty"`
	Project string `json:"project,omitempty"`
	State   string `json:"state"`
	// PartOf is the id of a member's bundle.
	PartOf string `json:"part_of,omitempty"`
	Reason string `json:"reason"`
}

func misfitOf(s *Service, err error) Misfit {
	return Misfit{s.ID(), s.Kind.Name, s.Name, s.Owner, string(s.State()), s.Layout().PartOf, err.Error()}
}

// Misfits is the error of a network that some services do not fit.
type Misfits struct {
	Network string
	All     []Misfit
}

// First words the first few.
func (m *Misfits) First(most int) (lines []string) {
	for _, misfit := range m.All[:min(most, len(m.All))] {
		if misfit.PartOf != "" {
			misfit.ID += " of " + misfit.PartOf
		}
		lines = append(lines, misfit.ID+": "+misfit.Reason)
	}
	return lines
}

func (m *Misfits) Error() string {
	const most = 10
	return fmt.Sprintf("the network %q does not fit %d of the services in the ledger. Correct it, or start without "+
		"it and delete them, or use another data directory:\n  %s",
		m.Network, len(m.All), strings.Join(m.First(most), "\n  "))
}
