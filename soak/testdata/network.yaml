# A mesh with eight channels, so that services compete. Every kind of node that recovery treats in its own way is here.
name: soak
band: {low_thz: 192.975, high_thz: 193.375}

nodes:
  - name: Ash
    add_drop: &ports
      - {port: 101, kind: multiplexer}
      - {port: 102, kind: multiplexer}
      - {port: 111, kind: transceiver, frequency_thz: 193.1}
      - {port: 112, kind: transceiver, frequency_thz: 193.25}
      - {port: 113, kind: transceiver}
  - {name: Beech, add_drop: *ports}
  - {name: Cedar, add_drop: *ports}
  - {name: Fir, add_drop: *ports}
  - {name: Hazel, add_drop: *ports, grid_ghz: 50}
  - Elm
  # Each of its multiplexers reaches only some fibres.
  - name: Larch
    add_drop: [{port: 101, towards: [1, 2]}, {port: 102, towards: [3]}]
  - {name: Oak, express: true}
  - name: carrier
    kind: domain
    grid_ghz: 50
    core_nodes: [north, south, west]
    attachments:
      - {port: 1, core_node: north}
      - {port: 2, core_node: south}
      - {port: 3, core_node: west}

  - {name: ash-sw, kind: packet}
  - {name: cedar-sw, kind: packet, openflow: "1.0"}
  - {name: fir-sw, kind: packet}
  - {name: ash-edge, kind: hybrid}
  - {name: cedar-edge, kind: hybrid}
  - {name: fir-edge, kind: hybrid}
  - {name: oak-tdm, kind: tdm}
  - {name: near-sw, kind: packet}
  - {name: side-sw, kind: packet}
  - {name: far-sw, kind: packet}

links:
  - {a: Ash, b: Beech, km: 100, risks: [bridge]}
  - {a: Ash, b: Beech, km: 130}
  - {a: Ash, b: Elm, km: 120, risks: [bridge]}
  - {a: Ash, b: Oak, km: 170}
  - {a: Beech, b: Cedar, km: 110}
  - {a: Beech, b: Oak, km: 90, risks: [railway]}
  - {a: Cedar, b: Oak, km: 140, risks: [railway]}
  - {a: Cedar, b: Hazel, km: 150}
  - {a: Cedar, b: Larch, km: 210}
  - {a: Elm, b: Oak, km: 80}
  - {a: Elm, b: Fir, km: 160}
  - {a: Fir, b: Oak, km: 190, risks: [tunnel]}
  - {a: Fir, b: Larch, km: 100, risks: [tunnel]}
  - {a: Hazel, b: Larch, km: 120}
  - {a: Ash, b: carrier, km: 200, b_port: 1}
  - {a: Hazel, b: carrier, km: 180, b_port: 2}
  - {a: Fir, b: carrier, km: 220, b_port: 3}

  - {a: ash-sw, b: Ash}
  - {a: ash-sw, b: Ash}
  - {a: cedar-sw, b: Cedar}
  - {a: cedar-sw, b: Cedar}
  - {a: fir-sw, b: Fir}
  - {a: fir-sw, b: Fir}

  # A lightpath between two of these patches makes one more SONET line.
  - {a: ash-edge, b: Ash, oc: 12}
  - {a: cedar-edge, b: Cedar, oc: 12}
  - {a: fir-edge, b: Fir, oc: 12}
  - {a: ash-edge, b: cedar-edge, km: 600, oc: 12}
  - {a: ash-edge, b: oak-tdm, km: 170, oc: 12, risks: [canal]}
  - {a: cedar-edge, b: oak-tdm, km: 140, oc: 12}
  - {a: fir-edge, b: oak-tdm, km: 190, oc: 12, risks: [canal]}
  - {a: cedar-edge, b: fir-edge, km: 700, oc: 12}

  - {id: direct, a: near-sw, b: far-sw, a_port: 1, b_port: 1}
  - {id: first-half, a: near-sw, b: side-sw}
  - {id: second-half, a: side-sw, b: far-sw}

# Each user has two hosts, which it keeps in production or takes into a network of its own.
hosts:
  - {name: u0-near, node: near-sw, port: 10, ip: 10.0.0.1}
  - {name: u0-far, node: far-sw, port: 10, ip: 10.0.0.2}
  - {name: u1-near, node: near-sw, port: 11, ip: 10.0.1.1}
  - {name: u1-far, node: far-sw, port: 11, ip: 10.0.1.2}
  - {name: u2-near, node: near-sw, port: 12, ip: 10.0.2.1}
  - {name: u2-far, node: far-sw, port: 12, ip: 10.0.2.2}
  - {name: u3-near, node: near-sw, port: 13, ip: 10.0.3.1}
  - {name: u3-far, node: far-sw, port: 13, ip: 10.0.3.2}
