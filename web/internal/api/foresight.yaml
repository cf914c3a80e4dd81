about: Failures on paper, and planned work.

operations:
  whatIf:
    description: |
      They fail all at once, and recovery is played through with the controller's own plans. Nothing is changed, so a
      read-only token will do. What is down already is left out.
    example: {links: [Amsterdam-Paris]}
  sweep:
    description: |
      The worst leaves the most services down and leases hit; then cuts off the most hosts; then interrupts the most
      services. One sweep runs at a time, and it stops when its client goes away.
    parameters:
      kind: {description: Try only these., schema: {type: string, enum: [link, node, risk]}}
      limit: {schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
  createMaintenance:
    description: |
      New bookings keep away from it at once, and traffic is moved off `lead_s` before its start. It is granted
      whoever cannot make way, so try a dry run first. `wait` is for the traffic that has to move at once.
    example: {links: [Amsterdam-Paris], start: "2100-01-05T01:00:00Z", end: "2100-01-05T05:00:00Z"}
  getMaintenance:
    description: A member sees every window, and in it only its own project's services.
  changeMaintenance:
    description: One that is in force keeps its start and its lead.

schemas:
  PlaceNames: {type: array, maxItems: 1000, items: {type: string}}

  Places:
    type: object
    description: At least one place. A node stands for itself and all its links, and a risk group for its links.
    additionalProperties: false
    properties:
      links: {$ref: "#/components/schemas/PlaceNames"}
      nodes: {$ref: "#/components/schemas/PlaceNames"}
      risks: {$ref: "#/components/schemas/PlaceNames"}

  Forecast:
    type: object
    additionalProperties: false
    required: [failed_links, summary, services, bundles, leases, adjacencies, classes, hosts]
    properties:
      links: {$ref: "#/components/schemas/PlaceNames"}
      nodes: {$ref: "#/components/schemas/PlaceNames"}
      risks: {$ref: "#/components/schemas/PlaceNames"}
      failed_links: {type: array, items: {type: string}, description: With those of the nodes and risk groups.}
      summary: {$ref: "#/components/schemas/ForecastSummary"}
      services:
        type: array
        description: Lightpaths and members of VCGs in the order of their recovery, then cross-connects and flows.
        items: {$ref: "#/components/schemas/ForecastService"}
      bundles: {type: array, items: {$ref: "#/components/schemas/ForecastBundle"}}
      leases: {type: array, items: {$ref: "#/components/schemas/ForecastLease"}}
      adjacencies: {type: array, items: {$ref: "#/components/schemas/ForecastAdjacency"}}
      classes:
        type: array
        description: The traffic classes that lose a link which they could use.
        items: {$ref: "#/components/schemas/ForecastClass"}
      hosts:
        type: array
        description: Those whose switch fails, and those cut off from the greater part of the hosts that they reached.
        items: {$ref: "#/components/schemas/ForecastHost"}

  ForecastClass:
    type: object
    additionalProperties: false
    required: [name, policy, lost]
    properties:
      name: {type: string}
      policy: {type: string}
      lost: {type: array, items: {$ref: "#/components/schemas/ForecastAdjacency"}}

  ForecastHost:
    type: object
    additionalProperties: false
    required: [mac, node, reaches]
    properties:
      mac: {type: string}
      name: {type: string}
      node: {type: string}
      reaches: {type: integer, description: How many other hosts it still has a way to.}

  ForecastSummary:
    type: object
    additionalProperties: false
    required: [hit, down, switched, rerouted, carried, standbys_lost, unprotected, bundles_down, bundles_degraded,
               leases_hit, adjacencies_lost, hosts_cut_off]
    properties:
      hit: {type: integer, description: "The services that are interrupted, which the next four divide."}
      down: {type: integer}
      switched: {type: integer}
      rerouted: {type: integer}
      carried: {type: integer}
      standbys_lost: {type: integer, description: The services that lose no more than their standby.}
      unprotected: {type: integer, description: The protected services that work and are left without one.}
      bundles_down: {type: integer}
      bundles_degraded: {type: integer}
      leases_hit: {type: integer}
      adjacencies_lost: {type: integer}
      hosts_cut_off: {type: integer}

  ForecastService:
    type: object
    additionalProperties: false
    required: [id, kind, outcome]
    properties:
      id: {type: string}
      kind: {type: string}
      name: {type: string}
      project: {type: string}
      part_of: {type: string, description: The id of a member's bundle.}
      slice: {type: string}
      outcome:
        type: string
        enum: [down, switched, rerouted, carried, standby_lost]
        description: "`carried` keeps its route, and is back as soon as the TDM link under it is."
      reason: {type: string, description: "Why it stays down, or is left without a standby."}
      route: {$ref: "#/components/schemas/Route"}
      frequency_thz: {type: number}
      width_ghz: {type: number, description: "Only with a rate, for which it may change."}
      mode: {$ref: "#/components/schemas/ModeName"}
      gsnr_db: {$ref: "#/components/schemas/GSNR"}
      margin_db: {$ref: "#/components/schemas/Margin"}
      relays: {$ref: "#/components/schemas/Relays"}
      stretches: {$ref: "#/components/schemas/RelayedStretches"}
      standby_route: {$ref: "#/components/schemas/Route"}
      unprotected: {type: boolean}
      depends_on_timing: {type: boolean, description: It would fare otherwise if old routes were let go sooner.}

  ForecastBundle:
    type: object
    description: A packet link, a VCG or a TDM link, of which a member is interrupted.
    additionalProperties: false
    required: [id, kind, outcome, members, members_left, capacity_mbps, left_mbps]
    properties:
      id: {type: string}
      kind: {type: string}
      name: {type: string}
      project: {type: string}
      outcome: {type: string, enum: [down, degraded, recovered]}
      members: {type: integer}
      members_left: {type: integer}
      capacity_mbps: {type: number}
      left_mbps: {type: number}

  ForecastLease:
    type: object
    description: A lease or a slice that loses a part of its share.
    additionalProperties: false
    required: [id, kind, outcome, links]
    properties:
      id: {type: string}
      kind: {type: string}
      name: {type: string}
      project: {type: string}
      outcome: {type: string, enum: [down, degraded]}
      links: {type: array, items: {type: string}, description: The failed links that it has a share of.}
      channels: {type: integer, description: Those of all the links of a lease.}
      channels_lost: {type: integer}

  ForecastAdjacency:
    type: object
    description: A link that the packet topology loses.
    additionalProperties: false
    required: [a, b, a_port, b_port, joined]
    properties:
      a: {type: string}
      b: {type: string}
      a_port: {type: integer}
      b_port: {type: integer}
      link: {type: string}
      packet_link: {type: string}
      joined: {type: boolean, description: The traffic in question still has a way between the two switches.}

  Sweep:
    type: object
    additionalProperties: false
    required: [tried, harmless, items]
    properties:
      tried: {type: integer}
      harmless: {type: integer, description: "The failures that touch nothing, and are not listed."}
      items:
        type: array
        items: {$ref: "#/components/schemas/WeakSpot"}

  WeakSpot:
    type: object
    additionalProperties: false
    required: [kind, name, summary]
    properties:
      kind: {type: string, enum: [link, node, risk]}
      name: {type: string}
      summary: {$ref: "#/components/schemas/ForecastSummary"}

  Lead:
    type: number
    minimum: 0
    maximum: 604800
    description: How long before the start traffic is moved; 300 by default.

  MaintenanceRequest:
    type: object
    description: It needs at least one link, node or risk group.
    additionalProperties: false
    properties:
      name: {type: string}
      links: {$ref: "#/components/schemas/PlaceNames"}
      nodes: {$ref: "#/components/schemas/PlaceNames"}
      risks: {$ref: "#/components/schemas/PlaceNames"}
      start: {type: string, description: When the work starts; by default at once.}
      end: {type: string, description: When it ends; by default when the window is deleted.}
      lead_s: {$ref: "#/components/schemas/Lead"}

  MaintenanceChange:
    type: object
    description: A list replaces the one that the window has.
    additionalProperties: false
    properties:
      name: {type: string}
      links: {$ref: "#/components/schemas/PlaceNames"}
      nodes: {$ref: "#/components/schemas/PlaceNames"}
      risks: {$ref: "#/components/schemas/PlaceNames"}
      start: {$ref: "#/components/schemas/NewStart"}
      end: {$ref: "#/components/schemas/NewEnd"}
      lead_s: {$ref: "#/components/schemas/Lead"}

  Maintenance:
    type: object
    description: It is `scheduled` until it comes into force, and then `up`.
    additionalProperties: false
    required: [start, lead_s, closed_from]
    properties:
      id: {type: string}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string}
      name: {type: string}
      links: {$ref: "#/components/schemas/PlaceNames"}
      nodes: {$ref: "#/components/schemas/PlaceNames"}
      risks: {$ref: "#/components/schemas/PlaceNames"}
      start: {type: string, format: date-time}
      end: {type: string, format: date-time}
      lead_s: {$ref: "#/components/schemas/Lead"}
      closed_from: {type: string, format: date-time, description: When it comes into force.}
      closed_links: {type: array, items: {type: string}, description: With those of the nodes and risk groups.}
      affected:
        type: array
        description: It is left out of an event, and once the window is over.
        items: {$ref: "#/components/schemas/Affected"}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time}

  Affected:
    type: object
    description: A service or an Ethernet link that is, or was, in the way of a window.
    additionalProperties: false
    required: [id, kind, fate]
    properties:
      id: {type: string}
      kind: {type: string}
      name: {type: string}
      project: {type: string}
      part_of: {type: string, description: The id of a member's bundle.}
      slice: {type: string}
      fate:
        type: string
        enum: [will_move, moving, moved, cannot_move]
        description: Until the window is in force, that of a service which has begun is a forecast.
      only_standby: {type: boolean, description: "The fate is that of its standby, and its traffic is not in the way."}
      reason: {type: string, description: "Why it cannot move, or is left without a standby."}
      route: {$ref: "#/components/schemas/Route"}
      frequency_thz: {type: number}
      width_ghz: {type: number, description: "Only with a rate, for which it may change."}
      mode: {$ref: "#/components/schemas/ModeName"}
      gsnr_db: {$ref: "#/components/schemas/GSNR"}
      margin_db: {$ref: "#/components/schemas/Margin"}
      relays: {$ref: "#/components/schemas/Relays"}
      stretches: {$ref: "#/components/schemas/RelayedStretches"}
      standby_route: {$ref: "#/components/schemas/Route"}
