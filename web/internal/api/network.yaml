about: The topology, what its devices hold, and the GMPLS UNI.

operations:
  getTopology:
    description: A tenant sees only its own use of them, and a lease's or slice's token only that one's part.
  changeTopology:
    description: The light stays on, and other requests wait for a moment. The change is made wholly or not at all.
  reloadTopology:
    description: It is the one that the controller was started with. Changes made over the API are kept.
  getTable:
    description: Answers 503 if the device is not connected.
  audit:
    description: What is missing or stray is repaired straight after. Foreign entries are left alone.
  adopt:
    description: Every device is read, and none is written to. What cannot be adopted is listed with the reason.
  listUNISessions:
    description: They are in the order of their LSPs, and the inbound half of each comes first.

schemas:
  TopologyChange:
    type: object
    description: Things are removed first. A node goes with its links and hosts.
    additionalProperties: false
    properties:
      add: {$ref: "#/components/schemas/TopologyAdditions"}
      remove: {$ref: "#/components/schemas/TopologyNames"}

  TopologyAdditions:
    type: object
    description: Each list is as in Lightloom's own topology format.
    additionalProperties: false
    example: {nodes: [Kiel], links: [{a: Kiel, b: Hamburg, km: 95}]}
    properties:
      nodes: {type: array, items: {description: "A name, or an object."}}
      links: {type: array, items: {type: object}}
      hosts: {type: array, items: {type: object}}

  TopologyNames:
    type: object
    additionalProperties: false
    properties:
      nodes: {type: array, items: {type: string}}
      links: {type: array, items: {type: string}}
      hosts: {type: array, items: {type: string}}

  TopologyChanged:
    type: object
    description: "`not_in_file` and `only_in_file` have all the changes so far that the topology file lacks."
    additionalProperties: false
    required: [added, removed, changed, not_in_file, only_in_file, warnings, paused_ms]
    properties:
      added: {$ref: "#/components/schemas/TopologyNames"}
      removed: {$ref: "#/components/schemas/TopologyNames"}
      changed: {$ref: "#/components/schemas/TopologyNames"}
      changed_settings: {type: array, items: {type: string, enum: [name, band, equipment]}}
      not_in_file: {$ref: "#/components/schemas/TopologyNames"}
      only_in_file: {$ref: "#/components/schemas/TopologyNames"}
      warnings: {type: array, items: {type: string}, description: "What was assumed, and who loses a margin."}
      paused_ms: {type: number, description: For how long other requests were held.}

  ServiceInTheWay:
    type: object
    additionalProperties: false
    required: [id, kind, state, reason]
    properties:
      id: {type: string}
      kind: {type: string}
      name: {type: string}
      project: {type: string}
      state: {$ref: "#/components/schemas/State"}
      part_of: {type: string, description: The id of a member's bundle.}
      reason: {type: string}

  AdoptionRequest:
    type: object
    description: It has just one field. With an entry come the others of its cross-connect or lightpath.
    additionalProperties: false
    properties:
      entries: {type: array, items: {type: string}, description: Ids that an audit or a table has shown.}
      node: {type: string}
      all: {type: boolean}

  Adoption:
    type: object
    additionalProperties: false
    required: [adopted, left, unreachable]
    properties:
      adopted: {type: array, items: {$ref: "#/components/schemas/Foundling"}}
      left: {type: array, items: {$ref: "#/components/schemas/Foundling"}}
      unreachable: {type: array, items: {type: string}, description: Nodes whose devices could not be read.}

  Foundling:
    type: object
    description: Foreign entries that belong together.
    additionalProperties: false
    required: [nodes, entries, text]
    properties:
      kind: {type: string, enum: [lightpath, cross_connect, flow]}
      service: {type: string, description: The id of what they have become. A dry run has none.}
      nodes: {type: array, items: {type: string}}
      entries: {type: array, items: {type: string}}
      text: {type: string, description: What the first entry does.}
      reason: {type: string, description: Why they were left.}

  Topology:
    type: object
    additionalProperties: false
    required: [name, band, nodes, links, adjacencies]
    properties:
      name: {type: string}
      band: {$ref: "#/components/schemas/Band"}
      nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
      links: {type: array, items: {$ref: "#/components/schemas/Link"}}
      adjacencies: {type: array, items: {$ref: "#/components/schemas/Adjacency"}}

  Band:
    type: object
    additionalProperties: false
    required: [low_thz, high_thz]
    properties:
      low_thz: {type: number}
      high_thz: {type: number}

  Node:
    type: object
    description: A packet switch that the network lacks is named after its datapath id.
    additionalProperties: false
    required: [name, kind, connected, datapath_id, ports]
    properties:
      name: {type: string}
      kind: {type: string, enum: [roadm, fibre, tdm, hybrid, packet, domain]}
      connected: {type: boolean, description: "The device is there, and has been brought up to date since it came."}
      datapath_id: {type: string, description: 16 hexadecimal digits.}
      latitude: {type: number}
      longitude: {type: number}
      grid_ghz: {type: number, description: The channel spacing of a fixed-grid node.}
      device: {type: string, description: How the device describes itself.}
      label: {type: string, description: What its owner calls it.}
      openflow: {type: string, example: "1.3"}
      ports: {type: array, items: {$ref: "#/components/schemas/Port"}}
      regenerators: {$ref: "#/components/schemas/RelayStock"}
      converters: {$ref: "#/components/schemas/RelayStock"}
      gateway: {type: string, example: 10.1.0.1/24, description: The switch's address in its metro's subnet.}
      island: {type: string, description: "Set in another controller's node, which is only the far end of a border."}
      core_nodes: {type: array, items: {$ref: "#/components/schemas/CoreNode"}}
      attachments: {type: array, items: {$ref: "#/components/schemas/Attachment"}}

  CoreNode:
    type: object
    description: A switch of a GMPLS domain.
    additionalProperties: false
    required: [name, address]
    properties:
      name: {type: string}
      address: {type: string, description: It has a port only if the topology gives one.}

  Attachment:
    type: object
    description: A port of a GMPLS domain.
    additionalProperties: false
    required: [port, core_node, address]
    properties:
      port: {type: integer}
      core_node: {type: string}
      address: {type: string, description: Names the port in requests to the domain.}
      frequency_thz: {type: number, description: The frequency of a transceiver that cannot be tuned.}

  Port:
    type: object
    additionalProperties: false
    required: [port, kind, state]
    properties:
      port: {type: integer}
      kind: {type: string, enum: [line, multiplexer, transceiver, regenerator, converter, ethernet, tdm, vcg]}
      state: {$ref: "#/components/schemas/PortState"}
      link: {type: string, description: The link that ends here.}
      towards: {type: array, items: {type: integer}, description: The only line ports that an add/drop port reaches.}
      frequency_thz: {type: number, description: The frequency of a transceiver that cannot be tuned.}
      counters: {$ref: "#/components/schemas/PortCounters"}

  PortState:
    type: string
    description: As the devices last said, or unknown if they never have.
    enum: [up, down, unknown]

  PortCounters:
    type: object
    description: Only `/nodes/{name}/ports` has them.
    additionalProperties: false
    required: [received, sent, dropped]
    properties:
      received: {$ref: "#/components/schemas/Counters"}
      sent: {$ref: "#/components/schemas/Counters"}
      dropped: {type: integer, description: Frames in both directions.}

  Link:
    type: object
    additionalProperties: false
    required: [id, kind, a, b, a_port, b_port, km, state, used_ghz]
    properties:
      id: {type: string}
      kind: {type: string, enum: [fibre, ethernet, tdm, patch]}
      a: {type: string}
      b: {type: string}
      a_port: {type: integer}
      b_port: {type: integer}
      km: {type: number}
      state: {$ref: "#/components/schemas/PortState"}
      used_ghz: {type: number, description: "Spectrum that is claimed, or lit by somebody else."}
      mbps: {type: number}
      timeslots: {type: integer}
      used_timeslots: {type: integer}
      risks: {type: array, items: {type: string}}
      closed: {type: boolean, description: Maintenance is in force on it.}
      control: {type: boolean, description: "It carries the traffic between two controllers, and no data."}
      damped_until: {type: string, format: date-time, description: "It has flapped, and plans keep away from it."}

  Adjacency:
    type: object
    description: A link of the packet topology, discovered or built.
    additionalProperties: false
    required: [a, b, a_port, b_port, state]
    properties:
      a: {type: string}
      b: {type: string}
      a_port: {type: integer}
      b_port: {type: integer}
      state: {type: string, enum: [up, down], description: It is down only in the event that says so.}
      packet_link: {type: string, description: The packet link that built it.}
      class: {type: string, description: The traffic class that it is kept for.}

  Table:
    type: object
    additionalProperties: false
    required: [node, flows, cross_connects]
    properties:
      node: {type: string}
      flows: {type: array, items: {$ref: "#/components/schemas/Entry"}}
      cross_connects: {type: array, items: {$ref: "#/components/schemas/Entry"}}

  Entry:
    type: object
    description: A row of a device's table. It works in one direction.
    additionalProperties: false
    required: [foreign, cookie, text]
    properties:
      service: {type: string, description: The id of what it serves.}
      purpose:
        type: string
        description: >
          Of the packet layer's own: `discovery`, `forwarding`, `application`, `border`, `control port`, or `class` and
          a name. On a sliced switch also `flowspace`.
      foreign: {type: boolean}
      id: {type: string, description: Names a foreign entry to `/audit/adopt`.}
      cookie: {type: string, description: Empty in the rows of slices and virtual networks.}
      text: {type: string}
      priority: {type: integer}
      counters: {$ref: "#/components/schemas/Counters"}
      in_port: {type: integer}
      out_port: {type: integer}
      frequency_thz: {type: number}
      width_ghz: {type: number}
      signal: {type: string}
      in_timeslot: {type: integer}
      out_timeslot: {type: integer}

  Audit:
    type: object
    additionalProperties: false
    required: [differences, nodes_read]
    properties:
      differences: {type: array, items: {$ref: "#/components/schemas/Difference"}}
      nodes_read: {type: integer}

  Difference:
    type: object
    additionalProperties: false
    required: [kind, node, detail]
    properties:
      kind: {type: string, enum: [missing, stray, foreign, unreachable]}
      node: {type: string}
      detail: {type: string}
      entry: {$ref: "#/components/schemas/Entry"}

  UNI:
    type: object
    additionalProperties: false
    required: [enabled, neighbours, strangers, unsent]
    properties:
      enabled: {type: boolean, description: False if the network has no domain and the configuration no client.}
      address: {type: string, example: "127.0.0.1:6653"}
      refresh_s: {type: number}
      hello_s: {type: number}
      recovery_s: {type: number, description: How long neighbours have to claim their connections after a start.}
      neighbours: {type: array, items: {$ref: "#/components/schemas/UNINeighbour"}}
      strangers: {type: integer, description: Datagrams that were dropped since no neighbour sent them.}
      unsent: {type: integer, description: Datagrams that the socket would not take.}
      last_error: {$ref: "#/components/schemas/UNIError"}

  UNINeighbour:
    type: object
    description: A core node of a domain, or a router with its clients.
    additionalProperties: false
    required: [name, address, state, signed, restarts, inbound, outbound, sent, received, faults]
    properties:
      name: {type: string, description: "That of the core node, or of the router's first client."}
      address: {type: string, description: It has no port on raw IP.}
      domain: {type: string}
      clients: {type: array, items: {type: string}}
      state:
        type: string
        enum: [up, down, silent, recovering]
        description: A silent neighbour's Hellos have stopped, and its sessions are kept for its restart time.
      since: {type: string, format: date-time}
      heard_at: {type: string, format: date-time}
      signed: {type: boolean, description: Its messages carry and need INTEGRITY.}
      restarts: {type: integer}
      inbound: {type: integer, description: Sessions.}
      outbound: {type: integer, description: Sessions.}
      sent: {type: object, additionalProperties: {type: integer}, description: Messages by type.}
      received: {type: object, additionalProperties: {type: integer}, description: Messages by type.}
      faults: {type: object, additionalProperties: {type: integer}, description: What went wrong by cause.}
      last_error: {$ref: "#/components/schemas/UNIError"}

  UNIError:
    type: object
    additionalProperties: false
    required: [time, text]
    properties:
      time: {type: string, format: date-time}
      text: {type: string}

  UNISession:
    type: object
    description: A half of a connection. The controller is sent the Path of an inbound one.
    additionalProperties: false
    required: [lsp, from, to, direction, neighbour, state]
    properties:
      lsp: {$ref: "#/components/schemas/LSP"}
      name: {type: string}
      from: {type: string, example: "carrier:1", description: "A client, a domain and its port, or else the address."}
      to: {type: string, description: Like from.}
      direction: {type: string, enum: [inbound, outbound]}
      neighbour: {type: string}
      state: {$ref: "#/components/schemas/SessionState"}
      frequency_thz: {type: number, description: The label that was granted.}
      width_ghz: {type: number}
      lightpath: {type: string, description: The id of what it serves.}
      recorded_route:
        type: array
        items: {type: string}
        description: Nearest first. Core nodes, routers and the controller are given by name, and others by address.
      since: {type: string, format: date-time}
      next_refresh_at: {type: string, format: date-time}
      expires_at: {type: string, format: date-time, description: When it lapses unless the neighbour refreshes it.}
      last_error: {$ref: "#/components/schemas/UNIError"}

  LSP:
    type: object
    description: RSVP's SESSION and SENDER_TEMPLATE.
    additionalProperties: false
    required: [from, to, tunnel_id, lsp_id]
    properties:
      from: {type: string, format: ipv4}
      to: {type: string, format: ipv4}
      extended_tunnel_id: {type: string, format: ipv4}
      tunnel_id: {type: integer}
      lsp_id: {type: integer}

  Signalled:
    type: object
    description: Who asked for a lightpath over the UNI.
    additionalProperties: false
    required: [ingress, egress, lsp, refresh_s]
    properties:
      ingress: {type: string, description: The client that asked.}
      egress: {type: string, description: The client at the other end.}
      lsp: {$ref: "#/components/schemas/LSP"}
      refresh_s: {type: number, description: The refresh period of the first Path.}

  SessionState: {type: string, enum: [pending, up, deleting]}
