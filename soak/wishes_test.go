package soak

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"lightloom/controller"
	"lightloom/topology"
)

var (
	// equipped nodes have the multiplexers and transceivers that testdata/network.yaml calls ports.
	equipped = []string{"Ash", "Beech", "Cedar", "Fir", "Hazel"}
	roadms   = append([]string{"Elm", "Larch"}, equipped...)
	switches = []string{"ash-sw", "cedar-sw", "fir-sw"}
	hybrids  = []string{"ash-edge", "cedar-edge", "fir-edge"}
)

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (u *user) rarely(oneIn int) bool { return u.rng.IntN(oneIn) == 0 }

// between returns what requests of all kinds have.
func (u *user) between(name string, nodes []string) controller.LightpathRequest {
	order := u.rng.Perm(len(nodes))
	r := controller.LightpathRequest{
		Name: name, From: nodes[order[0]], To: nodes[order[1]], Recovery: u.recovery(), Priority: u.rng.IntN(8),
	}
	if u.rarely(3) {
		r.RevertAfterS = new(oneOf(u.rng, 0.01, 0.05, 0.2))
	}
	return r
}

func (u *user) recovery() string {
	return oneOf(u.rng, "none", "restore", "restore", "protect", "protect")
}
func (u *user) channel() *float64 { return new(float64(19300+5*u.rng.IntN(8)) / 100) }
func (u *user) width() *float64   { return new(oneOf(u.rng, 50, 50, 50, 50, 25, 37.5, 75)) }

// wish returns a request, and what it would be promised.
func (u *user) wish(name string) (*promise, []byte) {
	switch dice := u.rng.IntN(22); {
	case u.rarely(40):
		return u.maintenanceWish(name)
	case u.rarely(3) && u.claimOnHosts() == nil:
		return u.packetWish(name)
	case dice < 2:
		return u.bundleWish(vcgs, u.between(name, hybrids))
	case dice < 3:
		return u.bundleWish(packetLinks, u.between(name, hybrids))
	case dice < 5:
		return u.bundleWish(packetLinks, u.between(name, switches))
	case dice < 6:
		return u.bundleWish(tdmLinks, u.between(name, hybrids))
	case dice < 7:
		return u.leaseWish(u.between(name, roadms))
	case dice < 8:
		return u.sliceWish(name)
	case dice < 9:
		return u.crossConnectWish(name)
	default:
		return u.lightpathWish(u.between(name, roadms))
	}
}

func (u *user) lightpathWish(r controller.LightpathRequest) (*promise, []byte) {
	p, kept := &promise{kind: lightpaths}, u.kept()
	hasSpectrum := func(p *promise) bool { return p.kind == leases || p.kind == shares && !p.hasHosts }
	if i := slices.IndexFunc(kept, hasSpectrum); i >= 0 && u.rarely(3) {
		p.lease = kept[i]
		r.Slice, r.WidthGHz = p.lease.id, new(50.0)
		r.From, r.To = p.lease.trunks[0].ends()
	} else {
		r.WidthGHz, r.FromPort, r.ToPort, r.When = u.width(), u.port(r.From), u.port(r.To), u.when()
		if u.rarely(6) {
			r.FrequencyTHz = u.channel()
		}
		if u.rarely(5) {
			r.RateGbps, r.WidthGHz = new(100.0), nil
		}
		if u.rarely(8) {
			r.Avoid = []string{oneOf(u.rng, "Oak", "carrier", "Beech-Cedar", "bridge")}
		}
	}
	p.versions = append(p.versions, r)
	return p, encode(r)
}

func (u *user) port(node string) topology.PortNumber {
	if slices.Contains(equipped, node) && u.rarely(5) {
		return oneOf[topology.PortNumber](u.rng, 101, 111, 112, 113)
	}
	return 0
}

// when is mostly for good. Else it is a short booking, or one that never begins and is only in the way.
func (u *user) when() controller.When {
	in := func(d time.Duration) string { return time.Now().Add(d).UTC().Format("2006-01-02T15:04:05.000Z") }
	start := time.Duration(u.rng.IntN(1500)) * time.Millisecond
	end := start + time.Duration(200+u.rng.IntN(4000))*time.Millisecond
	switch u.rng.IntN(20) {
	case 4:
		return controller.When{HoldS: new(3600.0)}
	case 0:
		return controller.When{End: in(end)}
	case 1, 2:
		return controller.When{Start: in(start), End: in(end)}
	case 3:
		return controller.When{Start: in(24 * time.Hour), End: in(25 * time.Hour)}
	default:
		return controller.When{}
	}
}

