package gn

import (
	"errors"
	"fmt"
	"math"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Ratios are those of the signal to its noise, in 0.1 nm. One without such noise is +Inf.
type Ratios struct {
	// OSNR counts amplifiers, ROADMs and the transmitter, NLI nonlinear interference, and GSNR both.
	OSNR, NLI, GSNR topology.Decibels
}

func (n noise) ratios() Ratios {
	return Ratios{-topology.InDecibels(n.ase), -topology.InDecibels(n.nli), -topology.InDecibels(n.ase + n.nli)}
}

// Report is what becomes of the reference channel along a path.
type Report struct {
	Ratios
	// Dispersion is in ps/nm, and PMD in ps.
	Dispersion, PMD float64
	PDL             topology.Decibels
	Stages          []Stage
}

// Stage is a span with the amplifier after it. A booster is a stage without a span, and a line may end in one without
// an amplifier.
type Stage struct {
	// Hop is the place of its link in the path.
	Hop int
	// Fibre is the type, or empty. A stage has one at most, so two that are spliced together make two stages.
	Fibre string
	KM    float64
	// Launch is the power of a channel at the start, in dBm. The Loss has connectors and padding in it.
	Launch, Loss topology.Decibels
	// Amplifier is the type, or empty.
	Amplifier         string
	Gain, NoiseFigure topology.Decibels
	// Ratios are those from the transmitter to the end of the stage.
	Ratios
}

// Report follows the reference channel along a path, or says why that cannot be done.
func (m *Model) Report(nodes []topology.NodeIndex, links []topology.LinkIndex) (*Report, error) {
	for i, link := range links {
		d := m.direction(link, nodes[i])
		err := d.err
		if err == nil && m.hop(d, Reference).isLost() {
			err = errors.New("no signal is left at its end")
		}
		if err != nil {
			return nil, fmt.Errorf("link %s: %w", suggest.Quote(m.network.Links[link].ID), err)
		}
	}
	r, s := &Report{}, m.signals.of(Reference)
	t := m.follow(Reference, nodes, links, func(i int, before noise, lumped, deficit float64) {
		m.direction(links[i], nodes[i]).carry(s, func(now step) {
			total := before
			total.gather(s.weakened(now.noise, deficit), s.breadth)
			total.ase += lumped
			now.power -= topology.InDecibels(deficit)
			r.add(i, now).Ratios = total.ratios()
		})
	})
	r.Ratios, r.Dispersion = t.ratios(), t.dispersion
	r.PMD, r.PDL = math.Sqrt(t.pmdSquared), topology.Decibels(math.Sqrt(t.pdlSquared))
	return r, nil
}

// add puts a step into the last stage, or into a new one.
func (r *Report) add(hop int, now step) *Stage {
	last := len(r.Stages) - 1
	if last < 0 || r.Stages[last].Hop != hop || r.Stages[last].Amplifier != "" ||
		now.fibre != nil && r.Stages[last].Fibre != "" {
		r.Stages = append(r.Stages, Stage{Hop: hop, Launch: now.power})
	}
	stage := &r.Stages[len(r.Stages)-1]
	switch {
	case now.fibre != nil:
		stage.Fibre, stage.KM = now.fibre.name, now.fibre.metres/1000
		stage.Loss += now.fibre.loss()
	case now.stated != nil:
		stage.Amplifier, stage.Gain, stage.NoiseFigure = now.amplifier.Type, now.gain, now.noiseFigure
	default:
		stage.Loss += now.loss
	}
	return stage
}

// Spans counts the lengths of fibre.
func (r *Report) Spans() (count int) {
	for _, stage := range r.Stages {
		if stage.Fibre != "" {
			count++
		}
	}
	return count
}
