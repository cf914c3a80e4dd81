package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/web"
)

// startIslands gives the middle one a standby. The others are a process each, and all meet over the control channel.
func startIslands(t *testing.T) (middle *pair, west *process) {
	network, _ := testbeds.Builtin("islands")
	middle = launchPair(t, "lightloom", network, "--island", "middle")
	options := testbeds.Options{Controllers: []string{"middle=" + middle.openflow[0], "middle=" + middle.openflow[1]}}
	others := map[string]*process{}
	for _, name := range []string{"west", "east"} {
		openflow := freeAddress(t)
		others[name] = newProcess(t, "lightloom", "serve", "--topology", "islands", "--island", name,
			"--openflow", openflow)
		others[name].start()
		options.Controllers = append(options.Controllers, name+"="+openflow)
	}
	middle.emulate(options)
	for name, p := range others {
		p.awaitReady()
		middle.post("/peers", peerRequest(name))
		request := client.Request{Method: http.MethodPost, Path: web.Prefix + "/peers", Body: peerRequest("middle")}
		if _, err := client.Call[struct{}](t.Context(), p.Client, request); err != nil {
			t.Fatal(err)
		}
	}
	return middle, others["west"]
}

func peerRequest(name string) (r controller.PeerRequest) {
	r.Name, r.Secret = name, "sixteen bytes or more"
	return r
}

// awaitPeers returns once the leader has both sessions with each.
func (c *pair) awaitPeers() {
	c.t.Helper()
	await(c.t, func() error {
		peers, err := client.List[controller.Peer](c.t.Context(), c.leader().Client, web.Prefix+"/peers", url.Values{})
		for _, peer := range peers.Items {
			if peer.State != "up" {
				return fmt.Errorf("%s is %s: %s", peer.Name, peer.State, peer.Reason)
			}
		}
		return err
	})
}

// awaitLit returns once the devices have so many chains of light, and all are unbroken.
func (c *pair) awaitLit(count int) {
	c.t.Helper()
	await(c.t, func() error {
		light := c.testbed.Light()
		if len(light) != count || slices.ContainsFunc(light, func(l testbeds.Light) bool { return !l.Lit }) {
			return fmt.Errorf("the light is %+v", light)
		}
		return nil
	})
}

func (p *process) isUp(id string) error {
	l, err := p.lightpath(id)
	if err == nil && l.State != controller.Up {
		err = fmt.Errorf("%s is %s: %s", id, l.State, l.Reason)
	}
	return err
}

func TestAnIslandIsTakenOverWithTheLightpathsThatItBeganAndThoseThatCrossIt(t *testing.T) {
	c, west := startIslands(t)
	c.awaitPeers()
	begun := c.light(controller.LightpathRequest{From: "Paris", To: "Warsaw"})
	var crossing controller.Lightpath
	await(t, func() (err error) {
		crossing, err = west.create(controller.LightpathRequest{From: "Lisbon", To: "Warsaw"}, creation{key: "crossing"})
		return err
	})
	works := func() error {
		_, err := c.testbed.Ping(t.Context(), "w1", "e1")
		return errors.Join(err, c.leader().isUp(begun.ID), west.isUp(crossing.ID))
	}
	await(t, works)
	c.awaitLit(2)
	light := c.testbed.Light()
	for _, lose := range []func(*process){c.freeze, (*process).kill} {
		old := c.settle()
		lose(old)
		c.awaitPeers()
		c.revive(old)
		await(t, works)
		c.awaitAudit()
		if diff := cmp.Diff(light, c.testbed.Light()); diff != "" {
			t.Fatalf("the takeover changed the light: %s", diff)
		}
	}
	// Both cross this border. The new leader heals its own, and serves the west in healing the other.
	c.testbed.Cut(c.link("Frankfurt-Prague"))
	c.awaitLit(2)
	await(t, works)
	await(t, func() error { return west.darken(crossing.ID) })
	await(t, func() error { return c.leader().darken(begun.ID) })
	c.awaitLit(0)
}

func TestATakeoverDoesNotWaitForTheAddressOfBGP(t *testing.T) {
	t.Parallel()
	c := startPair(t, "lightloom", testrig.Network(t, twoRings), "--island", "rings", "--bgp", freeAddress(t))
	c.freeze(c.settle()) // It keeps the socket.
	c.light(controller.LightpathRequest{From: "A", To: "B"})
}
