package testbeds_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	uni "lightloom/gmpls-uni"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/testbeds"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// The core nodes of the built-in gmpls, in the order of their addresses.
const madrid, paris, frankfurt, milan = 1, 2, 3, 4

var byParis, byMilan = []string{"madrid", "paris", "frankfurt"}, []string{"madrid", "milan", "frankfurt"}

func TestADomainSignalsHopByHopAndLeavesNothingBehind(t *testing.T) {
	e := newEdge(t, "")
	path := e.path(1, 4, 193.1, 193.15)
	var recorded []string
	for _, step := range e.grant(path).Recorded {
		recorded = append(recorded, map[rsvp.StepKind]string{
			rsvp.LinkStep: step.Link.Address.String(), rsvp.LabelStep: fmt.Sprint(step.Label.Same(label(193.1))),
		}[step.Kind])
	}
	expect(t, "recorded", strings.Join(recorded, " "),
		"127.128.0.1 true true 127.128.0.2 true true 127.128.0.3 true true 127.0.0.1 true true")
	view := e.view()
	expect(t, "connections", view.Connections, []testbeds.Connection{{
		ID: 1, LSP: path.LSP.String(), Name: "test", State: "up", From: 1, To: 4,
		FrequencyTHz: 193.1, WidthGHz: 50, CoreNodes: byParis,
	}})
	expect(t, "cross-connects of paris", view.CoreNodes[paris-1].CrossConnects, []testbeds.CrossConnect{
		{From: "carrier/madrid-paris", To: "carrier/paris-frankfurt", FrequencyTHz: 193.1, WidthGHz: 50},
	})
	expect(t, "its sessions", len(view.CoreNodes[paris-1].Sessions), 2)
	expect(t, "stats", e.Stats(), testbeds.Stats{CrossConnects: 2, Writes: 3})
	expect(t, "the link by which the Path arrived", e.arrived[path.LSP].Hop.Link.String(), "10.128.0.4")
	e.withdraw(path.LSP)
	e.awaitEmpty()
	expect(t, "counts", []int{e.view().Requests, e.view().Removals}, []int{1, 3})
	expect(t, "light", e.Light(), nil)
}

// twoDomains has a ROADM, a line of two core nodes, and a lone core node that has two patches.
const twoDomains = `
nodes:
  - {name: R}
  - {name: one, kind: domain}
  - {name: two, kind: domain, core_nodes: [hub]}
  - {name: A, kind: packet}
  - {name: B, kind: packet}
  - {name: C, kind: packet}
links:
  - {a: R, a_port: 1, b: one, b_port: 1, km: 300}
  - {a: one, a_port: 2, b: two, b_port: 1, km: 600}
  - {a: A, a_port: 2, b: R, b_port: 20}
  - {a: B, a_port: 2, b: two, b_port: 2}
  - {a: C, a_port: 2, b: two, b_port: 3}
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}, {name: c, node: C, port: 11}]
`

func inSecondDomain(path rsvp.Path) rsvp.Path {
	move := func(a netip.Addr) netip.Addr { return netip.AddrFrom4([4]byte{10, 129, 0, a.As4()[3]}) }
	path.LSP.From, path.LSP.To = move(path.LSP.From), move(path.LSP.To)
	path.Hop.Link.Address = path.LSP.From
	return path
}

func TestLightAndFramesCrossDomainsOnlyThroughTheirCrossConnects(t *testing.T) {
	e := newEdge(t, twoDomains)
	for _, name := range []string{"A", "B", "C"} {
		e.at[name].patchThrough(2, 11)
	}
	e.at["R"].write(connect(20, 1, flex(0, 4), matching(openflow.InPort.Is(20))), connect(1, 20, flex(0, 4)))
	e.grant(e.path(1, 2, 193.1))
	expect(t, "through one domain", e.crosses("a", "b"), false)
	second := inSecondDomain(e.path(1, 2, 193.1))
	e.grant(second)
	expect(t, "light", e.Light(), []testbeds.Light{{
		Nodes: []string{"R", "one", "two"}, Links: []string{"R-one", "one-two"},
		FrequencyTHz: 193.1, WidthGHz: 50, Lit: true,
		Inside: []testbeds.Crossing{{"one", []string{"one-1", "one-2"}}, {"two", []string{"hub"}}},
	}})
	expect(t, "both ways", []bool{e.crosses("a", "b"), e.crosses("b", "a")}, []bool{true, true})
	expect(t, "frames on the span", e.Counters().Links["one/one-1-one-2"].Frames, 2)
	expect(t, "latency of 1,000 km", e.stream(modest).Latency.MinMS, 4.9)

	e.withdraw(second.LSP)
	expect(t, "after the deletion", e.crosses("a", "b"), false)
	e.grant(inSecondDomain(e.path(2, 3, 193.1)))
	expect(t, "within one core node", e.crosses("b", "c"), true)
}

