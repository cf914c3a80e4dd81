package leasing_test

import (
	"slices"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/testbeds"
)

// carried has a domain between A and C, which is a ring inside.
const carried = `
band: {low_thz: 193.075, high_thz: 193.275}
nodes:
  - A
  - C
  - name: B
    kind: domain
    core_nodes: [west, east, north]
    attachments: [{port: 1, core_node: west}, {port: 2, core_node: east}]
links: [{id: in, a: A, b: B, b_port: 1, km: 10}, {id: out, a: C, b: B, b_port: 2, km: 10}]
`

func TestALeaseAcrossADomainIsLitRoundRefusalsAndCuts(t *testing.T) {
	r := start(t, carried)
	lease := r.lease(links("A C 2") + until(1))
	if r.wantChannels(lease, "ABC[193.1 193.15]"); !slices.Equal(lease.Links[0].Domains, []string{"B"}) {
		t.Errorf("the lease does not say that it crosses the domain: %+v", lease.Links[0])
	}
	if outside := r.light(until(1)); *outside.FrequencyTHz != 193.2 {
		t.Errorf("another lightpath has %v THz", *outside.FrequencyTHz)
	} else {
		must(r.DeleteLightpath(r.ctx, outside.ID, waiting.Wait))(t)
	}
	barred := testbeds.Conditions{Barred: []testbeds.Barred{{FrequencyTHz: 193.1}}}
	if err := r.Testbed.SetConditions(r.Node("B"), barred); err != nil {
		t.Fatal(err)
	}
	tenant := r.holding(lease.Token)
	lit := tenant.light("")
	if *lit.FrequencyTHz != 193.15 {
		t.Errorf("with the first channel barred, the tenant has %v THz", *lit.FrequencyTHz)
	}
	if second := must(tenant.askLight(""))(t); second.State != controller.Failed {
		t.Errorf("with no leased channel left, a lightpath is %s at %v THz", second.State, *second.FrequencyTHz)
	}

	crosses := func(coreNodes int) func() bool {
		return func() bool {
			held := must(r.Testbed.Domain(r.Node("B")))(t).Connections
			return len(held) == 1 && len(held[0].CoreNodes) == coreNodes && held[0].FrequencyTHz == 193.15 &&
				must(r.Lightpath(r.ctx, lit.ID))(t).State == controller.Up
		}
	}
	r.Await("it takes the direct span", crosses(2))
	r.Testbed.Cut(must(r.Testbed.FindLink("B/west-east"))(t))
	r.Await("it goes round the cut inside", crosses(3))
	r.Testbed.Cut(r.Link("in"))
	r.AwaitState(lit.ID, controller.Down)
	r.Restart()
	r.Testbed.Repair(r.Link("in"))
	r.Await("it is back after the repair", crosses(3))

	r.jump(1)
	r.awaitEnded(lease.ID)
	r.Await("the domain has let go", func() bool { return r.Testbed.Stats().CrossConnects == 0 })
}

func TestALeaseAcrossADomainHasNoControllerAndNoRate(t *testing.T) {
	r := start(t, carried)
	const own = `, "controller": "127.0.0.1:1"`
	refused(r.askLease(links("A C 1")+own))(r, problem.Invalid, "it crosses B")
	refused(r.changeLease(r.lease(links("A C 1")).ID, own))(r, problem.Invalid, "it crosses B")
	refused(r.askLease(`"links": [{"from": "A", "to": "C", "channels": 1, "rate_gbps": 100}]`))(
		r, problem.OutOfReach, "its way needs B")
}
