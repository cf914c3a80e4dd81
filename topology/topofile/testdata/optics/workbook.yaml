name: net
nodes:
  - {name: Alder, latitude: 52.1, longitude: 4.3, optics: {boosters: [std_low_gain, high_power], preamplifiers: []}}
  - {name: Birch, latitude: 51.5, longitude: 5.4, optics: {type: roadm_type_1}}
links:
  - a: Alder
    b: Birch
    km: 130.5
    line:
      elements:
        - {name: Alder to Hut, loss_db: 0}
        - {name: Alder to Hut, fibre: {km: 80, type: LOF, loss_db_km: 0.19}}
        - {name: Hut to Box, amplifier: {type: std_low_gain, delta_p_db: 1, not_modelled: [gain tilt]}}
        - {name: Hut to Box, fibre: {km: 30, type: SSMF}}
        - {name: Box, loss_db: 1}
        - {name: Box to Birch, fibre: {km: 20, type: SSMF}}
    line_back:
      target_dbm: -17
      elements:
        - {name: Birch to Box, fibre: {km: 20, type: SSMF}}
        - {name: Box, loss_db: 1}
        - {name: Box to Hut, fibre: {km: 30, type: SSMF}}
        - {name: Hut from Box, amplifier: {}}
        - {name: Hut to Alder, fibre: {km: 81, type: LOF, loss_db_km: 0.19}}
        - {name: Alder from Hut, amplifier: {type: std_high_gain, out_voa_db: 2}}
