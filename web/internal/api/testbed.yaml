about: >-
  The emulated devices of a demo: what they hold, traffic through them, and faults. Other controllers answer
  `not_found`. `lightloom emulate` and `lightloom lab` serve these routes too, without a token or `/api/v1`.

operations:
  listLight:
    description: One item for each chain of wavelength cross-connects, both ways. The controller is not asked.
  setConditions:
    description: With an empty body, it works perfectly again.
    example: {delay_ms: 20, loss: 0.2}
  ping:
    description: Each is sent after the reply to the one before, and the first without one is the last.
    example: {from: ams-1, to: mad-1}
  startStream:
    example: {from: ams-1, to: mil-1, port: 1234, mbps: 20}

schemas:
  Writes:
    type: object
    additionalProperties: false
    required: [writes]
    properties:
      writes: {type: integer, minimum: 0, description: How many changes of its tables.}

  LightList:
    type: object
    additionalProperties: false
    required: [items]
    properties:
      items: {type: array, items: {$ref: "#/components/schemas/Light"}}

  Light:
    type: object
    additionalProperties: false
    required: [nodes, links, frequency_thz, width_ghz, lit]
    properties:
      nodes: &names {type: array, items: {type: string}}
      links: *names
      frequency_thz: {type: number, description: At the first node. Only a relay changes it.}
      width_ghz: {type: number}
      lit: {type: boolean, description: "It is unbroken from add port to drop port, both ways."}
      inside: {type: array, items: {$ref: "#/components/schemas/DomainCrossing"}}
      relays: {type: array, items: {$ref: "#/components/schemas/LightRelay"}}

  DomainCrossing:
    type: object
    additionalProperties: false
    required: [domain, core_nodes]
    properties:
      domain: {type: string}
      core_nodes: *names

  LightRelay:
    type: object
    additionalProperties: false
    required: [node, kind, frequency_thz]
    properties:
      node: {type: string}
      kind: {type: string}
      frequency_thz: {type: number, description: That on which the light goes on.}

  TracedCircuitList:
    type: object
    additionalProperties: false
    required: [items]
    properties:
      items: {type: array, items: {$ref: "#/components/schemas/TracedCircuit"}}

  TracedCircuit:
    type: object
    additionalProperties: false
    required: [nodes, links, signal, complete, ends]
    properties:
      nodes: *names
      links: *names
      signal: {type: string, example: STS-3c}
      complete: {type: boolean, description: "It ends at a mapper or a drop on both sides, with no link cut."}
      ends: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/components/schemas/CircuitEnd"}}

  CircuitEnd:
    type: object
    additionalProperties: false
    required: [node, port, timeslot]
    properties:
      node: {type: string}
      port: {type: integer}
      timeslot: {type: integer}
      vcg: {type: integer, description: The one that has this end for a member.}

  TestbedStats:
    type: object
    additionalProperties: false
    required: [cross_connects, flows, writes]
    properties:
      cross_connects: {type: integer, description: The circuit entries held now. Each direction is one.}
      flows: {type: integer}
      writes: {type: integer, description: "The changes asked for so far, refused ones included."}

  TestbedCounters:
    type: object
    additionalProperties: false
    required: [nodes, links, vcgs, hosts]
    properties:
      nodes: &counts {type: object, additionalProperties: {$ref: "#/components/schemas/FrameCount"}}
      links: *counts
      vcgs: {type: array, items: {$ref: "#/components/schemas/VCGCount"}}
      hosts: *counts

  FrameCount:
    type: object
    additionalProperties: false
    required: [frames, bytes, dropped]
    properties: &count
      frames: {type: integer}
      bytes: {type: integer}
      dropped: {type: integer}

  VCGCount:
    type: object
    additionalProperties: false
    required: [node, port, members, working, mbps, frames, bytes, dropped]
    properties:
      node: {type: string}
      port: {type: integer}
      members: {type: integer, description: Those at this end; 0 once the VCG is gone.}
      working: {type: integer}
      mbps: {type: number}
      <<: *count

  DomainList:
    type: object
    additionalProperties: false
    required: [items]
    properties:
      items: {type: array, items: {$ref: "#/components/schemas/Domain"}}

  Domain:
    type: object
    additionalProperties: false
    required: [name, requests, refusals, removals, conditions, connections, core_nodes, spans]
    properties:
      name: {type: string}
      requests: {type: integer, description: The new Paths that have come over the UNI.}
      refusals: {type: integer}
      removals: {type: integer, description: The cross-connects that its core nodes have removed.}
      conditions: {$ref: "#/components/schemas/DomainConditions"}
      connections: {type: array, items: {$ref: "#/components/schemas/DomainConnection"}}
      core_nodes: {type: array, items: {$ref: "#/components/schemas/DomainNode"}}
      spans: {type: array, items: {$ref: "#/components/schemas/DomainSpan"}}

  DomainConditions:
    type: object
    additionalProperties: false
    properties:
      delay_ms: {type: number, minimum: 0, description: Of each RSVP message on each hop.}
      loss: {type: number, minimum: 0, maximum: 1, description: The share of them that is lost on each hop.}
      seed: {type: integer, minimum: 0, description: Starts the random numbers of the loss.}
      barred: {type: array, items: {$ref: "#/components/schemas/BarredWavelength"}}
      blocked_ports: {type: array, items: {type: integer}, description: Attachments that admit no connection.}
      refuse:
        type: string
        description: The fault with which it answers requests.
        enum: [admission, empty_label_set, no_bandwidth, no_label, no_route, policy, system_error, unacceptable_label,
               unsupported]
      refuse_next: {type: integer, minimum: 0, description: "How many it refuses. Without it, all."}

  BarredWavelength:
    type: object
    additionalProperties: false
    required: [frequency_thz]
    properties:
      frequency_thz: {type: number}
      width_ghz: {type: number, description: "By default the domain's grid, or else 50."}
      span: {type: string, description: "Without it, the whole domain."}

  DomainConnection:
    type: object
    additionalProperties: false
    required: [id, lsp, name, state, from_port, to_port, frequency_thz, width_ghz, core_nodes]
    properties:
      id: {type: integer}
      lsp: {type: string}
      name: {type: string}
      state: {type: string, enum: [pending, up, dark]}
      from_port: {type: integer}
      to_port: {type: integer}
      frequency_thz: {type: number, description: 0 until a wavelength is chosen.}
      width_ghz: {type: number}
      core_nodes: *names

  DomainNode:
    type: object
    additionalProperties: false
    required: [name, address, neighbours, sessions, cross_connects]
    properties:
      name: {type: string}
      address: {type: string}
      neighbours:
        type: object
        additionalProperties: {type: string}
        description: The state of each by its name, which is `client` for the one at the UNI.
      sessions: {type: array, items: {$ref: "#/components/schemas/DomainSession"}}
      cross_connects: {type: array, items: {$ref: "#/components/schemas/DomainCrossConnect"}}

  DomainSession:
    type: object
    additionalProperties: false
    required: [lsp, neighbour, inbound, state]
    properties:
      lsp: {type: string}
      neighbour: {type: string}
      inbound: {type: boolean, description: The neighbour sends the Path.}
      state: {$ref: "#/components/schemas/SessionState"}

  DomainCrossConnect:
    type: object
    additionalProperties: false
    required: [from, to, frequency_thz, width_ghz]
    properties:
      from: {type: string, description: A link or a span.}
      to: {type: string}
      frequency_thz: {type: number}
      width_ghz: {type: number}

  DomainSpan:
    type: object
    additionalProperties: false
    required: [id, km, cut]
    properties:
      id: {type: string}
      km: {type: number}
      cut: {type: boolean}

  PingRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties:
      from: {type: string}
      to: {type: string}
      count: {type: integer, minimum: 0, maximum: 100, description: By default 1.}

  Pings:
    type: object
    additionalProperties: false
    required: [sent, received, round_trip]
    properties:
      sent: {type: integer}
      received: {type: integer}
      round_trip: {$ref: "#/components/schemas/Latency"}
      error: {type: string, description: Why the last had no reply.}

  Latency:
    type: object
    additionalProperties: false
    required: [min_ms, mean_ms, max_ms]
    properties:
      min_ms: {type: number}
      mean_ms: {type: number}
      max_ms: {type: number}

  StreamRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties: &stream
      name: {type: string, description: It is the stream's id too.}
      from: {type: string}
      to: {type: string}
      protocol: {type: string, description: "`udp`, the default, or `tcp`, of which only segments are sent."}
      port: {type: integer, description: The destination port; by default 5001.}
      mbps: {type: number, minimum: 0, description: "Of whole frames. With 0, it is idle."}
      frame_bytes: {type: integer, description: By default 1400.}

  StreamChange:
    type: object
    additionalProperties: false
    required: [mbps]
    properties:
      mbps: {type: number, minimum: 0}

  Stream:
    type: object
    additionalProperties: false
    required: [id, from, to, protocol, port, mbps, frame_bytes, sent, received, lost, in_flight, stray, latency]
    properties:
      id: {type: string}
      <<: *stream
      sent: {type: integer}
      received: {type: integer}
      lost: {type: integer, description: The frames that had not arrived after a second.}
      in_flight: {type: integer}
      stray: {type: integer, description: "Second copies, and frames that came after they were counted as lost."}
      latency: {$ref: "#/components/schemas/Latency"}

  StreamList:
    type: object
    additionalProperties: false
    required: [items]
    properties:
      items: {type: array, items: {$ref: "#/components/schemas/Stream"}}
