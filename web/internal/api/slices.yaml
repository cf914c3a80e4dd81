about: Shares of links and of packets, for a tenant's own controller.

operations:
  getSliceTopology:
    description: The file is like that of a lease.
  createSlice:
    description: |
      Claims ranges of links, and add/drop ports, all or nothing. For operators, who give the slice to a project. With
      a `controller` and no `links`, it has only the packets that `/flowspace` gives it.
    example: {links: [{from: Amsterdam, to: Paris, low_thz: 193.075, high_thz: 193.275}]}
  changeSlice:
    description: |
      A refused change leaves the slice as it was. A change that would lose something that is lit or booked inside is
      a `conflict` that names it.
  deleteSlice:
    description: It is `releasing`, and keeps its share, until the devices have let go of all that was lit in it.
  commitSlice:
    description: Committing twice changes nothing. A hold that has lapsed is a `conflict`.
  rejectSlice:
    optional: true

schemas:
  SliceRequest:
    type: object
    description: It needs `links` or a `controller`.
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      project:
        type: string
        description: The owner, by default the caller's project. Only an operator names another.
      links: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SliceLink"}}
      ports: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SlicePort"}}
      only_named_ports: {$ref: "#/components/schemas/OnlyNamedPorts"}
      guard_ghz: {$ref: "#/components/schemas/Guard"}
      packets: {$ref: "#/components/schemas/SlicePackets"}
      start: {$ref: "#/components/schemas/Start"}
      end: {$ref: "#/components/schemas/End"}
      hold_s: {$ref: "#/components/schemas/HoldSeconds"}
      controller: {$ref: "#/components/schemas/ProxyController"}
      openflow: {$ref: "#/components/schemas/ProxyDialect"}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}

  SliceLink:
    type: object
    description: >-
      A range of a link, or without one the whole link. A link may come several times. It is named by `link`, by `from`
      and `to`, or by all three, which must then agree. Answers have all three.
    additionalProperties: false
    properties:
      link: {type: string, description: The id of a fibre or a TDM line.}
      from: {type: string, description: "With `to`: its ends, in either order. Answers have the topology's."}
      to: {type: string}
      low_thz: {type: number, description: "The lower edge, on steps of 6.25 GHz from 193.1 THz."}
      high_thz: {type: number, description: "The upper edge, at least 12.5 GHz above."}
      first_timeslot: {type: integer, minimum: 0}
      timeslots: {type: integer, minimum: 1}

  SlicePort:
    type: object
    description: "A transceiver, or a range of a multiplexer: by default the spectrum of the links that it faces."
    additionalProperties: false
    required: [node, port]
    properties:
      node: {type: string}
      port: {type: integer, minimum: 1}
      low_thz: {type: number}
      high_thz: {type: number}

  SliceChange:
    type: object
    description: "`links`, `ports` and `packets` each replace the whole of what the slice has."
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      links: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SliceLink"}}
      ports: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SlicePort"}}
      only_named_ports: {$ref: "#/components/schemas/OnlyNamedPorts"}
      guard_ghz: {$ref: "#/components/schemas/Guard"}
      packets: {$ref: "#/components/schemas/SlicePackets"}
      start: {$ref: "#/components/schemas/NewStart"}
      end: {$ref: "#/components/schemas/NewEnd"}
      controller: {$ref: "#/components/schemas/ProxyController"}
      openflow: {$ref: "#/components/schemas/ProxyDialect"}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}

  Slice:
    type: object
    description: "A dry run has no id, state, token or times."
    additionalProperties: false
    required: [channels, links]
    properties:
      id: {type: string, example: sl-1}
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
      links: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SliceLink"}}
      ports: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/SlicePort"}}
      only_named_ports: {$ref: "#/components/schemas/OnlyNamedPorts"}
      guard_ghz: {$ref: "#/components/schemas/Guard"}
      packets: {$ref: "#/components/schemas/SlicePackets"}

  OnlyNamedPorts:
    type: boolean
    description: Without it, each multiplexer that faces one of the links and is not named has that link's spectrum.
  Guard:
    type: number
    minimum: 0
    maximum: 200
    description: Kept empty on each side of each range, outside it, as far as the band reaches. In steps of 6.25 GHz.
  TenureToken:
    type: string
    description: Sees and uses this alone, and dies with it. Only the answer to its creation has one.
  ProxyController:
    type: string
    description: HOST:PORT of the tenant's OpenFlow controller, or empty for none. Only an operator sets or changes it.
  ProxyDialect: {type: string, description: "The dialect of the ROADMs that it sees: `1.3`, the default, or `1.0`."}
  ProxyRate:
    type: number
    minimum: -1
    description: What it may ask of all the switches together; 0 is the default, and -1 no limit.
  ProxySwitches:
    type: array
    description: How the connections to the tenant's controller stand.
    items: {$ref: "#/components/schemas/ProxySwitch"}

  ProxySwitch:
    type: object
    required: [node, connected]
    properties:
      node: {type: string}
      connected: {type: boolean}
