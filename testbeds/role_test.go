package testbeds_test

import (
	"errors"
	"math"
	"testing"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
)

func (d *device) claim(role openflow.Role, generation uint64) error {
	_, err := ofconn.Ask[*openflow.RoleReply](d.t.Context(), d.Conn,
		&openflow.RoleRequest{Role: role, Generation: generation})
	return err
}

func (d *device) role() openflow.RoleReply {
	return *ask[*openflow.RoleReply](d, &openflow.RoleRequest{})
}

func twoControllers(t *testing.T) (_ *testbeds.Testbed, first, second *controller) {
	network := line(t)
	first, second = newController(t, network, listen(t)), newController(t, network, listen(t))
	return start(t, network, testbeds.Options{Controllers: []string{first.address, second.address}}), first, second
}

func TestANewMasterMakesTheOldOneASlaveWhichOnlyReadsAndHearsOfPorts(t *testing.T) {
	testbed, first, second := twoControllers(t)
	old, heir := first.accept(hub), second.accept(hub)
	if err := errors.Join(old.claim(openflow.RoleMaster, 1), heir.claim(openflow.RoleMaster, 2)); err != nil {
		t.Fatal(err)
	}
	expect(t, "the old master's role", old.role(), openflow.RoleReply{Role: openflow.RoleSlave, Generation: 2})
	heir.write(connect(toWest, toEast, red, flags(openflow.SendFlowRemoved)))
	deletion := &openflow.FlowMod{Command: openflow.FlowDelete}
	old.refuses("a slave's write", openflow.ErrIsSlave, deletion)
	old.refuses("a slave's packet", openflow.ErrIsSlave, &openflow.PacketOut{InPort: openflow.PortController})
	expect(t, "entries that the slave sees", len(old.table()), 1)
	expect(t, "writes asked for", testbed.Stats().Writes, 2)
	heir.write(deletion)
	testbed.Cut(westHub)
	expect(t, "the master's events", len(heir.news()), 2)
	if events := old.news(); len(events) != 1 || events[0].Type() != openflow.TypePortStatus {
		t.Errorf("the slave's events are %v", events)
	}
}

func TestAnOlderGenerationIsStaleUntilAReboot(t *testing.T) {
	testbed, first, _ := twoControllers(t)
	d := first.accept(hub)
	expect(t, "the first role", d.role(), openflow.RoleReply{Role: openflow.RoleEqual, Generation: math.MaxUint64})
	for _, step := range []struct {
		role       openflow.Role
		generation uint64
		want       error
	}{
		{openflow.RoleMaster, math.MaxUint64 - 1, nil},
		{openflow.RoleSlave, 5, nil}, // Generations wrap round.
		{openflow.RoleMaster, 4, openflow.ErrStaleGeneration},
		{openflow.RoleSlave, math.MaxUint64, openflow.ErrStaleGeneration},
		{openflow.RoleEqual, 0, nil},
		{openflow.RoleMaster, 5, nil},
	} {
		if err := d.claim(step.role, step.generation); !errors.Is(err, step.want) {
			t.Errorf("%+v: %v", step, err)
		}
	}
	testbed.Reboot(hub)
	if err := first.accept(hub).claim(openflow.RoleMaster, 1); err != nil {
		t.Error(err)
	}
}
