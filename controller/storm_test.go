package controller_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

// TestTheDevicesMatchTheLedgerAfterAnyStorm mixes requests with every fault that the testbed has.
// The ROADMs and the fibres of the backbone come first among its nodes and links.
const backboneROADMs, backboneFibres = 12, 19

func TestTheDevicesMatchTheLedgerAfterAnyStorm(t *testing.T) {
	network, _ := testbeds.Builtin("backbone")
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := testrig.New(t, network)
			var clients sync.WaitGroup
			for client := range uint64(4) {
				clients.Go(func() { storm(t, r, rand.New(rand.NewPCG(seed, client))) })
			}
			clients.Wait()
			calm(r)
			live := awaitAllUp(t, r)
			if len(live) < 10 {
				t.Fatalf("only %d lightpaths lived, too few to show anything", len(live))
			}
			for _, l := range live {
				remove(t, r, l.ID)
			}
			if rest := awaitAllUp(t, r); len(rest) > 0 {
				t.Fatalf("%d lightpaths came back", len(rest))
			}
			for _, link := range r.Topology().Links {
				if link.UsedGHz != 0 {
					t.Errorf("%v GHz leaked on %s", link.UsedGHz, link.ID)
				}
			}
		})
	}
}

func storm(t *testing.T, r *testrig.Rig, rng *rand.Rand) {
	network := r.Network()
	var mine []string
	for range 150 {
		ends, link := rng.Perm(backboneROADMs), topology.LinkIndex(rng.IntN(backboneFibres))
		node := topology.NodeIndex(ends[0])
		switch dice := rng.IntN(40); {
		case dice == 0:
			r.Testbed.Reboot(node)
		case dice == 1:
			r.Testbed.Refuse(node, 1+rng.IntN(3))
		case dice == 2:
			r.Testbed.DropAfter(node, 1+rng.IntN(3))
		case dice == 3:
			r.Testbed.Disconnect(node)
		case dice == 4:
			r.Testbed.Cut(link)
		case dice < 10:
			r.Testbed.Reconnect(node)
			r.Testbed.Repair(link)
		case dice < 20 && len(mine) > 0:
			if _, err := r.DeleteLightpath(t.Context(), mine[rng.IntN(len(mine))], 0); err != nil {
				t.Error(err)
			}
		default:
			wish := request{From: network.Nodes[node].Name, To: network.Nodes[ends[1]].Name}
			wish.WidthGHz = new(12.5 * float64(1+rng.IntN(12)))
			l, err := r.CreateLightpath(t.Context(), wish, controller.Options{})
			if refusal, refused := errors.AsType[*controller.Refusal](err); err == nil {
				mine = append(mine, l.ID)
			} else if !refused || (refusal.Code != problem.NoRoute && refusal.Code != problem.NoSpectrum) {
				t.Error(err)
			}
		}
	}
}

func calm(r *testrig.Rig) {
	for node := range topology.NodeIndex(len(r.Network().Nodes)) {
		r.Testbed.Refuse(node, 0)
		r.Testbed.Reconnect(node)
	}
	for link := range topology.LinkIndex(len(r.Network().Links)) {
		r.Testbed.Repair(link)
	}
}

// awaitAllUp returns the live lightpaths once they are all up and the devices hold just them.
func awaitAllUp(t *testing.T, r *testrig.Rig) []controller.Lightpath {
	t.Helper()
	var page controller.Page[controller.Lightpath]
	var difference error
	defer func() {
		if difference != nil {
			t.Log(difference)
		}
	}()
	r.Await("the devices match the ledger", func() bool {
		page, _ = r.Lightpaths(t.Context(), nil, controller.Paging{Limit: controller.MaxLimit})
		difference = testrig.CompareLight(r.Testbed, page.Items)
		for _, l := range page.Items {
			if l.State != controller.Up {
				difference = fmt.Errorf("%s is %s: %s", l.ID, l.State, l.Reason)
			}
		}
		return difference == nil
	})
	return page.Items
}
