//go:build linux

package lab

import (
	"errors"
	"testing"

	"lightloom/openflow"
)

// islands has a bridge and an emulated hybrid switch, each with a host, which only light can join.
const islands = `
name: islands
nodes:
  - {name: west, kind: packet}
  - {name: A}
  - {name: B}
  - {name: east, kind: hybrid}
links:
  - {id: patch, a: west, a_port: 2, b: A, b_port: 2}
  - {id: fibre, a: A, a_port: 1, b: B, b_port: 1, km: 100}
  - {a: east, a_port: 2, b: B, b_port: 2}
hosts:
  - {name: ada, node: west, port: 1}
  - {name: eve, node: east, port: 1}
`

func (r rig) write(d device, messages ...openflow.Message) {
	r.t.Helper()
	refusals, err := d.Batch(r.ctx, messages...)
	if err := errors.Join(err, errors.Join(refusals...)); err != nil {
		r.t.Fatal(err)
	}
}

func entry(match openflow.Match, actions ...openflow.Action) *openflow.FlowMod {
	return &openflow.FlowMod{Match: match, Instructions: []openflow.Instruction{openflow.ApplyActions(actions)}}
}

func TestRealHostsTalkOverALightpathAndNotWithoutIt(t *testing.T) {
	t.Parallel()
	listener := listen(t)
	r := start(t, islands, Options{Controllers: []string{listener.Addr().String()}})
	devices := r.accept(listener, 4)
	from1, from2 := openflow.Match{openflow.InPort.Is(1)}, openflow.Match{openflow.InPort.Is(2)}
	to1, to2 := openflow.Output{Port: 1}, openflow.Output{Port: 2}
	for _, name := range []string{"west", "east"} {
		r.write(devices[name], entry(from1, to2), entry(from2, to1))
	}
	r.wantNoAnswer("eve", "without light")

	red := openflow.OChSigID.Is(openflow.OChSignal{Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, M: 4})
	tune := openflow.SetField{Field: red}
	line := openflow.Match{openflow.InPort.Is(1), red, openflow.OChSigType.Is(openflow.FlexibleGrid)}
	for _, name := range []string{"A", "B"} {
		r.write(devices[name], entry(from2, tune, to1), entry(line, tune, to2))
	}
	r.ping("ada", "eve")
	r.transfer("eve", "ada")
	if carried := r.Testbed.Counters().Links["fibre"]; carried.Bytes < 1<<20 {
		t.Errorf("the fibre carried %+v", carried)
	}

	r.inject("links/fibre/cut")
	r.wantNoAnswer("eve", "through a cut fibre")
	r.inject("links/fibre/repair")
	r.ping("ada", "eve")

	r.inject("links/patch/cut")
	devices["west"].awaitPort(t, 2, false)
	r.inject("nodes/A/reboot")
	devices["A"].awaitHangUp(r)
}