func (u *user) bundleWish(kind string, r controller.LightpathRequest) (*promise, []byte) {
	p := &promise{kind: kind, versions: []controller.LightpathRequest{r}, least: 1, most: 1}
	body := controller.PacketLinkRequest{
		Name: r.Name, From: r.From, To: r.To, Recovery: r.Recovery, Priority: r.Priority, RevertAfterS: r.RevertAfterS,
	}
	if kind != tdmLinks {
		p.most = oneOf(u.rng, 1, 1, 2)
		p.least, body.Members = p.most, new(p.most)
	}
	if kind != tdmLinks && slices.Contains(hybrids, r.From) {
		body.Signal, body.Diverse = oneOf(u.rng, "STS-1", "STS-3c"), u.rarely(3)
	}
	return p, encode(body)
}

// leaseWish mostly asks for two disjoint links, so that what is lit inside has somewhere to go.
func (u *user) leaseWish(r controller.LightpathRequest) (*promise, []byte) {
	link := controller.LeaseLink{From: r.From, To: r.To, Channels: oneOf(u.rng, 1, 1, 2), Disjoint: "pair"}
	links := slices.Repeat([]controller.LeaseLink{link}, oneOf(u.rng, 1, 2, 2))
	body := controller.LeaseRequest{Name: r.Name, Links: links}
	body.End = u.when().End
	return &promise{kind: leases, versions: []controller.LightpathRequest{{Name: r.Name, When: body.When}}}, encode(body)
}

func (u *user) sliceWish(name string) (*promise, []byte) {
	ends := oneOf(u.rng, [2]string{"Beech", "Cedar"}, [2]string{"Cedar", "Hazel"}, [2]string{"Elm", "Fir"})
	low := *u.channel() - 0.025
	link := controller.SliceLink{From: ends[0], To: ends[1], LowTHz: low, HighTHz: low + oneOf(u.rng, 0.05, 0.1)}
	body := controller.SliceRequest{Name: name, Links: []controller.SliceLink{link}}
	body.End = u.when().End
	return &promise{kind: shares, versions: []controller.LightpathRequest{{Name: name, When: body.When}}}, encode(body)
}

func (u *user) crossConnectWish(name string) (*promise, []byte) {
	node, _ := u.network.FindNode(oneOf(u.rng, "Oak", "Cedar"))
	degrees := u.network.Nodes[node].Degrees
	order := u.rng.Perm(len(degrees))
	body := controller.CrossConnectRequest{
		Name: name, Node: u.network.Nodes[node].Name, InPort: degrees[order[0]].Port, OutPort: degrees[order[1]].Port,
		FrequencyTHz: u.channel(), WidthGHz: new(50.0),
	}
	asked := controller.LightpathRequest{Name: name, FrequencyTHz: body.FrequencyTHz, WidthGHz: body.WidthGHz}
	return &promise{kind: crossConnects, versions: []controller.LightpathRequest{asked}}, encode(body)
}

func (u *user) maintenanceWish(name string) (*promise, []byte) {
	body := controller.MaintenanceRequest{Name: name, End: u.when().End}
	if u.rarely(3) {
		body.Nodes = []string{oneOf(u.rng, "Oak", "Elm", "carrier", "oak-tdm")}
	} else {
		body.Risks = []string{oneOf(u.rng, "bridge", "railway", "tunnel", "canal")}
	}
	asked := controller.LightpathRequest{Name: name, When: controller.When{End: body.End}}
	return &promise{kind: maintenance, versions: []controller.LightpathRequest{asked}}, encode(body)
}

func (u *user) changeWish() controller.LightpathChange {
	switch u.rng.IntN(5) {
	case 0, 1:
		return controller.LightpathChange{FrequencyTHz: u.channel()}
	case 2:
		return controller.LightpathChange{WidthGHz: u.width()}
	default:
		policy := controller.RecoveryChange{Recovery: new(u.recovery()), Priority: new(u.rng.IntN(8))}
		return controller.LightpathChange{RecoveryChange: policy}
	}
}

func changed(r controller.LightpathRequest, c controller.LightpathChange) controller.LightpathRequest {
	r.FrequencyTHz, r.WidthGHz = cmp.Or(c.FrequencyTHz, r.FrequencyTHz), cmp.Or(c.WidthGHz, r.WidthGHz)
	r.Recovery, r.Priority = *cmp.Or(c.Recovery, &r.Recovery), *cmp.Or(c.Priority, &r.Priority)
	return r
}
