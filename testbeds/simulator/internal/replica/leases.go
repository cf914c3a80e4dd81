package replica

import (
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/opticalvisor"
	"lightloom/testbeds/simulator/internal/agenda"
	"lightloom/testbeds/simulator/internal/traffic"
	"lightloom/topology"
)

// Lease describes requests for virtual topologies, which are granted whole or not at all.
type Lease struct {
	// Links has the numbers of links that a lease may have, and Channels those of channels that each link may have. All
	// are equally likely. Each link joins a pair of nodes that is drawn like that of a lightpath.
	Links, Channels []int
	// Ahead is the mean time from a request to its start, in mean holding times. It is exponential.
	Ahead float64
}

// leases is the desk of requests for those.
type leases struct {
	*Model
	embedder  opticalvisor.Embedder
	occupancy *circuit.Occupancy
	source    *traffic.Source
	// starts and ends have each lease that is yet to do so.
	starts, ends *agenda.Queue[granted]
	lit          topology.Frequency
}

type granted struct {
	booking  *circuit.Booking
	spectrum topology.Frequency
}

func newLeases(m *Model, planner *planning.Planner, job Job, source *traffic.Source) *leases {
	wait := job.Load * (1 + m.Lease.Ahead)
	return &leases{
		Model: m, embedder: opticalvisor.Embedder{Network: m.Network, Planner: planner}, source: source,
		occupancy: circuit.NewOccupancy(m.Network), starts: agenda.New[granted](wait), ends: agenda.New[granted](wait),
	}
}

func (d *leases) offer(a *traffic.Arrival) outcome {
	d.starts.Drain(a.Time, func(g *granted) { d.lit += g.spectrum })
	d.ends.Drain(a.Time, func(g *granted) {
		d.occupancy.Cancel(g.booking)
		d.lit -= g.spectrum
	})
	request, bandwidth := d.draw(a)
	start := a.Time + d.source.Wait(d.Lease.Ahead)
	vacancy, window := d.occupancy, circuit.Window{}
	if d.Lease.Ahead > 0 {
		window = circuit.Window{Start: onCalendar(start), End: onCalendar(start + a.Holding).Add(1)} // never empty
		vacancy = d.occupancy.During(window, onCalendar(a.Time))
	}
	trunks, err := d.embedder.Embed(vacancy, request)
	if err != nil {
		return outcome{shortageOf(err), bandwidth, d.lit}
	}
	g := granted{booking: d.occupancy.Book(window, opticalvisor.Share(d.Network, trunks...))}
	for _, trunk := range trunks {
		for i := range trunk.Channels {
			g.spectrum += spectrumOf(&trunk.Channels[i])
		}
	}
	*d.starts.Spare(), *d.ends.Spare() = g, g
	d.starts.Keep(start)
	d.ends.Keep(start + a.Holding)
	return outcome{0, bandwidth, d.lit}
}

// onCalendar makes a millisecond of the mean gap between requests, so that a Duration holds the longest simulation.
func onCalendar(t float64) time.Time {
	return time.Unix(0, 0).Add(time.Duration(t * float64(time.Millisecond)))
}

func (d *leases) draw(a *traffic.Arrival) (r opticalvisor.Request, bandwidth float64) {
	site := func(node topology.NodeIndex) int {
		if i := slices.IndexFunc(r.Sites, func(site []topology.NodeIndex) bool { return site[0] == node }); i >= 0 {
			return i
		}
		r.Sites = append(r.Sites, []topology.NodeIndex{node})
		return len(r.Sites) - 1
	}
	size := d.Sizes[a.Size]
	for range d.source.Among(d.Lease.Links) {
		pair := d.source.Pair()
		link := opticalvisor.Link{
			From: site(pair.From), To: site(pair.To), Channels: d.source.Among(d.Lease.Channels),
			Width: size.Width, Rate: size.Rate,
		}
		r.Links, bandwidth = append(r.Links, link), bandwidth+float64(link.Channels)*size.Bandwidth
	}
	return r, bandwidth
}
