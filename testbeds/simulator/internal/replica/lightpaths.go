package replica

import (
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/testbeds/simulator/internal/agenda"
	"lightloom/testbeds/simulator/internal/traffic"
	"lightloom/topology"
)

// lightpaths is the desk of requests for one lightpath, or for one and its standby.
type lightpaths struct {
	*Model
	planner    *planning.Planner
	occupancy  *circuit.Occupancy
	scarcePort bool
	request    planning.Request
	departures *agenda.Queue[circuit.Lightpath]
	lit        topology.Frequency
}

func newLightpaths(m *Model, planner *planning.Planner, job Job) *lightpaths {
	return &lightpaths{
		Model: m, planner: planner, occupancy: circuit.NewOccupancy(m.Network),
		scarcePort: !m.OneWay && slices.ContainsFunc(m.Network.Nodes, hasScarcePorts),
		request:    planning.Request{OneWay: m.OneWay, Converts: m.Convert, Order: job.Order},
		departures: agenda.New[circuit.Lightpath](job.Load),
	}
}

// hasScarcePorts reports whether a node lists add/drop ports. The default ones carry all that its fibres can.
func hasScarcePorts(node topology.Node) bool {
	return slices.ContainsFunc(node.Loose().AddDrop, func(port topology.AddDropPort) bool { return !port.Patched })
}

func (d *lightpaths) offer(a *traffic.Arrival) outcome {
	d.departures.Drain(a.Time, d.darken)
	size, r := &d.Sizes[a.Size], &d.request
	r.From, r.To, r.Width, r.Rate = a.From, a.To, size.Width, size.Rate
	o := outcome{bandwidth: size.Bandwidth, lit: d.lit}
	switch until := a.Time + a.Holding; {
	case d.Protect:
		o.shortage = d.grantPair(until)
	case d.planner.FindInto(d.departures.Spare(), d.occupancy, r):
		d.light(until)
	default:
		o.shortage = d.hindrance()
	}
	return o
}

// light takes the agenda's spare lightpath.
func (d *lightpaths) light(until float64) {
	l := d.departures.Spare()
	d.occupancy.Light(l)
	d.lit += spectrumOf(l)
	d.departures.Keep(until)
}

func (d *lightpaths) darken(l *circuit.Lightpath) {
	d.occupancy.Darken(l)
	d.lit -= spectrumOf(l)
}

// hindrance asks for the planner's full explanation, which is slow, only where the quick one cannot tell.
func (d *lightpaths) hindrance() circuit.Shortage {
	shortage := d.planner.Hindrance(d.occupancy, &d.request)
	if shortage == circuit.NoSpectrum && d.scarcePort {
		if _, err := d.planner.Plan(d.occupancy, d.request); shortageOf(err) == circuit.NoPort {
			return circuit.NoPort
		}
	}
	return shortage
}

func (d *lightpaths) grantPair(until float64) circuit.Shortage {
	working, standby, err := d.planner.PlanPair(d.occupancy, d.request)
	if err != nil {
		return shortageOf(err)
	}
	for _, l := range [2]circuit.Lightpath{working, standby} {
		*d.departures.Spare() = l
		d.light(until)
	}
	return 0
}
