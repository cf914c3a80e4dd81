package ofdriver

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// ends translates between rules and the connects of the circuit addendum. A connect works both ways,
// so it stands for a cross-connect together with its reverse.
type ends struct{ label.Scheme }

// forwards returns the one of a cross-connect and its reverse that is sent. As in Stanford's controller,
// a mapper comes first; so do timeslots that are dropped at a whole port.
func forwards(rule converge.Rule) converge.Rule {
	x, is := rule.(circuit.CrossConnect)
	if !is {
		return rule
	}
	rank := func(t circuit.Termination) int {
		switch {
		case t.Signal == circuit.NoSignal:
			return 2
		case t.Port >= topology.MapperPort:
			return 0
		}
		return 1
	}
	if cmp.Or(cmp.Compare(rank(x.In), rank(x.Out)), cmp.Compare(x.In.Port, x.Out.Port),
		cmp.Compare(x.In.Slot.Low, x.Out.Slot.Low)) > 0 {
		return x.Reverse()
	}
	return x
}

func (e ends) holds(rule converge.Rule) bool {
	switch rule.(type) {
	case circuit.CrossConnect:
		return true
	case circuit.Membership:
		return e.Node.Kind == topology.HybridSwitch
	}
	return false
}

func (e ends) check(rule converge.Rule) error {
	if m, is := rule.(circuit.Membership); is {
		switch {
		case !isVCG(m.VCG):
			return fmt.Errorf("vcg: the numbers are %d to %d, not %d", topology.FirstVCGPort, topology.LastVCGPort, m.VCG)
		case m.Mapper.Signal == circuit.NoSignal:
			return errors.New("signal: a member of a VCG needs one")
		}
		return e.checkTermination(m.Mapper)
	}
	x := rule.(circuit.CrossConnect)
	if (x.In.Signal == circuit.NoSignal) != (x.Out.Signal == circuit.NoSignal) && e.Node.Kind != topology.HybridSwitch {
		return errors.New("signal: only a hybrid switch can join timeslots to a whole port")
	}
	return cmp.Or(e.checkTermination(x.In), e.checkTermination(x.Out))
}

func (e ends) checkTermination(t circuit.Termination) error {
	switch isTDM := t.Signal != circuit.NoSignal; {
	case t.Port == 0 || t.Port > maxPort10:
		return fmt.Errorf("port: the ports of OpenFlow 1.0 are 1 to %d, and this is %d", maxPort10, t.Port)
	case isTDM && !e.Node.Kind.SwitchesTimeslots():
		return fmt.Errorf("signal: a %s does not switch timeslots", kindNames[e.Node.Kind])
	case isTDM && (t.Timeslot() < 0 || t.Timeslot() > math.MaxUint16 || t != t.Signal.At(t.Port, t.Timeslot())):
		return fmt.Errorf("timeslot: an %v cannot take the timeslots from %d up to %d", t.Signal, t.Slot.Low, t.Slot.High)
	case isTDM, t.Slot == circuit.WholePort():
	case e.Node.Kind != topology.ROADM:
		return fmt.Errorf("frequency: a %s does not switch wavelengths", kindNames[e.Node.Kind])
	case e.ChannelOf(t.Slot) < 0:
		return fmt.Errorf("frequency: OpenFlow 1.0 names only the %d channels of the %v grid from %v down, and %v is none",
			addendum.ChannelCount, e.Node.Grid, e.Node.Origin, t.Slot)
	}
	return nil
}

func (e ends) connect(rule converge.Rule) addendum.Connect {
	if m, is := rule.(circuit.Membership); is {
		return addendum.Connect{In: addendum.Whole(openflow.PortNumber(m.VCG)), Out: e.End(m.Mapper)}
	}
	x := rule.(circuit.CrossConnect)
	return addendum.Connect{In: e.End(x.In), Out: e.End(x.Out)}
}

// rules returns what a connect does, forwards. A band of wavelengths has a rule for each.
func (e ends) rules(c addendum.Connect) (rules []converge.Rule) {
	ins, outs := e.Terminations(c.In), e.Terminations(c.Out)
	for i := range max(len(ins), len(outs)) {
		x := forwards(circuit.CrossConnect{In: ins[min(i, len(ins)-1)], Out: outs[min(i, len(outs)-1)]})
		if x := x.(circuit.CrossConnect); x.In.Signal != circuit.NoSignal && isVCG(x.Out.Port) {
			rules = append(rules, circuit.Membership{VCG: x.Out.Port, Mapper: x.In})
		} else {
			rules = append(rules, x)
		}
	}
	return rules
}
