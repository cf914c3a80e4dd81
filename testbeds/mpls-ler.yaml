# The label edge router of the TableVisor paper: four switches in a chain, between an MPLS core and two autonomous
# systems. "lightloom tablevisor mpls-ler" makes one switch of them. The ports and the addresses are invented.
name: mpls-ler

nodes:
  - {name: filter, kind: packet, datapath_id: "00:00:00:00:00:00:00:01"}
  - {name: pop, kind: packet, datapath_id: "00:00:00:00:00:00:00:02"}
  - {name: route, kind: packet, datapath_id: "00:00:00:00:00:00:00:03"}
  - {name: switch, kind: packet, datapath_id: "00:00:00:00:00:00:00:04"}

links:
  - {a: filter, a_port: 2, b: pop, b_port: 1}
  - {a: pop, a_port: 2, b: route, b_port: 1}
  - {a: route, a_port: 2, b: switch, b_port: 1}

hosts:
  - {name: core, node: filter, port: 11, mac: "02:00:00:00:00:01", ip: 10.0.0.1}
  - {name: as1, node: switch, port: 11, mac: "02:00:00:00:01:01", ip: 10.0.1.1}
  - {name: as2, node: switch, port: 12, mac: "02:00:00:00:02:01", ip: 10.0.2.1}
