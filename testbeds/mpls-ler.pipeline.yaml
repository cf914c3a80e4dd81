# The switches of mpls-ler as one, each with only the ability that the paper gives it.
datapath_id: 0x100

switches:
  - {name: filter, datapath_id: 1, table: 0, match: [eth_dst, eth_type], set: [], actions: []}
  - {name: pop, datapath_id: 2, table: 1, match: [eth_type, mpls_label, mpls_bos], set: [], actions: [pop_mpls]}
  - {name: route, datapath_id: 3, table: 2, match: [eth_type, ipv4_dst], set: [eth_dst, eth_src], actions: [dec_ttl]}
  - {name: switch, datapath_id: 4, table: 3, match: [eth_dst], set: [], actions: []}

cables:
  - {a: "filter:2", b: "pop:1"}
  - {a: "pop:2", b: "route:1"}
  - {a: "route:2", b: "switch:1"}

ports:
  - {number: 1, at: "filter:11"}
  - {number: 2, at: "switch:11"}
  - {number: 3, at: "switch:12"}
