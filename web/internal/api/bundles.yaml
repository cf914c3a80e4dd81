about: Packet links, VCGs and TDM links, which are made of circuits.

operations:
  createPacketLink:
    description: It is made of lightpaths or of a VCG, and joins the packet topology once it is up.
    example: {from: ams-sw, to: mad-sw, bandwidth: {max_members: 3}}
  changePacketLink:
    example: {members: 3}
  createVCG:
    description: It does not join the packet topology. Static flows can send to its ports.
    example: {from: ams-edge, to: mil-edge, members: 2}
  changeVCG:
    example: {members: 3}
  createTDMLink:
    description: Once it is up, VCGs are planned over it as over the topology's own lines.
    example: {from: ams-edge, to: mad-edge}
  listTraffic:
    description: |
      A link has its last 600 polls, before those 240 means of 30 s, and before those 264 means of 5 minutes, which is
      about a day; and its last 100 changes. A restart forgets them.
    parameters:
      packet_link: {description: Only this link.}
      since: {description: Only what is later than this time.}

schemas:
  TDMLinkRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties: &ends
      name: {type: string, maxLength: 200}
      from: {type: string}
      to: {type: string}
      avoid: {type: array, items: {type: string}, description: "Nodes, links and risk groups."}
      max_latency_ms: {type: number}
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {$ref: "#/components/schemas/Priority"}
      revert_after_s: {$ref: "#/components/schemas/RevertAfter"}

  TDMLink:
    type: object
    additionalProperties: false
    required: [from, to, timeslots, used_timeslots, circuits]
    properties:
      <<: *ends
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      troubles: {$ref: "#/components/schemas/Troubles"}
      timeslots: {type: integer}
      used_timeslots: {type: integer}
      circuits: {type: array, items: {$ref: "#/components/schemas/Member"}}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time}

  VCGRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties: &vcg
      <<: *ends
      signal: {type: string, description: That of each member of a VCG; by default STS-1.}
      members: {type: integer, description: How many signals or wavelengths; by default 1.}
      differential_delay_ms:
        type: number
        description: How far apart a VCG's latencies may be; by default, and at most, what both switches make up for.
      diverse: {type: boolean, description: "Spread a VCG's members over routes, and not only when the best is full."}

  VCG:
    type: object
    description: That of a packet link has the id of the link.
    additionalProperties: false
    required: [from, to, from_port, to_port, capacity_mbps, circuits]
    properties:
      <<: *vcg
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      troubles: {$ref: "#/components/schemas/Troubles"}
      from_port: {type: integer, description: The VCG's port at the first switch.}
      to_port: {type: integer}
      capacity_mbps: {type: number, description: That of the members that work.}
      circuits: {type: array, items: {$ref: "#/components/schemas/Member"}}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time}

  PacketLinkRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties: &packetLink
      <<: *vcg
      circuit: {$ref: "#/components/schemas/CircuitKind"}
      bandwidth: {$ref: "#/components/schemas/Bandwidth"}
      class: {type: string, description: Keeps the link for one traffic class.}

  CircuitKind: {type: string, enum: [lightpath, vcg], description: By default the quicker that the switches can have.}

  PacketLink:
    type: object
    additionalProperties: false
    required: [from, to, on_demand, capacity_mbps, load_mbps, circuits]
    properties:
      <<: *packetLink
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      troubles: {$ref: "#/components/schemas/Troubles"}
      on_demand: {type: boolean, description: "It was built because traffic needed it, and goes when it is idle."}
      from_port: {type: integer, description: The VCG's port at the first switch.}
      to_port: {type: integer}
      capacity_mbps: {type: number, description: That of the members that work.}
      load_mbps: {type: number, description: That of the busier direction.}
      circuits: {type: array, items: {$ref: "#/components/schemas/Member"}}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time}

  BundleChange:
    type: object
    description: "`members` without `bandwidth` fixes the size."
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      members: {type: integer}
      bandwidth: {$ref: "#/components/schemas/Bandwidth"}
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {$ref: "#/components/schemas/Priority"}
      revert_after_s: {type: number, minimum: 0, description: 0 is never.}

  Member:
    type: object
    description: One wavelength, or one signal of a VCG.
    additionalProperties: false
    required: [route, mbps]
    properties:
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      route: {$ref: "#/components/schemas/Route"}
      standby_route: {$ref: "#/components/schemas/Route"}
      standby_state: {$ref: "#/components/schemas/StandbyState"}
      home_links: {$ref: "#/components/schemas/HomeLinks"}
      mbps: {type: number}
      frequency_thz: {type: number}
      timeslots: {type: array, items: {type: integer}, description: The first timeslot on each link of the route.}
      standby_timeslots: {type: array, items: {type: integer}}
      from_port: {type: integer, description: The first switch's port that a wavelength joins.}
      to_port: {type: integer}

  Bandwidth:
    type: object
    description: Makes a packet link follow its load.
    additionalProperties: false
    properties:
      min_members: {type: integer, description: By default 1.}
      max_members: {type: integer, description: By default 8.}
      grow_above: {type: number, description: The share of the capacity above which a member is added; by default 0.8.}
      grow_after_s: {type: number, description: How long the load must stay above it; by default 1.}
      shrink_below:
        type: number
        description: The share of the capacity that would be left, below which one is given back; by default 0.5.
      shrink_after_s: {type: number, description: How long the load must stay below it; by default 5.}

  BandwidthDecision:
    type: object
    additionalProperties: false
    required: [id, decision, reason, members, load_mbps, capacity_mbps]
    properties:
      id: {type: string, description: The packet link or VCG.}
      decision: {type: string, enum: [grow, shrink, release]}
      reason: {type: string}
      refusal: {type: string, description: Why the decision could not be carried out.}
      members: {type: integer, description: The size that was decided on.}
      load_mbps: {type: number}
      capacity_mbps: {type: number}

  Traffic:
    type: object
    additionalProperties: false
    required: [packet_link, from, to, samples, changes]
    properties:
      packet_link: {type: string, example: pl-1}
      name: {type: string}
      from: {type: string}
      to: {type: string}
      samples: {type: array, description: Oldest first., items: {$ref: "#/components/schemas/TrafficSample"}}
      changes: {type: array, description: Oldest first., items: {$ref: "#/components/schemas/CapacityChange"}}

  TrafficSample:
    type: object
    additionalProperties: false
    required: [time, load_mbps, capacity_mbps]
    properties:
      time: {type: string, format: date-time, description: The end of the time that was measured.}
      load_mbps: {type: number, description: That of the busier direction.}
      capacity_mbps: {type: number, description: That of the members that work.}

  CapacityChange:
    type: object
    additionalProperties: false
    required: [time, change, reason, members, capacity_mbps]
    properties:
      time: {type: string, format: date-time}
      change: {type: string, enum: [grew, shrank, refused]}
      reason: {type: string}
      members: {type: integer, description: Those that worked afterwards.}
      capacity_mbps: {type: number}
