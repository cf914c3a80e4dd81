about: Static flows, traffic classes, hosts, and the way of a packet.

operations:
  createFlow:
    example: {node: ams-sw, match: {udp_dst: 53}, actions: {output: [2]}}
  createTrafficClass:
    description: |
      Its `recovery` is that of the circuits that are built on demand for it. With the policy `packet` it is always
      `none`: the class has no circuit, and is rerouted over the packet topology.
    example: {name: dns, match: [{udp_dst: 53}], policy: lowest_latency}
  changeTrafficClass:
    description: |
      Circuits that it has keep the bandwidth that they were built with. A `recovery` that is the default
      follows a change of policy.
  trace:
    description: Nothing is sent. Without `udp` or `tcp`, the packet is an ICMP echo request.
    parameters:
      from: {required: true, description: "A host's name, IP or MAC."}
      to: {required: true, description: Another host.}
      udp: {description: The destination port.}
      tcp: {description: The destination port.}
      source_port: {schema: {type: integer, default: 49152}}
      vlan: {description: "0 is no tag.", schema: {type: integer, default: 0}}
      dscp: {schema: {type: integer, default: 0}}

schemas:
  FlowRequest:
    type: object
    additionalProperties: false
    required: [node, actions]
    properties: &flow
      name: {type: string, maxLength: 200}
      node: {type: string}
      priority: {type: integer, minimum: 100, maximum: 65534, description: The highest wins. By default 32768.}
      match: {$ref: "#/components/schemas/Match"}
      actions: {$ref: "#/components/schemas/Actions"}

  Flow:
    type: object
    description: Its counters are read from the switch when one flow is asked for.
    additionalProperties: false
    required: [node, match, actions, text]
    properties:
      <<: *flow
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      text: {type: string, description: What the entry does.}
      counters: {$ref: "#/components/schemas/Counters"}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time}

  Match:
    type: object
    description: What a field rests on may be left out, so `udp_dst` alone means UDP over IPv4.
    additionalProperties: false
    properties:
      in_port: {type: integer}
      eth_src: {type: string, example: "02:00:00:00:00:01"}
      eth_dst: {type: string}
      eth_type: {type: integer}
      vlan: {type: integer, description: 0 is a frame without a tag.}
      ip_src: {type: string, description: An address or a prefix.}
      ip_dst: {type: string, description: An address or a prefix.}
      ip_proto: {type: integer}
      ip_dscp: {type: integer}
      tcp_src: {type: integer}
      tcp_dst: {type: integer}
      udp_src: {type: integer}
      udp_dst: {type: integer}

  Actions:
    type: object
    description: It needs exactly one of `output`, `controller` and `drop`.
    additionalProperties: false
    properties:
      set_vlan: {type: integer, description: 0 takes the tag off.}
      set_eth_src: {type: string}
      set_eth_dst: {type: string}
      set_ip_dscp: {type: integer}
      output: {type: array, items: {type: integer}, maxItems: 64}
      controller: {type: boolean, description: "Send frames to the controller, which forwards them."}
      drop: {type: boolean, description: Send frames nowhere. Nothing can be set in them then.}

  Counters:
    type: object
    additionalProperties: false
    required: [packets, bytes]
    properties:
      packets: {type: integer}
      bytes: {type: integer}

  ClassPolicy: {type: string, enum: [packet, lowest_latency, optical_bypass]}

  TrafficClassChange:
    type: object
    additionalProperties: false
    properties: &class
      match:
        type: array
        items: {$ref: "#/components/schemas/Match"}
        minItems: 1
        maxItems: 16
        description: Alternatives, without `in_port` and `eth_dst`.
      policy: {$ref: "#/components/schemas/ClassPolicy"}
      rank:
        type: integer
        maximum: 32
        description: The highest of the classes that match a frame wins; by default 16. Two of one rank may not overlap.
      bandwidth: {$ref: "#/components/schemas/Bandwidth"}
      idle_s: {type: number, description: How long a circuit of the class may carry nothing; by default 60.}
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {type: integer, minimum: 0, maximum: 7, description: The highest is restored first; by default 0.}
      revert_after_s:
        type: number
        description: A circuit goes back to its first route once that has worked for so long. In a change, 0 is never.

  TrafficClass:
    type: object
    description: A kind of traffic, and the kind of path that it takes between metros.
    additionalProperties: false
    required: [name, match, policy]
    properties:
      name: {type: string, maxLength: 63}
      <<: *class
      deleted: {type: boolean, readOnly: true, description: "Set in the answer to a delete, and in its event."}

  Host:
    type: object
    additionalProperties: false
    required: [mac, state, ips, node, port, heard_at]
    properties:
      mac: {type: string}
      name: {type: string, description: The topology's name for the host with this address.}
      state: {type: string, enum: [located, lost], description: It is lost only in the event that says so.}
      ips: {type: array, items: {type: string}}
      node: {type: string}
      port: {type: integer}
      heard_at: {type: string, format: date-time, description: When a frame of the host last reached the controller.}

  Trace:
    type: object
    additionalProperties: false
    required: [from, to, packet, outcome, detail, km, latency_ms, steps]
    properties:
      from: {type: string}
      to: {type: string}
      packet: {type: string, description: "The headers that were traced, in the words of a match."}
      outcome: {$ref: "#/components/schemas/Outcome"}
      detail: {type: string}
      km: {type: number, description: "As far as the packet came. In a VCG, the longest member counts."}
      latency_ms: {type: number}
      steps: {type: array, items: {$ref: "#/components/schemas/TraceStep"}}

  Outcome:
    type: string
    description: Of several copies, one that loops speaks for all, or else one that arrives.
    enum: [delivered, border, controller, dropped, no_entry, link_down, wrong_port, loop, unreadable, unknown]

  TraceStep:
    type: object
    additionalProperties: false
    required: [kind, layer, depth, text]
    properties:
      kind: {type: string, enum: [host, table, link, circuit, member, end]}
      layer: {type: string, enum: [packet, tdm, optical]}
      depth: {type: integer, description: "The steps that make up a circuit or a member follow it, one deeper."}
      copy: {type: string, description: After an entry with several outputs. The second copy of the first is `1.2`.}
      node: {type: string, description: A node or a host.}
      link: {type: string}
      text: {type: string, description: What happens.}
      entry: {type: string, description: The row that does it.}
      service: {type: string}
      purpose: {type: string}
      foreign: {type: boolean}
      part_of: {type: string, description: "The packet link, VCG or TDM link of which the service is a member."}
      packet_link: {type: string}
      km: {type: number}
      frequency_thz: {type: number}
      width_ghz: {type: number}
      signal: {type: string}
      timeslot: {type: integer}
      outcome: {$ref: "#/components/schemas/Outcome"}
