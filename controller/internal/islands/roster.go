package islands

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/registrar"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

const peersSetting = "peers"

// PeerSettings are what an administrator says of a peer.
type PeerSettings = peering.Settings

// PeerRequest asks for a peer. An island gets a project of its name, which owns what it asks for.
type PeerRequest struct {
	PeerSettings
	// Quota is that project's.
	Quota registrar.Quota `json:"quota,omitzero"`
}

// Create stores a peer, and begins to call it.
func (o *Office) Create(r PeerRequest) (peering.Peer, error) {
	o.peers.editing.Lock()
	defer o.peers.editing.Unlock()
	if _, exists := o.settingsOf(r.Name); exists == nil {
		return peering.Peer{}, intake.Refuse(problem.Conflict, "name: there is already a peer %s", r.Name)
	}
	roster, err := o.peers.With(r.PeerSettings)
	switch {
	case err != nil:
	case r.IsIsland():
		_, err = o.registrar.CreateProject(registrar.ProjectRequest{Name: r.Name, Description: "a peer", Quota: r.Quota},
			rosterRecord(roster))
	case r.Quota != registrar.Quota{}:
		err = intake.Invalid("quota", errors.New("a router asks for nothing, and so has none"))
	default:
		err = o.engine.Store(rosterRecord(roster))
	}
	return o.enrol(r.Name, roster, err)
}

func rosterRecord(roster []peering.Settings) ledger.Change {
	text, _ := json.Marshal(roster) // It has only texts and whole numbers.
	return ledger.Set{Name: peersSetting, Value: string(text)}
}

// enrol puts a roster into force, unless it could not be stored.
func (o *Office) enrol(name string, roster []peering.Settings, err error) (peering.Peer, error) {
	if err == nil {
		err = o.peers.SetRoster(roster)
	}
	if err != nil {
		return peering.Peer{}, intake.AsRefusal(err)
	}
	return o.Peer(name)
}

func (o *Office) settingsOf(name string) (peering.Settings, error) {
	roster, names := o.peers.Roster(), []string{}
	for _, s := range roster {
		if names = append(names, s.Name); s.Name == name {
			return s, nil
		}
	}
	return peering.Settings{}, intake.Refuse(problem.NotFound, "there is no peer %s%s", suggest.Quote(name),
		suggest.Hint(name, names))
}

// Peer returns one as it stands.
func (o *Office) Peer(name string) (peering.Peer, error) {
	for _, p := range o.peers.Peers() {
		if p.Name == name {
			return p, nil
		}
	}
	_, err := o.settingsOf(name)
	return peering.Peer{}, err
}

// Peers lists them by name.
func (o *Office) Peers(paging desk.Paging) desk.Page[peering.Peer] {
	peers := slices.DeleteFunc(o.peers.Peers(), func(p peering.Peer) bool { return p.Name <= paging.Cursor })
	return desk.NewPage(peers, paging, func(p peering.Peer) string { return p.Name })
}

// Change leaves the lightpaths as they are. The quota of an island is changed in its project.
func (o *Office) Change(name string, change peering.Change) (peering.Peer, error) {
	o.peers.editing.Lock()
	defer o.peers.editing.Unlock()
	was, err := o.settingsOf(name)
	settings, roster := was, []peering.Settings(nil)
	if err == nil {
		settings, err = change.Applied(was)
	}
	if err == nil {
		roster, err = o.peers.With(settings)
	}
	if err == nil {
		err = o.engine.Store(rosterRecord(roster))
	}
	peer, err := o.enrol(name, roster, err)
	if err == nil && settings.Secret != was.Secret {
		o.registrar.EndStreams(CallerOf(name).Token)
	}
	return peer, err
}

// Delete deletes one that shares no live lightpath with this island, and its project.
func (o *Office) Delete(ctx context.Context, name string) (peering.Peer, error) {
	o.peers.editing.Lock()
	defer o.peers.editing.Unlock()
	peer, err := o.Peer(name)
	if err != nil {
		return peer, err
	}
	o.engine.Lock()
	through, owed := o.abroad.Through(name), o.abroad.Owed(name)
	o.engine.Unlock()
	settings, _ := o.settingsOf(name) // It has just been found.
	roster := o.peers.Without(name)
	switch {
	case through != nil:
		err = intake.Refuse(problem.Conflict, "live lightpaths go on to %s, such as %s; delete those first", name,
			through.ID())
	case settings.IsIsland():
		_, err = o.registrar.DeleteProject(ctx, name, rosterRecord(roster))
	default:
		err = o.engine.Store(rosterRecord(roster))
	}
	if err == nil {
		err = o.peers.SetRoster(roster)
	}
	if peer.State, peer.Reason = peering.Deleted, ""; owed > 0 {
		peer.Reason = fmt.Sprintf("it could not be told to delete %d lightpaths, and will be if it is ever a peer again",
			owed)
	}
	return peer, intake.AsRefusal(err)
}

// CallerOf returns who an island is to this one.
func CallerOf(island string) tenancy.Caller {
	return tenancy.Caller{Project: island, Role: tenancy.Peer, Token: "peer " + island}
}

// IsIsland reports whether a project is that of a peer.
func (o *Office) IsIsland(project string) bool {
	peer, err := o.settingsOf(project)
	return err == nil && peer.IsIsland()
}
