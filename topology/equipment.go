package topology

import (
	"cmp"
	"math"
	"slices"
)

// Equipment is a library of the types that a network's optics are built of, with the rules for what its file leaves
// open. The JSON names are the keys of our YAML, and a range is what [New] accepts. A part that is left out is that of
// the built-in library.
type Equipment struct {
	// Name is that of the library's file.
	Name         string            `json:"name"`
	Reference    *ReferenceChannel `json:"reference"`
	Design       *DesignRules      `json:"design"`
	Fibres       []FibreType       `json:"fibres"`
	Amplifiers   []AmplifierType   `json:"amplifiers"`
	ROADMs       []ROADMType       `json:"roadms"`
	Transceivers []TransceiverType `json:"transceivers"`
}

// ReferenceChannel is the signal that amplifiers are set up for. The load is one such channel at every multiple of the
// spacing above LowTHz, up to HighTHz.
type ReferenceChannel struct {
	LowTHz     float64  `json:"low_thz"      range:"170,240"`
	HighTHz    float64  `json:"high_thz"     range:"170,240"`
	SpacingGHz float64  `json:"spacing_ghz"  range:"6.25,1000"`
	GBaud      float64  `json:"gbaud"        range:"1,1000"`
	Power      Decibels `json:"power_dbm"    range:"-40,30"`
	// TxPower is what a transmitter puts out, if that is not Power.
	TxPower *Decibels `json:"tx_power_dbm" range:"-60,30"`
	TxOSNR  Decibels  `json:"tx_osnr_db"   range:"0,1000"`
	// Margin is what every mode must keep above its threshold.
	Margin Decibels `json:"margin_db" range:"0,30"`
}

// Channels counts those of the load.
func (r *ReferenceChannel) Channels() int {
	return int((FromTHz(r.HighTHz) - FromTHz(r.LowTHz)) / FromGHz(r.SpacingGHz))
}

// DesignRules place and set the amplifiers that a file leaves open. docs/signal-quality.md states them.
type DesignRules struct {
	// KeepGains has amplifiers keep the gain that a file gives them. Otherwise they are set by their output power.
	KeepGains bool    `json:"keep_gains"`
	MaxSpanKM float64 `json:"max_span_km" range:"10,20040"`
	// MaxLoss, unless it is zero, is that of a span above which a warning is due.
	MaxLoss Decibels `json:"max_loss_db" range:"0,100"`
	Padding Decibels `json:"padding_db"  range:"0,60"`
	Ageing  Decibels `json:"ageing_db"   range:"0,30"`
	ConIn   Decibels `json:"con_in_db"   range:"0,30"`
	ConOut  Decibels `json:"con_out_db"  range:"0,30"`
	// A span is launched at PowerSlope times what it loses beyond PivotLoss, in steps and within bounds.
	PowerSlope float64  `json:"power_slope"    range:"0,2"`
	PivotLoss  Decibels `json:"pivot_loss_db"  range:"0,60"`
	MinDeltaP  Decibels `json:"min_delta_p_db" range:"-30,30"`
	MaxDeltaP  Decibels `json:"max_delta_p_db" range:"-30,30"`
	DeltaPStep Decibels `json:"delta_p_step_db" range:"0,30"`
	// ExtendedGain is how far an amplifier may be driven past its flat gain.
	ExtendedGain Decibels `json:"extended_gain_db" range:"0,200"`
	// RamanLoss is the loss of fibre below which a hybrid Raman amplifier may be chosen.
	RamanLoss Decibels `json:"raman_loss_db_km" range:"0,10"`
	VOAMargin Decibels `json:"voa_margin_db"    range:"0,30"`
	VOAStep   Decibels `json:"voa_step_db"      range:"0,30"`
}

const (
	// FibreWavelength is that at which types of fibre are described, in m.
	FibreWavelength = 1550e-9
	// KerrIndex is the nonlinear index of silica, in m²/W.
	KerrIndex = 2.6e-20
)

// FibreType is a kind of glass. In a [FibreSpan], it names a type and holds what differs from that.
type FibreType struct {
	Type       string   `json:"type"`
	Dispersion *float64 `json:"dispersion_ps_nm_km" range:"-500,500"`
	Area       *float64 `json:"effective_area_um2"  range:"5,1000"`
	PMD        *float64 `json:"pmd_ps_sqrt_km"      range:"0,100"`
	// Unmodelled names what the file says of the item, and signal quality leaves out.
	Unmodelled []string `json:"not_modelled"`
}

// NoiseModel says how an amplifier's noise figure follows from its gain or its input.
type NoiseModel string

