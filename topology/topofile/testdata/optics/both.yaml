name: network
nodes:
  - {name: A, optics: {target_dbm: -19}}
  - {name: B, optics: {boosters: []}}
links:
  - a: A
    b: B
    km: 71
    line:
      target_dbm: -17
      elements:
        - {name: boost, amplifier: {type: measured, gain_db: 18, in_voa_db: 0.5, out_voa_db: 1, not_modelled: [gain tilt]}}
        - {name: out, fibre: {km: 70, type: glass, loss_db_km: 0.21, con_in_db: 0.5, att_in_db: 2, splices_db: 1.5}}
        - {name: patch, loss_db: 1}
    line_back:
      target_mw_per_ghz: 0.0002
      elements:
        - {name: back, fibre: {km: 72, type: glass, not_modelled: ["the change of a fibre's figures with the frequency"], loss_db_km: 0.22}}
equipment:
  name: library.json
  reference: {low_thz: 192, high_thz: 195, spacing_ghz: 75, gbaud: 60, power_dbm: 1, tx_osnr_db: 45, margin_db: 1.5}
  design: {keep_gains: true, max_span_km: 120, max_loss_db: 0, padding_db: 0, ageing_db: 1, con_in_db: 0, con_out_db: 0, power_slope: 0.3, pivot_loss_db: 20, min_delta_p_db: -1, max_delta_p_db: 2, delta_p_step_db: 0.25, extended_gain_db: 2.5, raman_loss_db_km: 0.25, voa_margin_db: 1, voa_step_db: 0.5}
  fibres:
    - {type: glass, dispersion_ps_nm_km: 18, effective_area_um2: 87.82947203584, pmd_ps_sqrt_km: 0.03162277660168}
  amplifiers:
    - {type: quiet, model: variable_gain, gain_min_db: 10, gain_flatmax_db: 24, p_max_dbm: 22, nf_min_db: 5.5, nf_max_db: 12, out_voa_auto: true, for_design: true}
    - {type: hushed, model: variable_gain, gain_min_db: 10, gain_flatmax_db: 24, p_max_dbm: 22, nf_min_db: 5.5, nf_max_db: 12, out_voa_auto: true, for_design: true}
    - {type: flat, model: fixed_gain, gain_min_db: 9, gain_flatmax_db: 11, p_max_dbm: 20, nf_min_db: 4.5}
    - {type: measured, model: advanced_model, gain_min_db: 12, gain_flatmax_db: 22, p_max_dbm: 20, polynomial: [0.05, 0, 6], low_thz: 191, high_thz: 197, not_modelled: [ripple]}
    - {type: masked, model: openroadm, gain_flatmax_db: 25, p_max_dbm: 21, polynomial: [-0.05, -1, 30], pmd_ps: 2, pdl_db: 0.5}
    - {type: pair, model: dual_stage, gain_min_db: 22, stages: [flat, quiet]}
    - {type: long, model: fixed_gain, gain_min_db: 9, gain_flatmax_db: 25, p_max_dbm: 20, nf_min_db: 7, low_thz: 186, high_thz: 190}
    - {type: both, model: variable_gain, gain_min_db: 10, gain_flatmax_db: 24, p_max_dbm: 22, nf_min_db: 5.5, nf_max_db: 12, out_voa_auto: true, not_modelled: [more than one band]}
  roadms:
    - {target_mw_per_gbaud: 0.0003, add_drop_osnr_db: 36, boosters: [quiet], preamplifiers: []}
  transceivers:
    - type: plug
      low_thz: 192
      high_thz: 195
      modes:
        - {name: fast, gbps: 400, gbaud: 60, slot_ghz: 70, osnr_db: 23, tx_osnr_db: 35, pmd_ps: [{at: 5}, {at: 20, penalty_db: 1}]}
