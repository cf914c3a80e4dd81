about: Virtual optical networks for a time, each with a token of its own.

operations:
  getLeaseTopology:
    description: |
      A topology file with the nodes, links and ports of the share, under their real datapath ids and port numbers, and
      the band that spans its spectrum.
  createLease:
    description: |
      Embeds a virtual topology, all or nothing: each link gets its channels on one route, with add/drop ports at both
      ends. Nothing is lit until lightpaths are asked for within the lease.
    example: {links: [{from: Amsterdam, to: Milan, channels: 2}]}
  changeLease:
    description: |
      A refused change leaves the lease as it was. Channels that are in use stay where they are, and a change that
      would lose something that is lit or booked inside is a `conflict` that names it. A lease that has not begun and
      has nothing in it is embedded anew if it must be.
  deleteLease:
    description: It is `releasing`, and keeps its share, until the devices have let go of all that was lit in it.
  commitLease:
    description: Committing twice changes nothing. A hold that has lapsed is a `conflict`.
  rejectLease:
    optional: true

schemas:
  LeaseRequest:
    type: object
    additionalProperties: false
    required: [links]
    properties:
      name: {type: string, maxLength: 200}
      project:
        type: string
        description: The owner, by default the caller's project. Only an operator names another.
      sites: {$ref: "#/components/schemas/Sites"}
      links: {type: array, minItems: 1, maxItems: 200, items: {$ref: "#/components/schemas/LeaseLink"}}
      start: {$ref: "#/components/schemas/Start"}
      end: {$ref: "#/components/schemas/End"}
      hold_s: {$ref: "#/components/schemas/HoldSeconds"}
      controller: {$ref: "#/components/schemas/ProxyController"}
      openflow: {$ref: "#/components/schemas/ProxyDialect"}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}

  LeaseLink:
    type: object
    additionalProperties: false
    required: [from, to, channels]
    properties:
      from: {type: string, description: A ROADM or a site.}
      to: {type: string, description: Another.}
      channels: {type: integer, minimum: 1, maximum: 4096, description: They all take one route.}
      width_ghz:
        type: number
        minimum: 12.5
        description: Of each channel, in steps of 12.5 GHz. Without it, 50 or the mode's.
      rate_gbps: {$ref: "#/components/schemas/Rate"}
      max_latency_ms: {type: number, description: One way.}
      avoid: {type: array, items: {type: string}, maxItems: 1000, description: "Nodes, links and risk groups."}
      disjoint:
        type: string
        maxLength: 200
        description: The name of a group. The links of a group share neither a fibre nor a risk group.
      patched:
        type: boolean
        description: Each channel takes, at both ends, a transceiver that is patched to a packet switch, at one rate.

  Sites:
    type: object
    description: Names for endpoints that may be any of some ROADMs. Each becomes the same node in all links.
    additionalProperties: {type: array, minItems: 1, maxItems: 16, items: {type: string}}
    example: {store: [Berlin, Vienna]}

  LeaseChange:
    type: object
    description: "`links` and `sites` each replace the whole of what the lease has."
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      sites: {$ref: "#/components/schemas/Sites"}
      links: {type: array, minItems: 1, maxItems: 200, items: {$ref: "#/components/schemas/LeaseLink"}}
      start: {$ref: "#/components/schemas/NewStart"}
      end: {$ref: "#/components/schemas/NewEnd"}
      controller: {$ref: "#/components/schemas/ProxyController"}
      openflow: {$ref: "#/components/schemas/ProxyDialect"}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}

  Lease:
    type: object
    description: "A dry run has no id, state, token or times."
    additionalProperties: false
    required: [channels, links]
    properties:
      id: {type: string, example: ls-1}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it has ended, or what it is waiting for."}
      troubles: {$ref: "#/components/schemas/Troubles"}
      name: {type: string}
      project: {type: string, description: The owner.}
      token: {$ref: "#/components/schemas/TenureToken"}
      channels: {type: number, description: What counts against the project's quota; 50 GHz is one.}
      start: {$ref: "#/components/schemas/Start"}
      end: {$ref: "#/components/schemas/End"}
      held_until: {$ref: "#/components/schemas/HeldUntil"}
      needs_approval: {$ref: "#/components/schemas/NeedsApproval"}
      controller: {$ref: "#/components/schemas/ProxyController"}
      openflow: {$ref: "#/components/schemas/ProxyDialect"}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}
      switches: {$ref: "#/components/schemas/ProxySwitches"}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time, description: When the state last changed.}
      sites: {$ref: "#/components/schemas/Sites"}
      chosen: {type: object, additionalProperties: {type: string}, description: The node that each site has become.}
      links: {type: array, items: {$ref: "#/components/schemas/LeasedLink"}}

  LeasedLink:
    type: object
    additionalProperties: false
    required: [from, to, channels, width_ghz, route, frequencies_thz]
    properties:
      from: {type: string}
      to: {type: string}
      channels: {type: integer}
      width_ghz: {type: number}
      rate_gbps: {type: number}
      mode: {$ref: "#/components/schemas/ModeName"}
      gsnr_db: {$ref: "#/components/schemas/GSNR"}
      margin_db: {$ref: "#/components/schemas/Margin"}
      max_latency_ms: {type: number}
      avoid: {type: array, items: {type: string}}
      disjoint: {type: string}
      patched: {type: boolean}
      route: {$ref: "#/components/schemas/Route"}
      frequencies_thz: {type: array, items: {type: number}, description: "The centres, from the lowest up."}
      domains:
        type: array
        items: {type: string}
        description: The GMPLS domains on the route. Nothing is reserved inside them, so they may refuse a lightpath.
