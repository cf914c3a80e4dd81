package controller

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
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

const peersSetting = "peers"

type (
	// PeerSettings are what an administrator says of another island's controller, or of a router.
	PeerSettings = peering.Settings
	// PeerChange holds the settings of a peer that are to change.
	PeerChange = peering.Change
	// Peer is a peer as it stands.
	Peer = peering.Peer
)

// PeerRequest asks for a peer. An island gets a project of its name, which owns what it asks for.
type PeerRequest struct {
	PeerSettings
	// Quota is that project's.
	Quota Quota `json:"quota,omitzero"`
}

// CreatePeer stores a peer, and begins to call it.
func (c *Controller) CreatePeer(ctx context.Context, r PeerRequest) (Peer, error) {
	c.line.editingPeers.Lock()
	defer c.line.editingPeers.Unlock()
	if _, exists := c.settingsOf(r.Name); exists == nil {
		return Peer{}, intake.Refuse(problem.Conflict, "name: there is already a peer %s", r.Name)
	}
	roster, err := c.line.peers.With(r.PeerSettings)
	switch {
	case err != nil:
	case r.IsIsland():
		_, err = c.registrar.CreateProject(ProjectRequest{Name: r.Name, Description: "a peer", Quota: r.Quota},
			rosterRecord(roster))
	case r.Quota != Quota{}:
		err = intake.Invalid("quota", errors.New("a router asks for nothing, and so has none"))
	default:
		err = c.engine.Store(rosterRecord(roster))
	}
	return c.enrol(ctx, r.Name, roster, err)
}

func rosterRecord(roster []PeerSettings) ledger.Change {
	text, _ := json.Marshal(roster) // It has only texts and whole numbers.
	return ledger.Set{Name: peersSetting, Value: string(text)}
}

// enrol puts a roster into force, unless it could not be stored.
func (c *Controller) enrol(ctx context.Context, name string, roster []PeerSettings, err error) (Peer, error) {
	if err == nil {
		err = c.line.peers.SetRoster(roster)
	}
	if err != nil {
		return Peer{}, intake.AsRefusal(err)
	}
	return c.Peer(ctx, name)
}

func (c *Controller) settingsOf(name string) (PeerSettings, error) {
	roster, names := c.line.peers.Roster(), []string{}
	for _, s := range roster {
		if names = append(names, s.Name); s.Name == name {
			return s, nil
		}
	}
	return PeerSettings{}, intake.Refuse(problem.NotFound, "there is no peer %s%s", suggest.Quote(name),
		suggest.Hint(name, names))
}

// Peer returns one as it stands.
func (c *Controller) Peer(_ context.Context, name string) (Peer, error) {
	for _, p := range c.line.peers.Peers() {
		if p.Name == name {
			return p, nil
		}
	}
	_, err := c.settingsOf(name)
	return Peer{}, err
}

// Peers lists them by name.
func (c *Controller) Peers(paging Paging) Page[Peer] {
	peers := slices.DeleteFunc(c.line.peers.Peers(), func(p Peer) bool { return p.Name <= paging.Cursor })
	return desk.NewPage(peers, paging, func(p Peer) string { return p.Name })
}

// ChangePeer leaves the lightpaths as they are. The quota of an island is changed in its project.
func (c *Controller) ChangePeer(ctx context.Context, name string, change PeerChange) (Peer, error) {
	c.line.editingPeers.Lock()
	defer c.line.editingPeers.Unlock()
	was, err := c.settingsOf(name)
	settings, roster := was, []PeerSettings(nil)
	if err == nil {
		settings, err = change.Applied(was)
	}
	if err == nil {
		roster, err = c.line.peers.With(settings)
	}
	if err == nil {
		err = c.engine.Store(rosterRecord(roster))
	}
	peer, err := c.enrol(ctx, name, roster, err)
	if err == nil && settings.Secret != was.Secret {
		c.registrar.EndStreams(peerCaller(name).Token)
	}
	return peer, err
}

// DeletePeer deletes one that shares no live lightpath with this island, and its project.
func (c *Controller) DeletePeer(ctx context.Context, name string) (Peer, error) {
	c.line.editingPeers.Lock()
	defer c.line.editingPeers.Unlock()
	peer, err := c.Peer(ctx, name)
	if err != nil {
		return peer, err
	}
	c.engine.Lock()
	through, owed := c.abroad.Through(name), c.abroad.Owed(name)
	c.engine.Unlock()
	settings, _ := c.settingsOf(name) // It has just been found.
	roster := c.line.peers.Without(name)
	switch {
	case through != nil:
		err = intake.Refuse(problem.Conflict, "live lightpaths go on to %s, such as %s; delete those first", name,
			through.ID())
	case settings.IsIsland():
		_, err = c.registrar.DeleteProject(ctx, name, rosterRecord(roster))
	default:
		err = c.engine.Store(rosterRecord(roster))
	}
	if err == nil {
		err = c.line.peers.SetRoster(roster)
	}
	if peer.State, peer.Reason = peering.Deleted, ""; owed > 0 {
		peer.Reason = fmt.Sprintf("it could not be told to delete %d lightpaths, and will be if it is ever a peer again",
			owed)
	}
	return peer, intake.AsRefusal(err)
}

func peerCaller(island string) Caller {
	return Caller{Project: island, Role: tenancy.Peer, Token: "peer " + island}
}
