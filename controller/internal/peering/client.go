package peering

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/internal/problem"
	"lightloom/topology"
)

const (
	apiPrefix = "/api/v1"
	// longestAnswer bounds a lightpath, an event and a page alike.
	longestAnswer = 4 << 20
	longestReason = 600
	pageSize      = 200
	mostPages     = 5000
	// silence is three of a stream's heartbeats.
	silence = 45 * time.Second
	// idleConnections lets a burst of requests go without a handshake each.
	idleConnections = 16
)

// Lightpath is what an island says of one that it has granted.
type Lightpath struct {
	desk.Status
	desk.Pending
	CreatedAt    time.Time           `json:"created_at,omitzero"`
	FrequencyTHz float64             `json:"frequency_thz"`
	FromPort     topology.PortNumber `json:"from_port,omitempty"`
	ToPort       topology.PortNumber `json:"to_port,omitempty"`
	Route        intake.Route        `json:"route"`
	Islands      []Stretch           `json:"islands,omitempty"`
}

// Stretch is the part of a lightpath that lies in one island.
type Stretch struct {
	Island string `json:"island"`
	// ID and State are those of the lightpath that it is in that island's ledger. They are empty in a dry run.
	ID    string     `json:"id,omitempty"`
	State desk.State `json:"state,omitempty"`
	// Transceiver says that it ends at one, so that any way which replaces it must end there too.
	Transceiver bool `json:"transceiver,omitempty"`
}

// IsOver reports whether the island has let go of the lightpath, or is about to.
func (l *Lightpath) IsOver() bool { return l.State == desk.Releasing || l.IsFinished() }

// IsFinished reports whether the island's devices have let go of it.
func (l *Lightpath) IsFinished() bool { return l.State == desk.Ended || l.State == desk.Failed }

// Client calls another island's REST API. Each of its errors is an [intake.Refusal] that names an island.
type Client struct {
	island, token string
	http          *http.Client
	// roots has the URL of each of its processes, and leader the index of the one in use. moved is told of a change.
	roots  []string
	leader atomic.Int32
	moved  func()
}

// newClient is given the way to dial the peer if that has no address of its own.
func newClient(home string, peer Settings, overChannel func(context.Context) (net.Conn, error), moved func()) *Client {
	transport := &http.Transport{MaxIdleConnsPerHost: idleConnections, IdleConnTimeout: time.Minute}
	c := &Client{
		island: peer.Name, token: token(peer.Secret, home, peer.Name), moved: moved,
		http: &http.Client{
			Transport:     transport,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
	for _, api := range each(cmp.Or(peer.API, "http://control-channel")) {
		c.roots = append(c.roots, strings.TrimSuffix(strings.TrimRight(api, "/"), apiPrefix))
	}
	if peer.API == "" {
		transport.DialContext = func(ctx context.Context, _, _ string) (net.Conn, error) { return overChannel(ctx) }
	} else if peer.Certificate != "" {
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
		transport.TLSClientConfig.RootCAs.AppendCertsFromPEM([]byte(peer.Certificate))
	}
	return c
}

// Ask requests a lightpath.
func (c *Client) Ask(ctx context.Context, r intake.LightpathRequest, dryRun bool) (*Lightpath, error) {
	body, _ := json.Marshal(r) // It has been checked.
	if dryRun {
		return c.lightpath(ctx, http.MethodPost, "/lightpaths?dry_run=true", body)
	}
	return c.lightpath(ctx, http.MethodPost, "/lightpaths", body)
}

// Commit turns a hold into a booking, in this island and in those behind it.
func (c *Client) Commit(ctx context.Context, id string) (*Lightpath, error) {
	return c.lightpath(ctx, http.MethodPost, pathOf(id)+"/commit", nil)
}

// ChangeEnd extends or shortens a lightpath. The zero time is never.
func (c *Client) ChangeEnd(ctx context.Context, id string, end time.Time) (*Lightpath, error) {
	body, _ := json.Marshal(intake.WhenChange{End: new(cmp.Or(intake.FormatTime(end), "never"))}) // It is one text.
	return c.lightpath(ctx, http.MethodPatch, pathOf(id), body)
}

// Get returns a lightpath, live or finished.
func (c *Client) Get(ctx context.Context, id string) (*Lightpath, error) {
	return c.lightpath(ctx, http.MethodGet, pathOf(id), nil)
}

// Delete releases a lightpath, and gives the devices a while to let go of it.
func (c *Client) Delete(ctx context.Context, id string, wait time.Duration) (*Lightpath, error) {
	return c.lightpath(ctx, http.MethodDelete, pathOf(id)+"?wait="+wait.String(), nil)
}

func pathOf(id string) string { return "/lightpaths/" + url.PathEscape(id) }

// List returns the live lightpaths that the island has granted to this one.
func (c *Client) List(ctx context.Context) (all []*Lightpath, _ error) {
	query := url.Values{"limit": {fmt.Sprint(pageSize)}}
	for range mostPages {
		var page desk.Page[Lightpath]
		err := c.call(ctx, http.MethodGet, "/lightpaths?"+query.Encode(), nil, func(answer []byte) error {
			return json.Unmarshal(answer, &page)
		})
		for i := range page.Items {
			all = append(all, page.Items[i].tidied())
		}
		if err != nil || page.Next == nil {
			return all, err
		}
		query.Set("cursor", *page.Next)
	}
	return nil, c.unavailable(errors.New("its list of lightpaths has no end"))
}

// Follow calls listening once the island's events are being kept for it, and then heard with each change of a
// lightpath. It calls listening again if events were missed. It returns when the stream ends.
func (c *Client) Follow(ctx context.Context, listening func() error, heard func(*Lightpath)) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	quiet := time.AfterFunc(silence, func() { cancel(fmt.Errorf("it has been silent for %v", silence)) })
	defer quiet.Stop()
	stream, err := c.open(ctx, http.MethodGet, "/events", nil)
	if err != nil {
		return err
	}
	defer stream.Close()
	lines := bufio.NewScanner(stream)
	lines.Buffer(nil, longestAnswer)
	for err = listening(); err == nil && lines.Scan(); quiet.Reset(silence) {
		var event struct {
			Type      string     `json:"type"`
			Lightpath *Lightpath `json:"lightpath"`
		}
		switch data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data: ")); {
		case !isData:
		case json.Unmarshal(data, &event) != nil:
			err = c.unavailable(errors.New("it has sent an event that is no JSON"))
		case event.Lightpath != nil:
			heard(event.Lightpath.tidied())
		case event.Type == "resync":
			err = listening()
		}
	}
	if err != nil {
		return err
	}
	return c.unavailable(errors.New("its stream of events has ended"))
}

