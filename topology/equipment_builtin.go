package topology

const standardFibre = "SSMF"

// builtin has the figures and the type names of GNPy's default library for all but its transceivers. Those are generic:
// each threshold lies 4 to 6 dB above Shannon's limit for its rate and symbol rate, as those of coherent modules do.
var builtin = &Equipment{
	Reference: &ReferenceChannel{
		LowTHz: 191.3, HighTHz: 195.1, SpacingGHz: 50, GBaud: 32, TxOSNR: 40, Margin: 2,
	},
	Design: &DesignRules{
		MaxSpanKM: 150, Padding: 10, PowerSlope: 0.3, PivotLoss: 20, MinDeltaP: -2, MaxDeltaP: 3, DeltaPStep: 0.5,
		ExtendedGain: 2.5, RamanLoss: 0.25, VOAMargin: 1, VOAStep: 0.5,
	},
	Fibres: []FibreType{
		{Type: standardFibre, Dispersion: new(16.7), Area: new(83.0), PMD: new(0.04)},
		{Type: "NZDF", Dispersion: new(5.0), Area: new(72.0), PMD: new(0.04)},
		{Type: "LOF", Dispersion: new(22.0), Area: new(125.0), PMD: new(0.04)},
	},
	Amplifiers: []AmplifierType{
		forDesign(twoCoils("std_high_gain", 25, 35, 21, 5.5, 7)),
		forDesign(twoCoils("std_medium_gain", 15, 26, 23, 6, 10)),
		forDesign(twoCoils("std_low_gain", 8, 16, 23, 6.5, 11)),
		twoCoils("high_power", 8, 16, 25, 9, 15),
		twoCoils("operator_model_example", 15, 26, 23, 6, 10),
		{Type: "std_fixed_gain", Model: FixedGain, GainMin: 20, GainMax: 21, PowerMax: 21, NFMin: 5.5},
		{Type: "4pumps_raman", Model: FixedGain, GainMin: 12, GainMax: 12, PowerMax: 21, NFMin: -1},
		forDesign(twoStages("hybrid_4pumps_lowgain", "4pumps_raman", "std_low_gain")),
		forDesign(twoStages("hybrid_4pumps_mediumgain", "4pumps_raman", "std_medium_gain")),
		forDesign(twoStages("medium+low_gain", "std_medium_gain", "std_low_gain")),
		twoStages("medium+high_power", "std_medium_gain", "high_power"),
		measured("high_detail_model_example", 15, 0.000168241, 0.0469961, 0.0359549, 5.82851),
		measured("Juniper_BoosterHG", 10, 0.0008, 0.0272, -0.2249, 6.4902),
		masked("openroadm_ila_low_noise", -0.0008104, -0.06221, -0.5889, 37.62),
		masked("openroadm_ila_standard", -0.0005952, -0.0625, -1.071, 28.99),
		masked("openroadm_mw_mw_preamp_typical_ver5", -0.0005952, -0.0625, -1.071, 28.99),
		masked("openroadm_mw_mw_preamp_worstcase_ver5", -0.0005952, -0.0625, -1.071, 27.99),
		{Type: "openroadm_mw_mw_preamp", Model: OpenROADMPreamp, GainMax: 27, PowerMax: 22},
		{Type: "openroadm_mw_mw_booster", Model: OpenROADMBooster, GainMax: 32, PowerMax: 22},
	},
	ROADMs: []ROADMType{
		{PowerTarget: per50GHz(-20), AddDropOSNR: new(Decibels(38))},
		{Type: "roadm_type_1", PowerTarget: per50GHz(-18), AddDropOSNR: new(Decibels(35))},
		{
			Type: "detailed_impairments", PowerTarget: per50GHz(-20),
			Add:     &Passage{Loss: 11.5, OSNR: new(Decibels(41))},
			Drop:    &Passage{Loss: 11.5, OSNR: new(Decibels(41))},
			Express: &Passage{Loss: 16.5},
		},
	},
	Transceivers: []TransceiverType{{Formats: []Format{
		{Label: "100G-32GBd", Gbps: 100, GBaud: 32, SlotGHz: 37.5, Threshold: 11.5},
		{Label: "100G-40GBd", Gbps: 100, GBaud: 40, SlotGHz: 50, Threshold: 10.5},
		{Label: "100G-64GBd", Gbps: 100, GBaud: 64, SlotGHz: 75, Threshold: 9.8},
		{Label: "200G-32GBd", Gbps: 200, GBaud: 32, SlotGHz: 37.5, Threshold: 18.5},
		{Label: "200G-42GBd", Gbps: 200, GBaud: 42, SlotGHz: 50, Threshold: 16.5},
		{Label: "200G-64GBd", Gbps: 200, GBaud: 64, SlotGHz: 75, Threshold: 14.5},
		{Label: "300G-48GBd", Gbps: 300, GBaud: 48, SlotGHz: 62.5, Threshold: 20.5},
		{Label: "300G-64GBd", Gbps: 300, GBaud: 64, SlotGHz: 75, Threshold: 18.5},
		{Label: "400G-64GBd", Gbps: 400, GBaud: 64, SlotGHz: 75, Threshold: 21.5},
		{Label: "400G-86GBd", Gbps: 400, GBaud: 86, SlotGHz: 100, Threshold: 19},
		{Label: "600G-96GBd", Gbps: 600, GBaud: 96, SlotGHz: 112.5, Threshold: 23.5},
		{Label: "800G-96GBd", Gbps: 800, GBaud: 96, SlotGHz: 112.5, Threshold: 27},
		{Label: "800G-128GBd", Gbps: 800, GBaud: 128, SlotGHz: 150, Threshold: 24.5},
	}}},
}

// per50GHz levels by the width of a slot, as suits a flexible grid: no mix of channels then changes the total.
func per50GHz(power Decibels) PowerTarget { return PowerTarget{PerSlotGHz: power.Ratio() / 50} }

func forDesign(t AmplifierType) AmplifierType {
	t.ForDesign = true
	return t
}

func twoCoils(name string, gainMin, gainMax, powerMax, nfMin, nfMax Decibels) AmplifierType {
	return AmplifierType{
		Type: name, Model: VariableGain, GainMin: gainMin, GainMax: gainMax, PowerMax: powerMax, NFMin: nfMin, NFMax: nfMax,
	}
}

func twoStages(name, first, second string) AmplifierType {
	return AmplifierType{
		Type: name, Model: DualStage, GainMin: 25, Stages: []string{first, second}, Raman: first == "4pumps_raman",
	}
}

func measured(name string, gainMin Decibels, polynomial ...float64) AmplifierType {
	return AmplifierType{
		Type: name, Model: AdvancedModel, GainMin: gainMin, GainMax: 25, PowerMax: 21, Polynomial: polynomial,
		Unmodelled: []string{"ripple"},
	}
}

func masked(name string, polynomial ...float64) AmplifierType {
	return AmplifierType{Type: name, Model: OpenROADM, GainMax: 27, PowerMax: 22, Polynomial: polynomial}
}
