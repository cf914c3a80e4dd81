package soak

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
)

const (
	users = 4
	// appetite is about how many services a user would have, if there were room.
	appetite = 10
)

// user makes, changes and deletes services, and remembers what it was told.
type user struct {
	*rig
	number int
	name   string
	// tenant is the user's own OpenFlow controller.
	tenant   *testrig.Tenant
	rng      *rand.Rand
	requests int
	promises []*promise

	// hasHost says that the last change to the topology added one, as far as is known.
	hasHost, unsureOfHost bool
}

func (u *user) work(ctx context.Context, turns <-chan struct{}) {
	for {
		select {
		case _, more := <-turns:
			if !more {
				return
			}
			u.act(ctx)
		case <-ctx.Done():
			return
		}
	}
}

func (u *user) kept() []*promise {
	return slices.DeleteFunc(slices.Clone(u.promises), func(p *promise) bool { return p.deleted })
}

func (u *user) act(ctx context.Context) {
	switch kept, i, dice := u.kept(), u.rng.IntN(2*appetite), u.rng.IntN(20); {
	case dice == 19:
		u.operate(ctx)
	case i < len(kept) && (dice < 11 || kept[i].kind == maintenance):
		u.delete(ctx, kept[i])
	case i < len(kept) && kept[i].kind == lightpaths:
		u.change(ctx, kept[i])
	case i < len(kept) && (kept[i].kind == vcgs || kept[i].kind == packetLinks):
		u.resize(ctx, kept[i])
	default:
		u.create(ctx)
	}
}

func (u *user) wait() string { return oneOf(u.rng, "", "", "?wait=5ms", "?wait=100ms") }

// ask sends a request for a service once.
func (u *user) ask(ctx context.Context, id string, r request) (answer service, err error) {
	text, err := u.send(ctx, id, r)
	if err == nil {
		if strings.HasPrefix(r.path, defragmentation) {
			text = u.lightpathAfterMoves(text)
		}
		if err = json.Unmarshal(text, &answer); err != nil {
			u.t.Errorf("%v: %v", r, err)
		}
		u.diary.log("  %s is told: %s", u.name, answer.brief())
	}
	return answer, err
}

func (u *user) lightpathAfterMoves(text []byte) []byte {
	var done controller.Defragmentation
	if err := json.Unmarshal(text, &done); err != nil {
		u.t.Errorf("%v: %s", err, text)
	}
	for _, move := range done.Moves {
		u.diary.note("moves to make room", "  %s is moved: %s", move.Lightpath, encode(move))
	}
	return encode(done.Lightpath)
}

// send fails the test if the answer is one that no request can deserve.
func (u *user) send(ctx context.Context, id string, r request) ([]byte, error) {
	answer, err := u.api.send(ctx, r)
	if err == nil {
		u.diary.note("requests granted: "+r.method+" "+kindOf(r), "%s %v: %s granted", u.name, r, id)
		return answer, nil
	}
	status := statusOf(err)
	if status == 0 {
		if r.method == http.MethodPatch {
			u.diary.note("changes without an answer", "%s %v: %s no answer", u.name, r, id)
		}
		if ctx.Err() != nil {
			u.t.Errorf("%v had no answer: %v", r, err)
		}
		return answer, err
	}
	u.diary.note(fmt.Sprint("requests refused with ", status), "%s %v: %s %v", u.name, r, id, err)
	// The ledger's own guard against double booking says "overlaps", and the planner must never leave it to that.
	if status == http.StatusInternalServerError || strings.Contains(err.Error(), "overlaps") {
		u.t.Errorf("%v: %v", r, err)
	}
	return answer, err
}

func kindOf(r request) string {
	kind, _, _ := strings.Cut(strings.Split(r.path, "/")[3], "?")
	return kind
}

// insist repeats a request until it is known whether it has taken effect. A first answer of 503 says that it has not,
// except that a lease or a slice may have been granted without its token.
func (u *user) insist(ctx context.Context, id string, r request) (service, error) {
	return u.repeat(ctx, id, r, kindOf(r) == path.Base(leases) || kindOf(r) == path.Base(shares))
}

// persist repeats a request until the controller is able to consider it.
func (u *user) persist(ctx context.Context, id string, r request) (service, error) {
	return u.repeat(ctx, id, r, true)
}

func (u *user) repeat(ctx context.Context, id string, r request, open bool) (service, error) {
	for ; ; time.Sleep(10 * time.Millisecond) {
		answer, err := u.ask(ctx, id, r)
		status := statusOf(err)
		if err == nil || ctx.Err() != nil || status != 0 && (status != http.StatusServiceUnavailable || !open) {
			return answer, err
		}
		open = true
	}
}

func (u *user) create(ctx context.Context) {
	u.requests++
	name := fmt.Sprint(u.name, "/", u.requests)
	p, body := u.wish(name)
	if p.kind == maintenance {
		u.movesAllowed.Store(true)
	}
	r := request{method: http.MethodPost, path: p.kind + u.wait(), body: body, key: name}
	answer, err := u.insist(ctx, "", r)
	if refused, is := errors.AsType[*refusal](err); is && refused.MayDefragment {
		r.path = defragmentation
		answer, err = u.insist(ctx, "", r)
	}
	if err != nil {
		return
	}
	p.id, p.granted, p.trunks = answer.ID, time.Now(), answer.Links
	p.hear(&answer)
	u.promises = append(u.promises, p)
	switch {
	case answer.State == controller.Held:
		u.commit(ctx, p)
	case p.kind == shares && p.hasHosts:
		u.giveFlowspace(ctx, p)
	}
}

// commit leaves a refusal to the oracle, which complains of a hold that stays or that lapses before its end.
func (u *user) commit(ctx context.Context, p *promise) {
	r := request{method: http.MethodPost, path: p.path() + "/commit" + u.wait()}
	if answer, err := u.persist(ctx, p.id, r); err == nil {
		p.hear(&answer)
	}
}

func (u *user) delete(ctx context.Context, p *promise) {
	_, err := u.insist(ctx, p.id, request{method: http.MethodDelete, path: p.path() + u.wait()})
	p.deleted = err == nil
}

// change is not repeated: a refusal of the second try would not say what became of the first.
func (u *user) change(ctx context.Context, p *promise) {
	change := u.changeWish()
	answer, err := u.ask(ctx, p.id, request{method: http.MethodPatch, path: p.path() + u.wait(), body: encode(change)})
	if statusOf(err) != 0 {
		return
	}
	var versions []controller.LightpathRequest
	for _, version := range p.versions {
		if versions = append(versions, changed(version, change)); err != nil {
			versions = append(versions, version)
		}
	}
	if p.versions, p.stays = versions, nil; err == nil {
		p.hear(&answer)
	}
}

func (u *user) resize(ctx context.Context, p *promise) {
	members := 1 + u.rng.IntN(3)
	body := encode(controller.BundleChange{Members: &members})
	switch answer, err := u.ask(ctx, p.id, request{method: http.MethodPatch, path: p.path() + u.wait(), body: body}); {
	case err == nil:
		p.least, p.most, p.fewest = members, members, 0
		p.hear(&answer)
	case statusOf(err) == 0:
		p.least, p.most, p.fewest = min(p.least, members), max(p.most, members), 0
	}
}