func (c *Client) lightpath(ctx context.Context, method, path string, body []byte) (*Lightpath, error) {
	var l Lightpath
	decode := func(answer []byte) error { return json.Unmarshal(answer, &l) }
	if err := c.call(ctx, method, path, body, decode); err != nil {
		return nil, err
	}
	return l.tidied(), nil
}

// tidied keeps what another controller has written from being more than a line of ours.
func (l *Lightpath) tidied() *Lightpath {
	const mostHops = 2000
	name := func(text *string) { *text = atlas.Tidy(*text, 2*topology.MaxNameLength) }
	l.Reason = atlas.Tidy(l.Reason, longestReason)
	l.Islands = l.Islands[:min(len(l.Islands), atlas.MaxBorders+1)]
	name(&l.ID)
	name((*string)(&l.State))
	for i := range l.Islands {
		name(&l.Islands[i].Island)
		name(&l.Islands[i].ID)
		name((*string)(&l.Islands[i].State))
	}
	for _, names := range []*[]string{&l.Route.Nodes, &l.Route.Links} {
		*names = (*names)[:min(len(*names), mostHops)]
		for i := range *names {
			name(&(*names)[i])
		}
	}
	return l
}

func (c *Client) call(ctx context.Context, method, path string, body []byte, decode func([]byte) error) error {
	stream, err := c.open(ctx, method, path, body)
	if err != nil {
		return err
	}
	defer stream.Close()
	answer, err := io.ReadAll(io.LimitReader(stream, longestAnswer))
	if err != nil {
		return c.unavailable(err)
	} else if decode(answer) != nil {
		return c.unavailable(errors.New("its answer is not that of Lightloom's API"))
	}
	return nil
}

func (c *Client) open(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.roots[c.leader.Load()]+apiPrefix+path,
		bytes.NewReader(body))
	if err != nil {
		return nil, c.unavailable(err)
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	response, err := c.http.Do(request)
	if failed, is := errors.AsType[*url.Error](err); is && failed.Timeout() {
		return nil, c.unavailable(errors.New("it did not answer in time"))
	} else if is {
		return nil, c.unavailable(failed.Err)
	} else if response.StatusCode/100 == 2 {
		return response.Body, nil
	}
	defer response.Body.Close()
	var p problem.Problem
	if json.NewDecoder(io.LimitReader(response.Body, longestAnswer)).Decode(&p) != nil || p.Code == "" {
		return nil, c.unavailable(fmt.Errorf("it answered with the status %d, and not as Lightloom", response.StatusCode))
	}
	return nil, c.refusal(&p)
}

// refusal keeps the codes that are about the request. The others are about this island's standing with that one, and
// would mislead a user.
func (c *Client) refusal(p *problem.Problem) *intake.Refusal {
	r := &intake.Refusal{Code: p.Code, Detail: atlas.Tidy(p.Detail, longestReason), Island: p.Island}
	if topology.CheckIslandName(p.Island) != nil {
		r.Island, r.Detail = c.island, c.island+" refused: "+r.Detail
	}
	if status := p.Code.Status(); status != http.StatusConflict && p.Code != problem.Invalid &&
		p.Code != problem.NotFound {
		r.Code = problem.Unavailable
	}
	return r
}

func (c *Client) unavailable(cause error) *intake.Refusal {
	detail := fmt.Sprintf("%s cannot be asked: %s", c.island, atlas.Tidy(cause.Error(), longestReason))
	return &intake.Refusal{Code: problem.Unavailable, Detail: detail, Island: c.island}
}
