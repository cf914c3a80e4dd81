package vnet_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/selfsigned"
	"lightloom/internal/testrig"
	"lightloom/packetvisor/virtual"
)

func TestATagIsWithheldUntilEverySwitchIsRidOfIt(t *testing.T) {
	r := newRing(t, func(c *controller.Config) { c.VirtualNetworkVLANs = virtual.Tags{First: 100, Last: 101} })
	first, _ := r.create(linked(""))
	r.Disconnect("a")
	r.delete(first.ID)
	r.Stop()
	r.Start()
	const elsewhere = `"switches": [{"name": "e"}]`
	r.Await("the others have confirmed", func() bool {
		_, err := r.try(elsewhere)
		if err == nil {
			t.Fatal("a tag that a may still have was given out")
		}
		return strings.Contains(err.Error(), "2 of them until a has confirmed that it is rid of them")
	})
	r.Testbed.Reconnect(r.Node("a"))
	r.AwaitDevices()
	r.Await("the tag is free", func() bool {
		second, err := r.try(elsewhere)
		return err == nil && second.Tag == first.Tag
	})
}

func TestASwitchThatLeavesTheTopologyHoldsNoTag(t *testing.T) {
	r := newRing(t, func(c *controller.Config) { c.VirtualNetworkVLANs = virtual.Tags{First: 100, Last: 101} })
	n, _ := r.create(linked(""))
	r.Disconnect("b")
	r.delete(n.ID)
	r.Change(`{"remove": {"nodes": ["b"]}}`)
	r.Await("the tags are free", func() bool {
		_, err := r.try(`"switches": [{"name": "e"}]`)
		return err == nil
	})
}

func TestASwitchWhoseTranslatorLagsIsGivenNothing(t *testing.T) {
	r := newRing(t)
	networks := r.VirtualNetworks()
	if _, err := networks.AddTranslator(t.Context(), controller.TranslatorRequest{Switch: "a"},
		controller.Options{}); err != nil {
		t.Fatal(err)
	}
	_, file, _ := selfsigned.Ensure(filepath.Join(t.TempDir(), "switch"), 0, nil)
	certificate, _ := os.ReadFile(file)
	news := controller.TranslatorNews{Revision: "old", Certificate: string(certificate)}
	news.Report.Ready = true
	if _, err := networks.Sync(t.Context(), "a", news, 0); err != nil {
		t.Fatal(err)
	}
	_, err := r.try(`"switches": [{"name": "a"}]`)
	wantRefusal(t, err, "conflict", "the translator beside it")
}

func TestALinkLeavesASwitchThatStaysAway(t *testing.T) {
	r := newRing(t)
	restored, _ := r.create(linked(""))
	bare, _ := r.create(strings.ReplaceAll(linked(`, "recovery": "none"`), "1", "2"))
	r.reaches("a2", "c2")
	r.reaches("c2", "a2")
	r.Disconnect("b")
	now := r.await(restored.ID, "has moved", func(n controller.VirtualNetwork) bool {
		return len(n.Ways[0].Route) == 4 && n.State == controller.Up
	})
	wantRoute(t, now.Ways[0].Route, "a d e c")
	r.reaches("a1", "c1")
	r.await(bare.ID, "says why", func(n controller.VirtualNetwork) bool {
		return strings.Contains(n.Reason, "passes b, which is out of reach")
	})
	r.reaches("a2", "c2") // b still forwards.
}

func TestMendingGoesOnAfterASwitchHasRefused(t *testing.T) {
	r := newRing(t)
	n, _ := r.create(linked(""))
	r.Testbed.Refuse(r.Node("d"), 1<<20)
	r.Testbed.Cut(r.Link("bc"))
	r.await(n.ID, "is down", func(n controller.VirtualNetwork) bool { return n.Ways[0].State == "down" })
	time.Sleep(1500 * time.Millisecond) // The attempts that the cut's own news sets off are over.
	r.Testbed.Refuse(r.Node("d"), 0)
	r.reaches("a1", "c1")
}

func TestAProtectedLinkGetsItsStandbyBack(t *testing.T) {
	t.Parallel()
	r := rig{testrig.New(t, testrig.Network(t, strings.Replace(ring, `, openflow: "1.0"`, "", 1))), t}
	r.AwaitAdjacencies(7)
	n, _ := r.create(linked(`, "recovery": "protect"`))
	r.Testbed.Cut(r.Link("bc"))
	r.Testbed.Cut(r.Link("old-c"))
	r.await(n.ID, "has one way", func(n controller.VirtualNetwork) bool { return n.Ways[0].StandbyRoute == nil })
	r.Testbed.Repair(r.Link("bc"))
	r.await(n.ID, "has two again", func(n controller.VirtualNetwork) bool { return n.Ways[0].StandbyRoute != nil })
	r.reaches("a1", "c1")
}

func TestALightpathMayFollowAPacketLinkOnItsPatches(t *testing.T) {
	r := newBackbone(t)
	request := parse[controller.PacketLinkRequest](t, `"from": "ams-sw", "to": "mad-sw"`)
	link, err := r.CreatePacketLink(t.Context(), request, controller.Options{Wait: testrig.Patience})
	if err != nil {
		t.Fatal(err)
	}
	r.AwaitAdjacencies(7)
	if _, err := r.DeletePacketLink(t.Context(), link.ID, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	n, _ := r.create(overseas + `, "links": [{"from": "west", "to": "east", "mbps": 100}]`)
	r.reaches("ams-1", "mad-1")
	if faster := r.mustChange(n.ID, `"links": [{"from": "west", "to": "east", "mbps": 200}]`); faster.Ways[0].Lightpath !=
		n.Ways[0].Lightpath {
		t.Errorf("%s was fast enough, and has been replaced by %s", n.Ways[0].Lightpath, faster.Ways[0].Lightpath)
	}
}

func TestTheTopologyKeepsCustomerPortsAndMayLoseWhatIsAvoided(t *testing.T) {
	r := newRing(t)
	n, _ := r.create(linked(`, "avoid": ["old"]`))
	if _, err := r.Revise(`{"remove": {"hosts": ["a1"]}}`); err == nil ||
		!strings.Contains(err.Error(), "has a1, which is no longer the customer port a:") {
		t.Errorf("removing a host of the network gave %v", err)
	}
	r.Change(`{"remove": {"nodes": ["old"]}}`)
	r.mustChange(n.ID, `"name": "renamed"`)
	r.Testbed.Cut(r.Link("bc"))
	r.reaches("a1", "c1")
}

func TestALedgerWithoutItsFlowsStillKnowsItsEntries(t *testing.T) {
	r := newRing(t)
	n, _ := r.create(linked(""))
	r.reaches("a1", "c1")
	r.Stop()
	if err := os.RemoveAll(filepath.Join(r.Config.DataDir, "flows")); err != nil {
		t.Fatal(err)
	}
	r.Start()
	r.awaitController(n.ID)
	r.reaches("a1", "c1")
	r.delete(n.ID)
	r.reaches("a1", "c3")
}