func TestADomainRefusesWithTheProperError(t *testing.T) {
	e := newEdge(t, "")
	e.grant(e.path(12, 31, 193.2))
	e.Cut(e.link("Porto-carrier"))
	e.stage(testbeds.Conditions{Blocked: []topology.PortNumber{3}, Barred: []testbeds.Barred{{FrequencyTHz: 194}}})
	with := func(edit func(*rsvp.Path)) rsvp.Path { path := e.path(1, 4, 193.1); edit(&path); return path }
	explicit := func(steps ...rsvp.Step) rsvp.Path { return with(func(p *rsvp.Path) { p.Explicit = steps }) }
	excluded := func(steps ...rsvp.Step) rsvp.Path { return with(func(p *rsvp.Path) { p.Excluded = steps }) }
	narrow := rsvp.FlexiLabel(rsvp.Channel{Centre: topology.GridAnchor, Width: 25 * topology.GHz})
	offGrid := with(func(p *rsvp.Path) { p.Upstream, p.Labels = narrow, rsvp.Only(narrow) })
	timeslots := with(func(p *rsvp.Path) { p.Request.Switching = rsvp.SwitchingTDM })
	framed := with(func(p *rsvp.Path) { p.Request.Encoding = rsvp.EncodingSONET })
	var nowhere rsvp.Link
	for what, test := range map[string]struct {
		path  rsvp.Path
		fault rsvp.Fault
		at    rsvp.Link
	}{
		"an unknown ingress": {e.path(99, 4, 193.1), rsvp.NoRoute, attachment(99)},
		"an unknown egress":  {e.path(1, 99, 193.1), rsvp.NoRoute, attachment(99)},
		"out as it came in":  {e.path(1, 1, 193.1), rsvp.NoRoute, attachment(1)},
		"a dark ingress":     {e.path(2, 4, 193.1), rsvp.NoRoute, attachment(2)},
		"a dark egress":      {e.path(4, 2, 193.1), rsvp.NoRoute, attachment(2)},
		"a blocked egress":   {e.path(1, 3, 193.1), rsvp.AdmissionFailed, attachment(3)},
		"a busy transceiver": {e.path(4, 31, 193.1), rsvp.AdmissionFailed, attachment(31)},
		"a fixed one":        {e.path(1, 21, 193.3), rsvp.EmptyLabelSet, attachment(21)},
		"a barred channel":   {e.path(1, 4, 194), rsvp.EmptyLabelSet, nowhere},
		"outside the band":   {e.path(1, 4, 197), rsvp.EmptyLabelSet, nowhere},
		"off the grid":       {offGrid, rsvp.EmptyLabelSet, nowhere},
		"timeslots":          {timeslots, rsvp.BadSwitching, nowhere},
		"SONET framing":      {framed, rsvp.BadEncoding, nowhere},
		"a foreign hop":      {explicit(through(core(9))), rsvp.BadStrictHop, nowhere},
		"a hop too far":      {explicit(through(core(frankfurt))), rsvp.NoRoute, nowhere},
		"another egress":     {explicit(through(attachment(21))), rsvp.BadRoute, nowhere},
		"without ingress":    {excluded(through(core(madrid))), rsvp.NodeExcluded, nowhere},
		"without any way":    {excluded(risk(2), through(core(milan))), rsvp.RouteExcluded, nowhere},
	} {
		e.wantFault(what, e.ask(test.path), test.fault, test.at)
	}
	expect(t, "refusals", e.view().Refusals, e.view().Requests-1)
	expect(t, "chains", len(e.Light()), 1)
}

