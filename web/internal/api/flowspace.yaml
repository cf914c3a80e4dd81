about: The rules that give packets to slices.

operations:
  createRule:
    description: |
      For operators. It answers once the switches have the rule, or have had a few seconds for that. A rule that
      earlier ones leave no packet is added all the same, and has a warning.
    example: {priority: 100, match: {ip_src: "192.168.10.10-192.168.10.20"}, allow: [production]}
  listRules:
    description: |
      They are tried by falling `priority`, and the older first. A tenant sees those that name its slices, and in them
      no other slice.
    parameters:
      slice: {description: "Only those of one slice: its id, its name, or `production`."}
      name: {description: Only the rules of this name.}
  changeRule:
    description: It keeps its id and its age. The entries that slices have on the switches are corrected.
    example: {priority: 200}
  deleteRule:
    description: Its packets go to the next rule that matches them, or else to `production`.
  listSlicedSwitches:
    description: Those that are connected, by their datapath ids. A tenant sees only its own slices at each.
    parameters:
      slice: {description: "Only those of one slice: its id, its name, or `production`."}
  explain:
    description: |
      Nothing is sent. The fields are those of a rule's match, each with one value. The packet is untagged IPv4 unless
      they say otherwise, and the fields that are left out are zero.
    parameters:
      switch: {required: true, description: A node or a datapath id.}

schemas:
  RuleRequest:
    type: object
    description: It needs one of `allow`, `read_only` and `deny`.
    additionalProperties: false
    properties: &rule
      name: {type: string, maxLength: 200, description: It need not be unique.}
      priority: {type: integer, format: int64, description: "The highest is tried first, and of equals the older."}
      switch: {type: string, description: "A packet switch, or a datapath id such as `0x2a`. Empty is all."}
      match: {$ref: "#/components/schemas/RuleMatch"}
      allow:
        type: array
        description: The slices that control the packets, each an id, a name or `production`. Answers have ids.
        items: {type: string}
      read_only:
        type: array
        description: The slices that see the packets. With only these, later rules say who controls them.
        items: {type: string}
      deny: {type: boolean, description: No slice controls the packets.}
      queues: {type: array, description: Those that the slices may choose., items: {type: integer, minimum: 0}}
      forced_queue: {type: integer, minimum: -1, description: "It takes all that they send. In a change, -1 is none."}

  RuleChange:
    type: object
    description: Each field replaces the whole of what was there.
    additionalProperties: false
    properties: *rule

  Rule:
    type: object
    description: A dry run has no id.
    additionalProperties: false
    required: [priority, match]
    properties:
      <<: *rule
      id: {type: string, example: fs-1}
      warnings:
        type: array
        description: Only in the answer to a creation or a change, such as that the rule is shadowed.
        items: {type: string}
      created_at: {type: string, format: date-time}

  RuleMatch:
    type: object
    description: |
      A packet must meet every field. Each is a number, or a string with commas between values, ranges
      (`10-20`), masked values (`0x10/0xf0`) and prefixes (`10.0.0.0/8`). What a field rests on may be left out.
    additionalProperties: false
    properties:
      in_port: {description: "A port's number, or `local`."}
      eth: {description: "An Ethernet address, in either direction."}
      eth_src: {}
      eth_dst: {}
      eth_type: {description: "That behind the tag."}
      vlan: {description: "0 is a frame without a tag."}
      vlan_pcp: {}
      ip: {description: "An IPv4 or IPv6 address, in either direction. IPv4 addresses select ARP too."}
      ip_src: {}
      ip_dst: {}
      ip_proto: {description: "For ARP, the opcode."}
      ip_dscp: {}
      tcp_port: {description: "In either direction."}
      tcp_src: {}
      tcp_dst: {}
      udp_port: {description: "In either direction."}
      udp_src: {}
      udp_dst: {}
      tp_port: {description: "Of both TCP and UDP, in either direction."}
      tp_src: {description: "For ICMP, the type."}
      tp_dst: {description: "For ICMP, the code."}

  Explanation:
    type: object
    additionalProperties: false
    required: [allowed, read_only, summary]
    properties:
      allowed: {type: array, description: The slices that control the packet., items: {type: string}}
      read_only: {type: array, description: Those that only see it., items: {type: string}}
      rule: {$ref: "#/components/schemas/Rule"}
      watches:
        type: array
        description: The earlier rules that only let slices see it.
        items: {$ref: "#/components/schemas/Rule"}
      summary: {type: string, description: The same in a sentence.}

  SlicedSwitch:
    type: object
    additionalProperties: false
    required: [switch, datapath_id, openflow, slices]
    properties:
      switch: {type: string, description: "The node, or the datapath id of a switch that the network lacks."}
      datapath_id: {type: string}
      openflow: {type: string}
      slices: {type: array, items: {$ref: "#/components/schemas/SlicedGuest"}}
      guard_entries: {type: integer, description: The hypervisor's own. Only operators see these and the warnings.}
      warnings: {type: array, items: {type: string}}

  SlicedGuest:
    type: object
    description: How a slice stands at a switch.
    additionalProperties: false
    required: [slice, connected, ports, flows, entries, packet_ins, dropped_packet_ins, refused]
    properties:
      slice: {type: string, description: An id or `production`.}
      connected: {type: boolean, description: Whether its controller is.}
      ports: {type: array, description: Those that it sees., items: {type: integer}}
      flows: {type: integer, description: Those that its controller wrote.}
      entries: {type: integer, description: What they have become. These count against its limits.}
      packet_ins: {type: integer, description: Those that were passed on.}
      dropped_packet_ins: {type: integer}
      refused: {type: integer, description: Requests.}
      last_refusal: {type: string}
      slow_path_flows: {type: integer, description: Those of a kind that hardware leaves to its CPU.}
      warning: {type: string}

  SlicePackets:
    type: object
    description: |
      A slice's limits and options on packet switches. A change replaces the whole object. A limit that is
      absent is none. A switch is a node or a datapath id.
    additionalProperties: false
    properties:
      paused: {type: boolean, description: "Off the switches. Its rules stay, and their packets are dropped."}
      max_entries: {type: integer, minimum: 0, description: On all switches together.}
      max_entries_per_switch: {type: integer, minimum: 0, description: On each that `max_entries_at` does not name.}
      max_entries_at: {type: object, description: By switch., additionalProperties: {type: integer, minimum: 0}}
      new_flows_per_s: {type: number, minimum: 0, description: The packet-ins of each switch.}
      queue: {type: integer, minimum: 0, description: "It takes all that the slice sends, on every port."}
      max_mbps: {type: number, minimum: 0, maximum: 4000000, description: The rate of its meter on each switch.}
      lldp: {type: boolean, description: It sees the LLDP frames that no slice sent.}
      drop_by_rule:
        type: boolean
        description: While its controller is away, all new flows of a rule are dropped, and not each by itself.
      no_slow_path: {type: boolean, description: Keeps off the switches the flows that hardware leaves to its CPU.}
      flood_at:
        type: array
        description: The switches on which its floods go out of all ports, or `all`.
        items: {type: string}
      failed_links: {type: array, description: They are down for this slice alone., items: {type: string}}
      failed_ports:
        type: array
        description: Likewise.
        items: {$ref: "#/components/schemas/FailedPort"}

  FailedPort:
    type: object
    additionalProperties: false
    required: [switch, port]
    properties:
      switch: {type: string}
      port: {type: integer}