// The noise models, by GNPy's names.
const (
	// VariableGain is two coils with an attenuator between them: NFMin at the flat gain, and NFMax at the least.
	VariableGain NoiseModel = "variable_gain"
	// FixedGain has NFMin at any gain.
	FixedGain NoiseModel = "fixed_gain"
	// AdvancedModel has the noise figure as a polynomial in the gain less the flat gain.
	AdvancedModel NoiseModel = "advanced_model"
	// OpenROADM has the OSNR as a polynomial in the input power in 50 GHz.
	OpenROADM NoiseModel = "openroadm"
	// OpenROADMPreamp has the noise mask of a whole OpenROADM node, so that its OpenROADMBooster adds none.
	OpenROADMPreamp  NoiseModel = "openroadm_preamp"
	OpenROADMBooster NoiseModel = "openroadm_booster"
	// DualStage is two other types in a row, of which the first runs at its flat gain.
	DualStage NoiseModel = "dual_stage"
)

// AmplifierType is a model of amplifier. One of two stages has the GainMax and PowerMax that follow from those.
type AmplifierType struct {
	Type     string     `json:"type"`
	Model    NoiseModel `json:"model"`
	GainMin  Decibels   `json:"gain_min_db"     range:"-200,200"`
	GainMax  Decibels   `json:"gain_flatmax_db" range:"0,200"`
	PowerMax Decibels   `json:"p_max_dbm"       range:"-30,200"`
	NFMin    Decibels   `json:"nf_min_db"       range:"-200,50"`
	NFMax    Decibels   `json:"nf_max_db"       range:"-200,50"`
	// Polynomial starts with the highest power.
	Polynomial []float64 `json:"polynomial" range:"-1000,1000"`
	Stages     []string  `json:"stages"`
	// Raman marks a hybrid, which needs a fibre before it to pump.
	Raman bool `json:"raman"`
	// AutoVOA has the amplifier run at more gain than is needed, with an attenuator behind it.
	AutoVOA bool `json:"out_voa_auto"`
	// ForDesign lets the type be chosen where none is named.
	ForDesign bool     `json:"for_design"`
	PMD       float64  `json:"pmd_ps" range:"0,1000"`
	PDL       Decibels `json:"pdl_db" range:"0,30"`
	Tuning
	Unmodelled []string `json:"not_modelled"`
}

// Tuning is the frequencies at which a device works. The zero Tuning has all.
type Tuning struct {
	LowTHz  float64 `json:"low_thz"  range:"170,240"`
	HighTHz float64 `json:"high_thz" range:"170,240"`
}

// Covers reports whether the device works from one frequency to another.
func (t Tuning) Covers(low, high Frequency) bool {
	return t == Tuning{} || FromTHz(t.LowTHz) <= low && high <= FromTHz(t.HighTHz)
}

// PowerTarget is the power to which a ROADM levels a channel, in one of three ways.
type PowerTarget struct {
	Power      *Decibels `json:"target_dbm"          range:"-60,30"`
	PerGBaud   float64   `json:"target_mw_per_gbaud" range:"0,100"`
	PerSlotGHz float64   `json:"target_mw_per_ghz"   range:"0,100"`
}

// ROADMType is a model of ROADM. In [Optics], it names a type and holds what differs from that.
type ROADMType struct {
	// Type is empty in the library's default.
	Type string `json:"type"`
	PowerTarget
	// AddDropOSNR is that of adding and dropping together.
	AddDropOSNR *Decibels `json:"add_drop_osnr_db" range:"0,1000"`
	PMD         *float64  `json:"pmd_ps"           range:"0,1000"`
	PDL         *Decibels `json:"pdl_db"           range:"0,30"`
	// Boosters and Preamplifiers, unless they are empty, are the only types that design may put beside the ROADM.
	Boosters      []string `json:"boosters"`
	Preamplifiers []string `json:"preamplifiers"`
	// Add, Drop and Express replace the figures above for one way through the ROADM.
	Add        *Passage `json:"add"`
	Drop       *Passage `json:"drop"`
	Express    *Passage `json:"express"`
	Unmodelled []string `json:"not_modelled"`
}

// Passage is what one way through a ROADM does to light.
type Passage struct {
	Loss Decibels  `json:"loss_db" range:"0,60"`
	OSNR *Decibels `json:"osnr_db" range:"0,1000"`
	PMD  float64   `json:"pmd_ps"  range:"0,1000"`
	PDL  Decibels  `json:"pdl_db"  range:"0,30"`
}