func through(link rsvp.Link) rsvp.Step { return rsvp.Step{Link: link, Prefix: 32} }
func risk(group uint32) rsvp.Step      { return rsvp.Step{Kind: rsvp.RiskStep, Risk: group} }

func loose(step rsvp.Step) rsvp.Step {
	step.Loose = true
	return step
}

func TestADomainHonoursExplicitAndExcludedRoutes(t *testing.T) {
	e := newEdge(t, "")
	for _, test := range []struct {
		explicit, excluded rsvp.Route
		want               []string
	}{
		{explicit: rsvp.Route{through(core(madrid)), through(core(milan)), through(attachment(4))}, want: byMilan},
		{explicit: rsvp.Route{loose(through(core(frankfurt)))}, want: byParis},
		{excluded: rsvp.Route{through(core(paris))}, want: byMilan},
		{excluded: rsvp.Route{loose(risk(1))}, want: byMilan},
		{excluded: rsvp.Route{loose(risk(1)), risk(3)}, want: byParis},
	} {
		path := e.path(1, 4, 193.1)
		path.Explicit, path.Excluded = test.explicit, test.excluded
		e.grant(path)
		expect(t, fmt.Sprint(test), e.route(), test.want)
		e.withdraw(path.LSP)
		e.awaitEmpty()
	}
}

func TestADomainTriesAnotherRouteBeforeItOffersOtherLabels(t *testing.T) {
	e := newEdge(t, "")
	barred := []testbeds.Barred{
		{FrequencyTHz: 193.1, Span: "frankfurt-paris"}, {FrequencyTHz: 193.2, Span: "paris-frankfurt"},
	}
	e.stage(testbeds.Conditions{Barred: barred})
	e.grant(e.path(1, 4, 193.1))
	expect(t, "route", e.route(), byMilan)
	expect(t, "requests", e.view().Requests, 1)

	path := e.path(11, 21, 193.1)
	e.wantFault("with both routes full", e.ask(path), rsvp.EmptyLabelSet, rsvp.Link{})
	e.stage(testbeds.Conditions{Barred: append(barred, testbeds.Barred{FrequencyTHz: 193.3, Span: "milan-madrid"})})
	path = e.path(2, 3, 193.1, 193.2, 193.3, 193.4)
	refusal := e.ask(path)
	e.wantFault("with the upstream label taken", refusal, rsvp.UnacceptableLabel, rsvp.Link{})
	acceptable := slices.DeleteFunc([]float64{193.1, 193.2, 193.3, 193.4}, func(thz float64) bool {
		return !refusal.Acceptable.Allows(label(thz))
	})
	expect(t, "acceptable on either route", acceptable, []float64{193.2, 193.3, 193.4})
	path.Upstream = label(193.2)
	e.grant(path)
	expect(t, "route of the same LSP", e.route(), []string{"paris", "madrid", "milan"})
}

func TestADomainPicksTheWavelengthIfItsClientDoesNot(t *testing.T) {
	e := newEdge(t, "")
	e.stage(testbeds.Conditions{Barred: []testbeds.Barred{{FrequencyTHz: 191.35, Span: "paris-frankfurt"}}})
	var picked []float64
	for _, upstream := range []rsvp.Label{rsvp.Unassigned(), {}} {
		path := e.path(1, 4, 193.1)
		path.Upstream, path.Suggested, path.Labels = upstream, rsvp.Label{}, nil
		channel, _ := e.grant(path).Label.Channel()
		picked = append(picked, channel.Centre.THz())
	}
	expect(t, "the lowest that are free all the way", picked, []float64{191.4, 191.45})
}

