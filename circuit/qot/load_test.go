package qot_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"lightloom/circuit/qot"
	"lightloom/topology"
)

// plainLine is spans between two transceivers, each with an amplifier that makes up its loss.
type plainLine struct {
	spans                                               int
	km, launch, noiseFigure, powerMax, dispersion, loss float64
}

func (p plainLine) network(t rapid.TB, band topology.Band) *topology.Network {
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
	for range p.spans {
		line.Elements = append(line.Elements,
			topology.Element{Fibre: &topology.FibreSpan{KM: p.km, LossPerKM: new(topology.Decibels(p.loss))}},
			topology.Element{Amplifier: &topology.Amplifier{Type: "flat", Gain: new(topology.Decibels(p.km * p.loss))}})
	}
	n, err := topology.New(topology.Network{
		Band: band, Equipment: e, Nodes: []topology.Node{{Name: "A", Optics: terminal}, {Name: "B", Optics: terminal}},
		Links: []topology.Link{{B: topology.End{Node: 1}, Length: topology.FromKM(line.KM()), Line: line}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// channel is one that is lit, in Hz. Its power goes with its width.
type channel struct{ centre, width, baud float64 }

// gsnr sums the Gaussian noise model channel by channel, for the channels that are really lit.
func (p plainLine) gsnr(own channel, lit []channel) topology.Decibels {
	const c, h, radius = 299792458.0, 6.62607015e-34, 4.2e-6
	alpha := p.loss / 1e3 / (10 * math.Log10(math.E))
	effective := (1 - math.Exp(-alpha*p.km*1e3)) / alpha
	beta2 := p.dispersion * 1e-6 * 1550e-9 * 1550e-9 / (2 * math.Pi * c)
	area := math.Pi * radius * radius / math.Log(math.Exp(math.Pi*radius*radius/83e-12)*own.centre*1550e-9/c)
	gamma := 2 * math.Pi * 2.6e-20 * own.centre / (c * area)
	var eta, filled, noise float64
	for _, other := range lit {
		k, offset, weight := math.Pi*math.Pi*beta2*own.baud/alpha, other.centre-own.centre, 32.0/27
		if other == own {
			weight /= 2
		}
		psi := effective * effective * alpha / (4 * math.Pi * beta2) *
			(math.Asinh(k*(offset+other.baud/2)) - math.Asinh(k*(offset-other.baud/2)))
		eta += gamma * gamma * weight * psi * other.width * other.width / (other.baud * other.baud)
		filled += other.width
	}
	density, spanLoss := math.Pow(10, p.launch/10)/1e3/50e9, math.Pow(10, p.km*p.loss/10)
	for range p.spans {
		noise += eta * density * density * 12.5e9 / own.baud
		noise += h * own.centre * 12.5e9 * math.Pow(10, p.noiseFigure/10) / (density * own.width / spanLoss)
		density = min(density, math.Pow(10, p.powerMax/10)/1e3/filled)
	}
	return -topology.InDecibels(noise)
}

func hertz(f topology.Frequency) float64 { return f.GHz() * 1e9 }

// fill lights one side of a channel up to an edge, with modes, gaps, and channels without a rate. Those fill at least
// as much of their slots as the reference channel does.
func fill(t *rapid.T, modes []topology.Mode, from, edge, direction float64) (lit []channel) {
	kinds := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) channel {
		width := 12.5e9 * float64(rapid.IntRange(1, 16).Draw(t, "slices"))
		mode := rapid.SampledFrom(modes).Draw(t, "mode")
		return rapid.SampledFrom([]channel{
			{width: width, baud: width * rapid.Float64Range(0.64, 1).Draw(t, "filled")},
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
		model := qot.New(line.network(t, band))
		index := rapid.IntRange(0, len(model.Modes())-1).Draw(t, "mode")
		mode := model.Modes()[index]
		room := int((band.High - band.Low - mode.Width) / topology.GridStep)
		low := band.Low + topology.GridStep*topology.Frequency(rapid.IntRange(0, room).Draw(t, "place"))
		own := channel{centre: hertz(low + mode.Width/2), width: hertz(mode.Width), baud: mode.GBaud * 1e9}
		lit := append(fill(t, model.Modes(), hertz(low), hertz(band.Low), -1), own)
		lit = append(lit, fill(t, model.Modes(), hertz(low+mode.Width), hertz(band.High), 1)...)

		promised, _ := model.Judge(index, []topology.NodeIndex{0, 1}, []topology.LinkIndex{0}, 0)
		if got := line.gsnr(own, lit); got < promised-1e-9 {
			t.Fatalf("among %d channels the GSNR is %.4f, but %.4f was promised", len(lit), got, promised)
		}
	})
}

func TestThePromiseIsCloseToAFullLoadOfReferenceChannels(t *testing.T) {
	line := plainLine{spans: 10, km: 80, noiseFigure: 5.5, powerMax: 23, dispersion: 16.7, loss: 0.2}
	model := qot.New(line.network(t, topology.Band{}))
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
