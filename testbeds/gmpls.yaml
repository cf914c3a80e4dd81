# A carrier's GMPLS domain, which Lightloom does not control, between two small optical networks that it
# does. Three packet metros are patched straight to the carrier: two by transceivers with fixed
# wavelengths, and one by a tunable one.
name: gmpls
nodes:
  - {name: Lisbon, latitude: 38.72, longitude: -9.14}
  - {name: Porto, latitude: 41.15, longitude: -8.61}
  - {name: Vienna, latitude: 48.21, longitude: 16.37}
  - {name: Prague, latitude: 50.08, longitude: 14.44}
  - name: carrier
    kind: domain
    latitude: 46.2
    longitude: 4.0
    grid_ghz: 50
    core_nodes: [madrid, paris, frankfurt, milan]
    attachments:
      - {port: 1, core_node: madrid}
      - {port: 2, core_node: paris}
      - {port: 3, core_node: milan}
      - {port: 4, core_node: frankfurt}
      - {port: 11, core_node: madrid, frequency_thz: 193.1}
      - {port: 12, core_node: madrid, frequency_thz: 193.2}
      - {port: 21, core_node: frankfurt, frequency_thz: 193.1}
      - {port: 31, core_node: milan}
    inside:
      - {a: madrid, b: paris, km: 1270, risks: 1}
      - {a: paris, b: frankfurt, km: 570, risks: 2}
      - {a: frankfurt, b: milan, km: 660, risks: 3}
      - {a: milan, b: madrid, km: 1570, risks: 4}
  - {name: metro-a, kind: packet, latitude: 40.42, longitude: -3.7, gateway: 10.1.0.1/24}
  - {name: metro-b, kind: packet, latitude: 50.11, longitude: 8.68, gateway: 10.2.0.1/24}
  - {name: metro-c, kind: packet, latitude: 45.46, longitude: 9.19, gateway: 10.3.0.1/24}
links:
  - {a: Lisbon, b: Porto, km: 310}
  - {a: Vienna, b: Prague, km: 330}
  - {a: Lisbon, b: carrier, km: 630, b_port: 1}
  - {a: Porto, b: carrier, km: 1560, b_port: 2}
  - {a: Vienna, b: carrier, km: 860, b_port: 3}
  - {a: Prague, b: carrier, km: 560, b_port: 4}
  - {a: metro-a, b: carrier, b_port: 11}
  - {a: metro-a, b: carrier, b_port: 12}
  - {a: metro-b, b: carrier, b_port: 21}
  - {a: metro-c, b: carrier, b_port: 31}
hosts:
  - {name: a1, node: metro-a, ip: 10.1.0.11}
  - {name: a2, node: metro-a, ip: 10.1.0.12}
  - {name: b1, node: metro-b, ip: 10.2.0.11}
  - {name: c1, node: metro-c, ip: 10.3.0.11}