func TestAChangedPathMovesItsConnection(t *testing.T) {
	e := newEdge(t, "")
	path := e.path(1, 4, 193.1, 193.2)
	e.grant(path)
	path.Labels = labels(193.1)
	e.grant(path)
	expect(t, "removals for a smaller set", e.view().Removals, 0)
	path.Upstream, path.Labels = label(193.2), nil
	e.grant(path)
	expect(t, "light", e.Light(), []testbeds.Light{{
		Nodes: []string{"carrier"}, FrequencyTHz: 193.2, WidthGHz: 50, Inside: []testbeds.Crossing{{"carrier", byParis}},
	}})
}

func TestACutInADomainDarkensLightAndIsReported(t *testing.T) {
	e := newEdge(t, "")
	path := e.path(11, 21, 193.1)
	e.grant(path)
	span, patch := must(e.FindLink("carrier/paris-frankfurt")), e.link("metro_b-carrier")
	e.Cut(span)
	e.wantFault("the span", e.next(path.LSP, uni.Warned), rsvp.LSPFailed, rsvp.Link{})
	expect(t, "lit", e.Light()[0].Lit, false)
	expect(t, "state", e.view().Connections[0].State, "dark")
	e.grant(e.path(1, 4, 193.2))
	expect(t, "a new route", e.route(), byMilan)
	e.Cut(patch)
	e.Repair(span)
	e.wantFault("the patch", e.next(path.LSP, uni.Warned), rsvp.LSPFailed, attachment(21))
	e.Repair(patch)
	e.wantFault("the repair", e.next(path.LSP, uni.Warned), rsvp.LSPRecovered, rsvp.Link{})
	expect(t, "lit again", e.Light()[0].Lit, true)
	expect(t, "removals", e.view().Removals, 0)
}

func TestADomainOnRawIPRoutesThroughANodeWithoutAttachments(t *testing.T) {
	testenv.Root(t)
	e := newEdge(t, `
nodes:
  - R
  - name: raw
    kind: domain
    transport: raw
    core_nodes: [{name: west, address: 127.46.0.2}, middle, {name: east, address: 127.46.0.3}]
    attachments: [{port: 1, core_node: west}, {port: 2, core_node: east}]
    inside: [{a: west, b: middle, km: 9}, {a: west, b: middle, km: 1}, {a: middle, b: east, km: 1}]
links: [{a: R, b: raw, b_port: 1, km: 1}, {a: R, b: raw, b_port: 2, km: 1}]`)
	e.grant(e.path(1, 2, 193.1))
	expect(t, "the shorter of two spans", e.view().CoreNodes[1].CrossConnects[0].From, "raw/west-middle-2")
}

func TestADomainThatCannotListenSaysWhy(t *testing.T) {
	network := must(topofile.Parse("test.yaml", []byte(`
nodes: [R, {name: real, kind: domain, core_nodes: [{name: router, address: 192.0.2.1}]}]
links: [{a: R, b: real, km: 1}]`))).Network
	listener := listen(t)
	defer listener.Close()
	testbed := start(t, network, testbeds.Options{UNI: testbeds.UNI{Address: listener.Addr().String()}})
	want := `core node "router" of "real": 192.0.2.1 is not an address of this machine`
	if err := testbed.Err(); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
	expect(t, "domains", testbed.Domains(), nil)
}

func TestADomainThatCannotChooseTheLabelCallsItUnacceptable(t *testing.T) {
	e := newEdge(t, "")
	band := e.network.Band
	e.stage(testbeds.Conditions{Barred: []testbeds.Barred{
		{FrequencyTHz: ((band.Low + band.High) / 2).THz(), WidthGHz: (band.High - band.Low).GHz()},
	}})
	path := e.path(1, 4, 193.1)
	path.Upstream, path.Labels = rsvp.Unassigned(), nil
	e.wantFault("with no set to blame", e.ask(path), rsvp.UnacceptableLabel, rsvp.Link{})
}

func TestADomainRefusesAPathThatHasBeenInItBefore(t *testing.T) {
	e := newEdge(t, "")
	path := e.path(1, 4, 193.1)
	path.Recorded = rsvp.Route{{Link: core(1), Prefix: 32}, {Link: attachment(9), Prefix: 32}}
	e.wantFault("a loop", e.ask(path), rsvp.RoutingLoop, rsvp.Link{})
	e.awaitEmpty()
}
