package signalling

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/suggest"
)

// UNI is the controller's signalling as it stands.
type UNI struct {
	// Enabled is false if there is neither a domain nor a client, and all else is then empty.
	Enabled    bool           `json:"enabled"`
	Address    string         `json:"address,omitempty"`
	RefreshS   float64        `json:"refresh_s,omitempty"`
	HelloS     float64        `json:"hello_s,omitempty"`
	RecoveryS  float64        `json:"recovery_s,omitempty"`
	Neighbours []UNINeighbour `json:"neighbours"`
	// Strangers counts the datagrams that were dropped for their source, and Unsent those that the socket refused.
	Strangers uint64 `json:"strangers"`
	Unsent    uint64 `json:"unsent"`
	// LastError is the last of either.
	LastError *UNIError `json:"last_error,omitempty"`
}

// UNINeighbour is a core node of a domain, or a router with its clients.
type UNINeighbour struct {
	Name string `json:"name"`
	// Address has no port on raw IP.
	Address string   `json:"address"`
	Domain  string   `json:"domain,omitempty"`
	Clients []string `json:"clients,omitempty"`
	// State is "up", "down", "silent" or "recovering".
	State    string    `json:"state"`
	Since    time.Time `json:"since,omitzero"`
	HeardAt  time.Time `json:"heard_at,omitzero"`
	Signed   bool      `json:"signed"`
	Restarts int       `json:"restarts"`
	Inbound  int       `json:"inbound"`
	Outbound int       `json:"outbound"`
	// Sent and Received count messages by type, and Faults what went wrong by cause.
	Sent      map[string]uint64 `json:"sent"`
	Received  map[string]uint64 `json:"received"`
	Faults    map[string]uint64 `json:"faults"`
	LastError *UNIError         `json:"last_error,omitempty"`
}

// UNIError is something that went wrong.
type UNIError struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// UNISelf is what the controller is called in a recorded route.
const UNISelf = "controller"

// UNISession is a half of a connection: a Path that the controller sends, or one that it is sent.
type UNISession struct {
	LSP  corenode.LSP `json:"lsp"`
	Name string       `json:"name,omitempty"`
	// From and To name the ends of the LSP: a client, or a domain and its port, as in "carrier:1".
	From string `json:"from"`
	To   string `json:"to"`
	// Direction is "inbound" or "outbound", and State "pending", "up" or "deleting".
	Direction    string  `json:"direction"`
	Neighbour    string  `json:"neighbour"`
	State        string  `json:"state"`
	FrequencyTHz float64 `json:"frequency_thz,omitempty"`
	WidthGHz     float64 `json:"width_ghz,omitempty"`
	Lightpath    string  `json:"lightpath,omitempty"`
	// RecordedRoute has the nodes and links that the neighbour has made known, nearest first, by name if they have one.
	RecordedRoute []string  `json:"recorded_route,omitempty"`
	Since         time.Time `json:"since,omitzero"`
	NextRefreshAt time.Time `json:"next_refresh_at,omitzero"`
	ExpiresAt     time.Time `json:"expires_at,omitzero"`
	LastError     *UNIError `json:"last_error,omitempty"`
}

// Status returns the controller's signalling as it stands, without its sessions.
func (o *Office) Status() UNI {
	u := o.open.Load()
	if u == nil {
		return UNI{Neighbours: []UNINeighbour{}}
	}
	unsent := u.conn.Unsent()
	view := UNI{Enabled: true, Address: u.address.String(), Neighbours: []UNINeighbour{}, Unsent: unsent.Count}
	u.conn.Do(func(speaker *uni.Speaker, _ time.Time) {
		timers, last := speaker.Timers(), speaker.LastError()
		if unsent.Last.At.After(last.At) {
			last = unsent.Last
		}
		view.RefreshS, view.HelloS = timers.Refresh.Seconds(), timers.Hello.Seconds()
		view.RecoveryS = timers.RecoveryTime.Seconds()
		view.Strangers, view.LastError = speaker.Counters().Faults["stranger"], uniError(last)
		for _, n := range speaker.Neighbours() {
			view.Neighbours = append(view.Neighbours, UNINeighbour{
				Name: n.Name, Address: intake.FormatAddress(n.Address), Domain: u.domains[n.Address],
				Clients: o.node.ClientsOf(n.Address), State: n.State, Since: n.Since.UTC(), HeardAt: n.LastHeard.UTC(),
				Signed: n.Signed, Restarts: n.Restarts, Inbound: n.Inbound, Outbound: n.Outbound,
				Sent: n.Counters.Sent, Received: n.Counters.Received, Faults: n.Counters.Faults,
				LastError: uniError(n.LastError),
			})
		}
	})
	return view
}

func uniError(incident uni.Incident) *UNIError {
	if incident.Text == "" {
		return nil
	}
	return &UNIError{Time: incident.At.UTC(), Text: incident.Text}
}

