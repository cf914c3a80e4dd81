# The OpenFlow island of i2CAT in Barcelona: five NEC switches in a full mesh, and four servers that
# each have two interfaces on them. Every interface is a host here, named after its server and its number.
# The switches, their ports towards each other and the server March are as published. The other three
# servers' names and places, and all addresses, are invented.
name: i2cat

nodes:
  - {name: s1, kind: packet, openflow: "1.0", datapath_id: "00:10:00:00:00:00:00:01"}
  - {name: s2, kind: packet, openflow: "1.0", datapath_id: "00:10:00:00:00:00:00:02"}
  - {name: s3, kind: packet, openflow: "1.0", datapath_id: "00:10:00:00:00:00:00:03"}
  - {name: s4, kind: packet, openflow: "1.0", datapath_id: "00:10:00:00:00:00:00:04"}
  - {name: s5, kind: packet, openflow: "1.0", datapath_id: "00:10:00:00:00:00:00:05"}

# Switch k is on port k of every other switch.
links:
  - {a: s1, a_port: 2, b: s2, b_port: 1, mbps: 1000}
  - {a: s1, a_port: 3, b: s3, b_port: 1, mbps: 1000}
  - {a: s1, a_port: 4, b: s4, b_port: 1, mbps: 1000}
  - {a: s1, a_port: 5, b: s5, b_port: 1, mbps: 1000}
  - {a: s2, a_port: 3, b: s3, b_port: 2, mbps: 1000}
  - {a: s2, a_port: 4, b: s4, b_port: 2, mbps: 1000}
  - {a: s2, a_port: 5, b: s5, b_port: 2, mbps: 1000}
  - {a: s3, a_port: 4, b: s4, b_port: 3, mbps: 1000}
  - {a: s3, a_port: 5, b: s5, b_port: 3, mbps: 1000}
  - {a: s4, a_port: 5, b: s5, b_port: 4, mbps: 1000}

hosts:
  - {name: alder-2, node: s1, port: 12, ip: 10.0.1.2}
  - {name: alder-3, node: s2, port: 11, ip: 10.0.1.3}
  - {name: birch-2, node: s2, port: 12, ip: 10.0.2.2}
  - {name: birch-3, node: s3, port: 11, ip: 10.0.2.3}
  - {name: cedar-2, node: s3, port: 12, ip: 10.0.3.2}
  - {name: cedar-3, node: s4, port: 11, ip: 10.0.3.3}
  - {name: march-2, node: s4, port: 12, ip: 10.0.4.2}
  - {name: march-3, node: s5, port: 11, ip: 10.0.4.3}
