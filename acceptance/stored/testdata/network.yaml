# An invented network with a node of each kind, on which the next fixture is made. A fixture keeps its own copy.
name: grove
nodes:
  - {name: Ash, island: home, latitude: 50, longitude: 4}
  - {name: Birch, island: home, regenerators: 2}
  - {name: Cedar, island: home}
  - {name: Damson, island: home}
  - {name: Elm, island: home}
  - {name: Fir, island: home}
  - {name: Gum, island: home}
  - {name: Holly, island: home}
  - name: carrier
    island: home
    kind: domain
    grid_ghz: 50
    core_nodes: [near, far]
    attachments: [{port: 1, core_node: near}, {port: 2, core_node: far}]
    inside: [{a: near, b: far, km: 300}]
  - {name: ash-sw, island: home, kind: packet}
  - {name: cedar-sw, island: home, kind: packet}
  - {name: damson-sw, island: home, kind: packet}
  - {name: ash-edge, island: home, kind: hybrid}
  - {name: cedar-edge, island: home, kind: hybrid}
  - {name: hub, island: home, kind: tdm}
  - {name: panel, island: home, kind: fibre}
  - {name: Twin, island: east}
links:
  - {a: Ash, b: Birch, km: 1100}
  - {a: Birch, b: Cedar, km: 200}
  - {a: Cedar, b: Damson, km: 300}
  - {a: Damson, b: Ash, km: 1200}
  - {a: Birch, b: Damson, km: 250, risks: [duct]}
  - {a: Damson, b: Elm, km: 80}
  - {a: Damson, b: Fir, km: 90}
  - {a: Birch, b: Holly, km: 1300}
  - {a: Cedar, b: carrier, km: 50, b_port: 1}
  - {a: Gum, b: carrier, km: 60, b_port: 2}
  - {a: Cedar, b: Twin, km: 400}
  - {a: Elm, b: panel, km: 1}
  - {a: Fir, b: panel, km: 1}
  - {a: ash-sw, b: Ash}
  - {a: cedar-sw, b: Cedar}
  - {a: ash-sw, b: cedar-sw, km: 1300}
  - {a: cedar-sw, b: damson-sw, km: 300}
  - {a: ash-sw, b: ash-edge}
  - {a: cedar-sw, b: cedar-edge}
  - {a: ash-edge, b: hub, km: 600, oc: 48}
  - {a: hub, b: cedar-edge, km: 700, oc: 48}
  - {a: ash-edge, b: Ash, oc: 48}
  - {a: cedar-edge, b: Cedar, oc: 48}
hosts:
  - {name: a1, node: ash-sw, ip: 10.0.0.1}
  - {name: a2, node: ash-sw, ip: 10.0.0.2}
  - {name: c1, node: cedar-sw, ip: 10.0.0.3}
  - {name: c2, node: cedar-sw, ip: 10.0.0.4}