// listedSession is a session with its place in the list, which is also the cursor of what follows it.
type listedSession struct {
	*uni.SessionStatus
	place string
}

func placeOf(s *uni.SessionStatus) string {
	return fmt.Sprintf("%x-%x-%04x-%04x-%x-%t",
		s.LSP.From.AsSlice(), s.LSP.To.AsSlice(), s.LSP.Tunnel, s.LSP.ID, s.LSP.Extended.AsSlice(), !s.Inbound)
}

// Sessions lists the sessions in the order of their LSPs, the two halves of each together.
func (o *Office) Sessions(ctx context.Context, paging desk.Paging) (desk.Page[UNISession], error) {
	if paging.Cursor != "" && strings.Count(paging.Cursor, "-") != strings.Count(placeOf(&uni.SessionStatus{}), "-") {
		err := fmt.Errorf("%s names no session", suggest.Quote(paging.Cursor))
		return desk.Page[UNISession]{}, intake.Invalid("cursor", err)
	}
	u := o.open.Load()
	if u == nil {
		return desk.Page[UNISession]{Items: []UNISession{}}, nil
	}
	var all []uni.SessionStatus
	u.conn.Do(func(speaker *uni.Speaker, _ time.Time) { all = speaker.Sessions() })
	var listed []listedSession
	for i := range all {
		if place := placeOf(&all[i]); place > paging.Cursor {
			listed = append(listed, listedSession{&all[i], place})
		}
	}
	slices.SortFunc(listed, func(a, b listedSession) int { return strings.Compare(a.place, b.place) })
	page := desk.NewPage(listed, paging, func(s listedSession) string { return s.place })
	items, err := o.uniSessions(ctx, u, page.Items)
	return desk.Page[UNISession]{Items: items, Next: page.Next}, err
}

func (o *Office) uniSessions(ctx context.Context, u *openUNI, listed []listedSession) ([]UNISession, error) {
	views, cookies := make([]UNISession, len(listed)), map[int]uint64{}
	u.conn.Do(func(speaker *uni.Speaker, _ time.Time) {
		neighbours := map[netip.AddrPort]string{}
		for _, n := range speaker.Neighbours() {
			neighbours[n.Address] = n.Name
		}
		for i, s := range listed {
			views[i] = u.names.session(s.SessionStatus, neighbours[s.Neighbour])
			if _, isCore := u.domains[s.Neighbour]; !isCore {
				views[i].Lightpath = o.node.LightpathOf(s.LSP)
			} else if cookie, known := u.client.Cookie(s.LSP); known {
				cookies[i] = cookie
			}
		}
	})
	for i, cookie := range cookies {
		s, err := o.engine.ByCookie(ctx, converge.Cookie(cookie))
		if err != nil {
			return nil, err
		} else if s != nil {
			views[i].Lightpath = s.ID()
		}
	}
	return views, nil
}

// addressNames has what operators call the addresses in messages.
type addressNames map[netip.Addr]string

func (o *Office) nameAddresses(self netip.Addr, neighbours []uni.Neighbour) addressNames {
	names := addressNames{self: UNISelf}
	// An address that several share, with different ports, names none of them.
	give := func(address netip.Addr, name string) {
		if other, taken := names[address]; taken && other != name {
			name = ""
		}
		names[address] = name
	}
	for _, n := range neighbours {
		give(n.Address.Addr(), n.Name)
	}
	for _, index := range o.network.Domains() {
		domain := &o.network.Nodes[index]
		for _, core := range domain.UNI.CoreNodes {
			give(core.Address, core.Name)
		}
		for _, a := range domain.UNI.Attachments {
			give(a.Address, fmt.Sprintf("%s:%d", domain.Name, a.Port))
		}
	}
	maps.Copy(names, o.node.Names())
	return names
}

func (n addressNames) of(link rsvp.Link) string {
	return strings.Replace(link.String(), link.Address.String(), cmp.Or(n[link.Address], link.Address.String()), 1)
}

func (n addressNames) session(s *uni.SessionStatus, neighbour string) UNISession {
	view := UNISession{
		LSP: corenode.LSP(s.LSP), Name: s.Name, Direction: "outbound", Neighbour: neighbour, State: s.State,
		Since: s.Since.UTC(), NextRefreshAt: s.NextRefresh.UTC(), ExpiresAt: s.Expires.UTC(),
		From: n.of(rsvp.Link{Address: s.LSP.From}), To: n.of(rsvp.Link{Address: s.LSP.To}),
		LastError: uniError(s.LastError),
	}
	if s.Inbound {
		view.Direction = "inbound"
	}
	if channel, isDWDM := s.Label.Channel(); isDWDM {
		view.FrequencyTHz, view.WidthGHz = channel.Centre.THz(), channel.Width.GHz()
	}
	for _, step := range s.Recorded {
		if step.Kind == rsvp.LinkStep {
			view.RecordedRoute = append(view.RecordedRoute, n.of(step.Link))
		}
	}
	return view
}
