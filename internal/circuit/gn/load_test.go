package gn_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"lightloom/internal/circuit/gn"
	"lightloom/topology"
)

// plainLine is spans between two transceivers, each with an amplifier that makes up its loss.
type plainLine struct {
	spans                                               int
	km, launch, noiseFigure, powerMax, dispersion, loss float64
}

// rule is what a ROADM gives the same power for.
type rule int

const (
	perSlot rule = iota
	perBaud
	perChannel
)

// target is that which gives a reference channel so many dBm.
func (r rule) target(dBm float64) topology.PowerTarget {
	power := topology.Decibels(dBm)
	return [...]topology.PowerTarget{{PerSlotGHz: power.Ratio() / 50}, {PerGBaud: power.Ratio() / 32}, {Power: &power}}[r]
}

// share is a channel's power in reference channels.
func (r rule) share(c channel) float64 { return [...]float64{c.width / 50e9, c.baud / 32e9, 1}[r] }

// allows reports whether a channel without a rate does no more harm than the reference channel.
func (r rule) allows(c channel) bool {
	power := r.share(c)
	return power/c.width <= 1/50e9*(1+1e-12) && power*power/(c.baud*c.width) <= 1/(32e9*50e9)
}

// network is the line alone or, with rules, one such line after a ROADM of each.
func (p plainLine) network(t rapid.TB, band topology.Band, rules ...rule) *topology.Network {
	usual := topology.Empty().Library()
	e := &topology.Equipment{
		Reference: new(*usual.Reference), Design: &topology.DesignRules{KeepGains: true, MaxSpanKM: 200},
		Fibres: []topology.FibreType{{Type: "glass", Dispersion: &p.dispersion, Area: new(83.0)}},
		Amplifiers: []topology.AmplifierType{{
			Type: "flat", Model: topology.FixedGain, GainMin: -30, GainMax: 50,
			PowerMax: topology.Decibels(p.powerMax), NFMin: topology.Decibels(p.noiseFigure),
		}},
	}
	e.Reference.Power, e.Reference.TxOSNR = topology.Decibels(p.launch), 200
	line, terminal := &topology.Line{}, &topology.Optics{Terminal: true}
	if rules != nil {
		e.Reference.TxPower = new(topology.Decibels(30))
		line.Elements = []topology.Element{{Loss: new(topology.Decibels)}} // in the place of a booster
	}
	for range p.spans {
		line.Elements = append(line.Elements,
			topology.Element{Fibre: &topology.FibreSpan{KM: p.km, LossPerKM: new(topology.Decibels(p.loss))}},
			topology.Element{Amplifier: &topology.Amplifier{Type: "flat", Gain: new(topology.Decibels(p.km * p.loss))}})
	}
	description := topology.Network{Band: band, Equipment: e}
	for i := range max(len(rules), 1) + 1 {
		node := topology.Node{Name: string(rune('A' + i)), Optics: terminal}
		if rules != nil {
			target := rules[min(i, len(rules)-1)].target(p.launch)
			node.Optics = &topology.Optics{ROADMType: topology.ROADMType{PowerTarget: target}}
		}
		if description.Nodes = append(description.Nodes, node); i > 0 {
			description.Links = append(description.Links, topology.Link{
				A: topology.End{Node: topology.NodeIndex(i - 1)}, B: topology.End{Node: topology.NodeIndex(i)},
				Length: topology.FromKM(line.KM()), Line: line,
			})
		}
	}
	n, err := topology.New(description)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// channel is one that is lit, in Hz.
type channel struct{ centre, width, baud float64 }

// gsnr sums the Gaussian noise model channel by channel, for the channels that are really lit, on the same network.
func (p plainLine) gsnr(own channel, lit []channel, rules ...rule) topology.Decibels {
	var noise, ends float64
	if rules == nil {
		rules = []rule{perSlot}
	} else {
		ends = math.Pow(10, -3.8)
	}
	watts := slices.Repeat([]float64{math.Inf(1)}, len(lit))
	for _, r := range rules {
		for i, c := range lit {
			watts[i] = min(watts[i], math.Pow(10, p.launch/10)/1e3*r.share(c))
		}
		noise += p.noise(own, lit, watts) * (1 + noise*own.baud/12.5e9)
	}
	return -topology.InDecibels(noise + ends)
}

// noise is that of one line. It changes the channels' powers to those at the end.
func (p plainLine) noise(own channel, lit []channel, watts []float64) (noise float64) {
	const c, h, radius = 299792458.0, 6.62607015e-34, 4.2e-6
	alpha := p.loss / 1e3 / (10 * math.Log10(math.E))
	effective := (1 - math.Exp(-alpha*p.km*1e3)) / alpha
	beta2 := p.dispersion * 1e-6 * 1550e-9 * 1550e-9 / (2 * math.Pi * c)
	area := math.Pi * radius * radius / math.Log(math.Exp(math.Pi*radius*radius/83e-12)*own.centre*1550e-9/c)
	gamma := 2 * math.Pi * 2.6e-20 * own.centre / (c * area)
	var nli, total float64
	for i, other := range lit {
		k, offset, weight := math.Pi*math.Pi*beta2*own.baud/alpha, other.centre-own.centre, 32.0/27
		if other == own {
			weight /= 2
		}
		psi := effective * effective * alpha / (4 * math.Pi * beta2) *
			(math.Asinh(k*(offset+other.baud/2)) - math.Asinh(k*(offset-other.baud/2)))
		nli += gamma * gamma * weight * psi * watts[i] * watts[i] / (other.baud * other.baud) * 12.5e9 / own.baud
		total += watts[i]
	}
	ase := h * own.centre * 12.5e9 * math.Pow(10, (p.noiseFigure+p.km*p.loss)/10) / watts[slices.Index(lit, own)]
	level := 1.0
	for range p.spans {
		noise += nli*level*level + ase/level
		level = min(level, math.Pow(10, p.powerMax/10)/1e3/total)
	}
	for i := range watts {
		watts[i] *= level
	}
	return noise
}

func hertz(f topology.Frequency) float64 { return f.GHz() * 1e9 }

// fill lights one side of a channel up to an edge, with modes, gaps, and channels without a rate. Those do no more
// harm than the reference channel under any of the rules.
func fill(t *rapid.T, modes []topology.Mode, rules []rule, from, edge, direction float64) (lit []channel) {
	kinds := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) channel {
		width := 12.5e9 * float64(rapid.IntRange(1, 16).Draw(t, "slices"))
		mode := rapid.SampledFrom(modes).Draw(t, "mode")
		rateless := channel{width: width, baud: width * rapid.Float64Range(0.3, 1).Draw(t, "filled")}
		if !perSlot.allows(rateless) && rules == nil ||
			slices.ContainsFunc(rules, func(r rule) bool { return !r.allows(rateless) }) {
			rateless = channel{width: 50e9, baud: 32e9}
		}
		return rapid.SampledFrom([]channel{
			rateless,
			{width: hertz(mode.Width), baud: mode.GBaud * 1e9},
			{width: width},
		}).Draw(t, "kind")
	}), 1, 5).Draw(t, "kinds")
	for i := 0; kinds[i].width <= (edge-from)*direction; i = (i + 1) % len(kinds) {
		next := kinds[i]
		if next.centre, from = from+direction*next.width/2, from+direction*next.width; next.baud > 0 {
			lit = append(lit, next)
		}
	}
	return lit
}

