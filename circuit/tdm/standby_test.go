package tdm

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/sample"
	"lightloom/topology"
)

// ducts has two routes for timeslots from G to H, and patches for two more.
// The line G-H shares a duct with the fibre R-S.
func ducts(t *testing.T) *bench {
	return withPlanner(sample.Parse(t, `
nodes: [{name: G, kind: hybrid}, {name: H, kind: hybrid}, {name: T, kind: tdm}, R, S, U]
links:
  - {a: G, b: H, km: 100, oc: 12, risks: [duct]}
  - {a: G, b: T, km: 200, oc: 12}
  - {a: T, b: H, km: 300, oc: 12}
  - {a: R, b: S, km: 10, risks: [duct]}
  - {a: R, b: U, km: 100}
  - {a: U, b: S, km: 100}
  - {a: G, b: R, oc: 48}
  - {a: H, b: S, oc: 48}
  - {a: G, b: R, oc: 48}
  - {a: H, b: S, oc: 48}
`))
}

// ride sets the first or the second line that rides a lightpath from R to S.
func (b *bench) ride(i topology.PortNumber, km float64, fibres ...topology.LinkIndex) {
	b.Occupancy.SetLine(circuit.Line{
		ID: fmt.Sprint("lit", i), A: b.Port("G", 2+i), B: b.Port("H", 2+i), Length: topology.FromKM(km), Timeslots: 48,
		Under: circuit.Under(fibres),
	})
}

func TestAMembersStandbySharesNoLineFibreOrRisk(t *testing.T) {
	for _, c := range []struct {
		edit func(*bench, *Request)
		want string
	}{
		{func(*bench, *Request) {}, "[G-H] [G-T T-H]"},
		{func(b *bench, _ *Request) { b.ride(1, 10, 3) }, "[lit1] [G-T T-H]"},
		{func(b *bench, _ *Request) { b.ride(1, 110, 3) }, "[G-H] [G-T T-H]"},
		{func(b *bench, _ *Request) { b.ride(1, 200, 4, 5) }, "[G-H] [lit1]"},
		{func(b *bench, _ *Request) { b.ride(1, 10, 3); b.ride(2, 200, 4, 5) }, "[lit1] [lit2]"},
		{func(b *bench, _ *Request) { b.ride(1, 20, 4, 5); b.ride(2, 20, 4, 5) }, "[lit1] [G-H]"},
		{func(b *bench, _ *Request) { b.Close("T-H", circuit.Window{}, true) }, "[G-H] []"},
		{func(_ *bench, r *Request) {
			r.DifferentialDelay, r.Existing = time.Millisecond, []time.Duration{0}
		}, "[G-H] []"},
	} {
		b := ducts(t)
		r := b.vcg(1)
		r.Mappers = &[2]circuit.Slot{{Low: 6, High: 9}, {Low: 189, High: 192}}
		c.edit(b, &r)
		members, err := b.planner.Plan(b.Occupancy, r)
		if err != nil {
			t.Fatal(err)
		}
		pinned := *r.Mappers
		r.Mappers = nil
		standby, found := b.planner.FindStandby(b.Occupancy, r, members[0])
		if got := fmt.Sprint(members[0].Links, standby.Links); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
		if found {
			members = append(members, standby)
		}
		for _, m := range members {
			if _, err := MemberOf(b.Network, b.Occupancy, m.Legs); err != nil ||
				pinned != [2]circuit.Slot{m.Legs[0].In.Slot, m.Legs[len(m.Legs)-1].Out.Slot} {
				t.Errorf("%v: %v", m.Legs, err)
			}
		}
	}
}

func TestPinnedMapperTimeslotsMustBeFreeAndThoseOfOneSignal(t *testing.T) {
	b := ducts(t)
	members, _ := b.planner.Plan(b.Occupancy, b.vcg(1))
	b.Occupancy.Take(members[0].Legs...)
	free := circuit.Slot{Low: 3, High: 6}
	for slot, want := range map[circuit.Slot]string{
		free:                  "G-H",
		{Low: 0, High: 3}:     "3 no room in a mapper from G to H: that of H has no room for an STS-3c at timeslot 0",
		{Low: 4, High: 7}:     "the timeslots 4 to 6 of a mapper are not those of an STS-3c",
		{Low: 3, High: 4}:     "the timeslots 3 to 3 of a mapper are not those of an STS-3c",
		{Low: 192, High: 195}: "the timeslots 192 to 194 of a mapper are not those of an STS-3c",
	} {
		r := b.vcg(1)
		if r.Mappers = &[2]circuit.Slot{free, slot}; b.routesOf(r) != want {
			t.Errorf("got %q, want %q", b.routesOf(r), want)
		}
		if r.Count = 2; !strings.HasSuffix(b.routesOf(r), "for one member, not for 2") {
			t.Errorf("for two: %s", b.routesOf(r))
		}
	}
	if links := []topology.LinkIndex{0, 49_999, 256}; !slices.Equal(circuit.Line{Under: circuit.Under(links)}.Fibres(),
		links) {
		t.Error("the links under a line do not come back")
	}
}

func TestAClosureStopsMembersOnALineAndNotOnALightpathOverIt(t *testing.T) {
	b := ducts(t)
	b.ride(1, 10, 3)
	b.Cut("G-H")
	b.Cut("G-T")
	b.Close("R-S", circuit.Window{}, true)
	if got := b.routesOf(b.vcg(1)); got != "lit1" {
		t.Errorf("over a closed fibre, whose lightpath is moved: %s", got)
	}
	patch := b.Network.Links[6].ID
	b.Close(patch, circuit.Window{}, true)
	if got := b.routesOf(b.vcg(2)); got != "2 no open route from G to H: link "+patch+" is closed for mw-3" {
		t.Error(got)
	}
}