// TransceiverType is a model of transceiver. Its Tuning is that of its centre frequency.
type TransceiverType struct {
	Type       string   `json:"type"`
	OtherNames []string `json:"other_names"`
	Tuning
	Formats    []Format `json:"modes"`
	Unmodelled []string `json:"not_modelled"`
}

// Format is one way in which a transceiver can send.
type Format struct {
	Label   string  `json:"name"`
	Gbps    float64 `json:"gbps"     range:"1,100000"`
	GBaud   float64 `json:"gbaud"    range:"1,1000"`
	SlotGHz float64 `json:"slot_ghz" range:"6.25,1600"`
	// Threshold is the least OSNR in 0.1 nm that the receiver works with.
	Threshold Decibels `json:"osnr_db" range:"0,60"`
	// TxOSNR defaults to that of the reference channel.
	TxOSNR *Decibels `json:"tx_osnr_db" range:"0,1000"`
	// The penalties are in rising order. Past the last of a list, the receiver does not work.
	Dispersion []Penalty `json:"dispersion_ps_nm"`
	PMD        []Penalty `json:"pmd_ps"`
	PDL        []Penalty `json:"pdl_db"`
}

// Penalty is what a receiver needs beyond its threshold, at so much of an impairment.
type Penalty struct {
	At   float64  `json:"at"         range:"-1e7,1e7"`
	Cost Decibels `json:"penalty_db" range:"0,60"`
}

// Mode is a format of a transceiver, as a planner needs it.
type Mode struct {
	Format
	Transceiver string
	Rate        BitRate
	// Width is that of the narrowest slot of the flexible grid that holds the signal.
	Width Frequency
	// Band is the part of the network's in which the slot must lie.
	Band Band
}

// Name tells the mode from all others of its library.
func (m Mode) Name() string {
	if m.Transceiver == "" {
		return m.Label
	}
	return m.Transceiver + " " + m.Label
}

// Library returns the network's equipment, with the built-in library's parts for those that it lacks.
func (n *Network) Library() *Equipment {
	if n.Equipment == nil {
		return builtin
	}
	e := *n.Equipment
	e.Reference, e.Design = cmp.Or(e.Reference, builtin.Reference), cmp.Or(e.Design, builtin.Design)
	e.Fibres, e.Amplifiers = orElse(e.Fibres, builtin.Fibres), orElse(e.Amplifiers, builtin.Amplifiers)
	e.ROADMs, e.Transceivers = orElse(e.ROADMs, builtin.ROADMs), orElse(e.Transceivers, builtin.Transceivers)
	return &e
}

func orElse[T any](items, otherwise []T) []T {
	if len(items) == 0 {
		return otherwise
	}
	return items
}

// Modes lists those that fit into a band.
func (e *Equipment) Modes(band Band) (modes []Mode) {
	steps := func(f Frequency, toWhole func(float64) float64) Frequency {
		return GridAnchor + GridStep*Frequency(toWhole(float64(f-GridAnchor)/float64(GridStep)))
	}
	for _, t := range e.Transceivers {
		modes = slices.Grow(modes, len(t.Formats))
		for _, format := range t.Formats {
			m := Mode{Format: format, Transceiver: t.Type, Rate: FromMbps(1000 * format.Gbps), Band: band}
			m.Width = (FromGHz(format.SlotGHz) + 2*GridStep - 1) / (2 * GridStep) * (2 * GridStep)
			if t.Tuning != (Tuning{}) {
				m.Band.Low = max(band.Low, steps(FromTHz(t.LowTHz), math.Ceil)-m.Width/2)
				m.Band.High = min(band.High, steps(FromTHz(t.HighTHz), math.Floor)+m.Width/2)
			}
			if m.Band.High-m.Band.Low >= m.Width {
				modes = append(modes, m)
			}
		}
	}
	return modes
}

// Fibre finds a type. No name means standard single-mode fibre or, in a library without that, the first.
func (e *Equipment) Fibre(name string) (FibreType, bool) {
	fibre, found := first(e.Fibres, func(t FibreType) bool { return t.Type == cmp.Or(name, standardFibre) })
	if !found && name == "" {
		return e.Fibres[0], true
	}
	return fibre, found
}

// Amplifier finds a type.
func (e *Equipment) Amplifier(name string) (AmplifierType, bool) {
	return first(e.Amplifiers, func(t AmplifierType) bool { return t.Type == name })
}

// ROADM finds a type. No name means the one without a name or, in a library without that, the first.
func (e *Equipment) ROADM(name string) (ROADMType, bool) {
	roadm, found := first(e.ROADMs, func(t ROADMType) bool { return t.Type == name })
	if !found && name == "" {
		return e.ROADMs[0], true
	}
	return roadm, found
}