func TestNoLaterChannelMakesAnOldOneWorseThanWasPromised(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := plainLine{
			spans: rapid.IntRange(1, 30).Draw(t, "spans"), km: float64(rapid.IntRange(5, 120).Draw(t, "km")),
			launch: rapid.Float64Range(-4, 6).Draw(t, "launch"), noiseFigure: 5.5,
			dispersion: rapid.Float64Range(0.1, 25).Draw(t, "dispersion"),
			loss:       rapid.Float64Range(0.15, 0.3).Draw(t, "loss"),
		}
		line.powerMax = line.launch + 19 + rapid.Float64Range(0, 6).Draw(t, "headroom")
		band := topology.Band{Low: 186100 * topology.GHz}
		band.High = band.Low + topology.GridStep*topology.Frequency(rapid.IntRange(24, 2048).Draw(t, "band"))
		var rules []rule
		for range rapid.IntRange(0, 4).Draw(t, "ROADMs") {
			rules = append(rules, rapid.SampledFrom([]rule{perSlot, perBaud, perChannel}).Draw(t, "rule"))
		}
		n := line.network(t, band, rules...)
		model := gn.New(n)
		index := rapid.IntRange(0, len(model.Modes())-1).Draw(t, "mode")
		mode := model.Modes()[index]
		room := int((band.High - band.Low - mode.Width) / topology.GridStep)
		low := band.Low + topology.GridStep*topology.Frequency(rapid.IntRange(0, room).Draw(t, "place"))
		own := channel{centre: hertz(low + mode.Width/2), width: hertz(mode.Width), baud: mode.GBaud * 1e9}
		lit := append(fill(t, model.Modes(), rules, hertz(low), hertz(band.Low), -1), own)
		lit = append(lit, fill(t, model.Modes(), rules, hertz(low+mode.Width), hertz(band.High), 1)...)

		nodes, links := path(t, n, []string{"A", "B", "C", "D", "E"}[:len(n.Nodes)]...)
		promised, _ := model.Judge(index, nodes, links, 0)
		if got := line.gsnr(own, lit, rules...); got < promised-1e-9 {
			t.Fatalf("among %d channels the GSNR is %.4f, but %.4f was promised", len(lit), got, promised)
		}
	})
}

