about: Other islands and routers, and what they have told.

operations:
  createPeer:
    description: |
      An island needs a `secret`, and the other end a peer for this island with the same. It gets a project of its
      name. With neither `address` nor `api` it is reached over the control channel. A router needs `address` and
      `as`.
    example: {name: east, address: "192.0.2.3", api: "https://east.example:8080", secret: as agreed with the east}
  changePeer:
    description: An empty text takes a setting away. The lightpaths stay. An island's quota is changed in its project.
  getAtlasWay:
    parameters:
      from: {required: true, description: "A node, or `network/node`."}
      to: {required: true}

schemas:
  PeerRequest:
    type: object
    additionalProperties: false
    required: [name]
    properties:
      name: {type: string, maxLength: 63, description: "An island's is what it calls itself."}
      address:
        type: string
        description: Its BGP speaker's, with port 179 by default. With port 0 it is only waited for.
      api:
        type: string
        description: >
          The URL of an island's REST API. With a standby, this and `address` have one for each process, with commas
          between.
      as: {type: integer, format: int64, minimum: 0, description: "An island's follows from its name by default."}
      secret: {type: string, description: "From 16 to 200 bytes, the same at both ends."}
      password: {type: string, maxLength: 80, description: Signs the BGP session (TCP MD5).}
      certificate: {type: string, description: The PEM of the one to trust in its API.}
      max_prefixes:
        type: integer
        minimum: 0
        description: How many nodes, links, prefixes and routes it may originate.
      quota: {$ref: "#/components/schemas/Quota"}

  PeerChange:
    type: object
    additionalProperties: false
    properties:
      address: {type: string}
      api: {type: string}
      as: {type: integer, format: int64, minimum: 0}
      secret: {type: string}
      password: {type: string, maxLength: 80}
      certificate: {type: string}
      max_prefixes: {type: integer, minimum: 0}

  Peer:
    type: object
    additionalProperties: false
    required: [name, kind, state, as, bgp, networks]
    properties:
      name: {type: string}
      kind: {type: string, enum: [island, router]}
      state:
        type: string
        enum: [up, degraded, down, deleted]
        description: An island that is `degraded` has only one of its BGP session and its API.
      reason: {type: string, description: Why it is not up.}
      as: {type: integer, format: int64}
      address: {type: string}
      api: {type: string}
      max_prefixes: {type: integer}
      signed: {type: boolean, description: The session has a password.}
      bgp: {$ref: "#/components/schemas/BGPSession"}
      networks: {type: array, items: {type: string}, description: Those of the atlas that are known through it.}
      heard_at: {type: string, format: date-time, description: When one of them last changed.}
      disputes: {type: array, items: {type: string}, description: What it tells that is not believed.}
      complaint: {$ref: "#/components/schemas/PeerComplaint"}
      control_ports: {type: array, items: {$ref: "#/components/schemas/ControlPort"}}

  BGPSession:
    type: object
    description: The session, with counts of what is now taken from it.
    additionalProperties: false
    required: [state, nodes, links, prefixes, routes, rejected, flaps]
    properties:
      state: {type: string, description: "`connecting`, `established`, or `damped` after flaps or too many routes."}
      since: {type: string, format: date-time}
      nodes: {type: integer}
      links: {type: integer, description: Each direction counts.}
      prefixes: {type: integer}
      routes: {type: integer, description: Those of IPv4 and IPv6 unicast.}
      rejected: {type: integer}
      flaps: {type: integer}
      restarting: {type: boolean, description: What it has sent is kept until it is back.}

  PeerComplaint:
    type: object
    description: The last fault that it has made.
    additionalProperties: false
    required: [at, text]
    properties:
      at: {type: string, format: date-time}
      text: {type: string}

  ControlPort:
    type: object
    additionalProperties: false
    required: [datapath_id, port, state, active]
    properties:
      datapath_id: {type: string}
      port: {type: integer}
      state: {type: string}
      active: {type: boolean, description: It carries the traffic.}
      round_trip_ms: {type: number}
      reason: {type: string}

  Atlas:
    type: object
    additionalProperties: false
    required: [island, as, router_id, borders_only, networks]
    properties:
      island: {type: string, description: "This controller's own, as are the next five."}
      as: {type: integer, format: int64}
      router_id: {type: string}
      listen: {type: string, description: Where it takes BGP sessions.}
      borders_only: {type: boolean}
      control_ports: {type: array, items: {$ref: "#/components/schemas/ControlPort"}}
      networks: {type: array, items: {$ref: "#/components/schemas/ForeignNetwork"}}

  ForeignNetwork:
    type: object
    description: Another island, or the routers of one autonomous system.
    additionalProperties: false
    required: [name, kind, as, nodes, links, prefixes]
    properties:
      name: {type: string}
      kind: {type: string, enum: [island, routers]}
      as: {type: integer, format: int64}
      via: {type: string, description: The peer that told of it.}
      as_path: {type: array, items: {type: integer, format: int64}}
      stale: {type: boolean, description: It is kept while that peer restarts.}
      borders_only: {type: boolean, description: It keeps its other nodes and links to itself.}
      nodes:
        type: array
        items: {$ref: "#/components/schemas/ForeignNode"}
      links:
        type: array
        description: Those that work.
        items: {$ref: "#/components/schemas/ForeignLink"}
      prefixes: {type: array, items: {type: string}}

  ForeignNode:
    type: object
    additionalProperties: false
    required: [name, kind, router_id]
    properties:
      name: {type: string}
      kind: {type: string, description: "That of a node of the topology, or `router`."}
      router_id: {type: string}
      latitude: {type: number}
      longitude: {type: number}

  ForeignLink:
    type: object
    additionalProperties: false
    required: [id, kind, a, b, metric]
    properties:
      id: {type: string}
      kind: {type: string, description: "That of a link of the topology, `packet_link`, or `ip`."}
      a: {type: string}
      b: {type: string}
      b_network: {type: string, description: "In a border, the network that `b` belongs to."}
      km: {type: number}
      metric: {type: integer, format: int64}
      mbps: {type: number}
      risks: {type: array, items: {type: integer, format: int64}}

  AtlasWay:
    type: object
    additionalProperties: false
    required: [nodes, links, metric]
    properties:
      nodes: {type: array, items: {type: string}, description: "Each as `network/node`."}
      links: {type: array, items: {type: string}}
      metric: {type: number}
      mbps: {type: number, description: That of the slowest link that tells its rate.}
      risks: {type: array, items: {type: integer, format: int64}}

  Stretch:
    type: object
    description: The part of a lightpath that lies in one island.
    additionalProperties: false
    required: [island]
    properties:
      island: {type: string}
      id: {type: string, description: What it is in that island's ledger.}
      state: {$ref: "#/components/schemas/State"}
      transceiver: {type: boolean, description: It ends at one.}

  Transit:
    type: object
    description: What one island's controller adds to a request that it makes of the next. It is only for peers.
    additionalProperties: false
    properties:
      borders:
        type: array
        description: Those to cross, from the one by which it enters. Without any, the request is only passed on.
        maxItems: 64
        items: {$ref: "#/components/schemas/TransitBorder"}
      free_thz:
        type: array
        description: The ranges of centre frequencies that the islands before have free, lowest first.
        items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
      preferred_thz: {type: number}
      relays: {type: array, items: {type: string}, description: The islands that have passed the request on.}

  TransitBorder:
    type: object
    additionalProperties: false
    required: [id, from, to]
    properties:
      id: {type: string, description: Tells parallel ones apart.}
      from: {type: string, example: west/Bordeaux}
      to: {type: string, example: middle/Paris}
