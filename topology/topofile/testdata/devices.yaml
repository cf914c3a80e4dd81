name: example
band: {low_thz: 191.325, high_thz: 195.125}
nodes:
  - name: Alder
    aliases: [ALD]
    latitude: 52.1
    longitude: 4.3
    datapath_id: "000000000000000a"
    grid_ghz: 50
    origin_thz: 193.15
    add_drop:
      - {port: 10, kind: multiplexer, towards: [1]}
      - {port: 11, kind: transceiver, frequency_thz: 193.1}
  - {name: Birch, express: true}
  - Cedar
links:
  - {a: Alder, b: Birch, km: 80, id: west, b_port: 2, risks: [duct-7]}
  - {a: Birch, b: Cedar, km: 35.5, a_port: 7}