func TestThePromiseIsCloseToAFullLoadOfReferenceChannels(t *testing.T) {
	line := plainLine{spans: 10, km: 80, noiseFigure: 5.5, powerMax: 23, dispersion: 16.7, loss: 0.2}
	model := gn.New(line.network(t, topology.Band{}))
	for index, mode := range model.Modes() {
		own := channel{centre: 193.725e12, width: hertz(mode.Width), baud: mode.GBaud * 1e9}
		lit := []channel{own}
		for offset := own.width/2 + 25e9; offset <= 2375e9; offset += 50e9 {
			lit = append(lit, channel{own.centre - offset, 50e9, 32e9}, channel{own.centre + offset, 50e9, 32e9})
		}
		promised, _ := model.Judge(index, []topology.NodeIndex{0, 1}, []topology.LinkIndex{0}, 0)
		near(t, mode.Name()+": what is given away", line.gsnr(own, lit)-promised, 0.15, 0.15)
	}
}

func TestThePromiseIsCloseToTheMostHarmfulCombOfEachRule(t *testing.T) {
	line := plainLine{spans: 5, km: 80, noiseFigure: 5.5, powerMax: 30, dispersion: 16.7, loss: 0.2}
	for r, worst := range map[rule]channel{
		perSlot: {width: 50e9, baud: 32e9}, perBaud: {width: 100e9, baud: 86e9}, perChannel: {width: 37.5e9, baud: 32e9},
	} {
		model := gn.New(line.network(t, topology.Band{}, r))
		for index, mode := range model.Modes() {
			own := channel{centre: 193.725e12, width: hertz(mode.Width), baud: mode.GBaud * 1e9}
			lit := []channel{own}
			for offset := (own.width + worst.width) / 2; offset <= 2400e9-worst.width/2; offset += worst.width {
				lit = append(lit, channel{own.centre - offset, worst.width, worst.baud},
					channel{own.centre + offset, worst.width, worst.baud})
			}
			promised, _ := model.Judge(index, []topology.NodeIndex{0, 1}, []topology.LinkIndex{0}, 0)
			near(t, fmt.Sprint(mode.Name(), " under rule ", r), line.gsnr(own, lit, r)-promised, 0.15, 0.15)
		}
	}
}

func TestStatedSpansAddUpHoweverLongTheLineIs(t *testing.T) {
	var lit []channel
	for i := range 76 {
		lit = append(lit, channel{191.35e12 + 50e9*float64(i), 50e9, 32e9})
	}
	for _, spans := range []int{1, 21, 40, 60} {
		for _, launch := range []float64{-2, 0, 2} {
			line := plainLine{
				spans: spans, km: 100, launch: launch, noiseFigure: 5.5, powerMax: 30, dispersion: 16.7, loss: 0.2,
			}
			got := report(t, line.network(t, topology.Band{}), "A", "B").GSNR
			near(t, fmt.Sprintf("%+v", line), got, float64(line.gsnr(lit[37], lit)), 0.002)
		}
	}
}
