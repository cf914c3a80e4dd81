about: Channels of light from one ROADM to another, their rates, and making room for them.

operations:
  createLightpath:
    description: |
      Takes the shortest route that meets the request and has a slot free from end to end, and the lowest such slot.
      The answer comes once the lightpath is in the ledger. If a device then refuses it, it is rolled back and its
      state becomes `failed`.

      With `rate_gbps` it takes the mode, width and route with the least spectrum that keep the margin, through
      regenerators where none reaches. Else it is refused as `out_of_reach`.

      With a `start` in the future it is `scheduled`, and with `hold_s` it is `held`. Either way its route and slot
      are its own for the whole window.

      Either end, or both, may be in another island. Each island on the way then holds its part before this one grants
      its own, and the answer comes once they have all committed.
    example: {from: Amsterdam, to: Milan}
  changeLightpath:
    description: |
      A refused change leaves the lightpath as it was. One that has begun keeps its start, and its route and slot
      unless it is retuned. One that has not is planned again if it must be.
  deleteLightpath:
    description: |
      It is `releasing`, and keeps its spectrum, until every device has confirmed that its cross-connects are gone.
      Deleting it again changes nothing. If a router signalled for it, the router first has up to 2 s to delete it
      gracefully.
  commitLightpath:
    description: Committing twice changes nothing. A hold that has lapsed is a `conflict`.
  rejectLightpath:
    optional: true
  getFragmentation:
    description: Spectrum counts as free if nothing has it, or has booked it for any time.
  defragment:
    description: |
      Looks for few moves after which the request fits, and with `dry_run` only proposes them. Otherwise it makes them
      one by one, by make-before-break, and then creates the lightpath. One that fits as it is needs none.

      A lightpath is dark while its two ends switch, and while its lasers tune if the move `retunes`. Moves that were
      made before a refusal stay, and its `detail` names them.
    example: {from: Amsterdam, to: Milan, width_ghz: 150}
    parameters:
      max_moves: {schema: {type: integer, minimum: 1, maximum: 32, default: 8}}
      leave: {description: "The ids of lightpaths that stay where they are, with commas between."}
      only: {description: "The ids of the only lightpaths that may move, such as those of a proposal."}
      keep_frequencies: {description: No move retunes a laser.}

schemas:
  LightpathRequest:
    type: object
    additionalProperties: false
    required: [from, to]
    properties:
      name: {type: string, maxLength: 200}
      from: {type: string, description: "A node. Another island's may be written as `island/node`."}
      to: {type: string, description: Another node.}
      frequency_thz:
        type: number
        description: Pins the centre, on steps of 6.25 GHz from 193.1 THz.
      width_ghz: {type: number, minimum: 12.5, description: "In steps of 12.5 GHz. Without it, 50 or the mode's."}
      rate_gbps: {$ref: "#/components/schemas/Rate"}
      from_port: {type: integer, minimum: 0, description: Pins the add/drop port at the first node; 0 is any.}
      to_port: {type: integer, minimum: 0, description: Pins the add/drop port at the last node; 0 is any.}
      order: {$ref: "#/components/schemas/RouteOrder"}
      via:
        type: array
        items: {type: string}
        maxItems: 16
        description: Nodes and links to pass, in this order. `node:` or `link:` before a name tells namesakes apart.
      avoid:
        type: array
        items: {type: string}
        maxItems: 1000
        description: Nodes, links, risk groups and islands. `node:`, `link:` or `risk:` tells namesakes apart.
      max_latency_ms: {type: number, description: "One way, at 4.9 µs a kilometre."}
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {$ref: "#/components/schemas/Priority"}
      revert_after_s: {$ref: "#/components/schemas/RevertAfter"}
      slice: {type: string, description: "The lease or slice to light it in. A lease's token implies its own."}
      start: {$ref: "#/components/schemas/Start"}
      end: {$ref: "#/components/schemas/End"}
      hold_s: {$ref: "#/components/schemas/HoldSeconds"}
      transit: {$ref: "#/components/schemas/Transit"}

  RouteOrder:
    type: string
    enum: [km, hops, spectrum]
    description: >-
      What makes a route the best. `spectrum` is width times links, and the default with a rate; else `km` is.

  LightpathChange:
    type: object
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      start: {$ref: "#/components/schemas/NewStart"}
      end: {$ref: "#/components/schemas/NewEnd"}
      frequency_thz: {type: number, description: Retunes it. It is dark for a moment and may take another route.}
      width_ghz: {type: number, minimum: 12.5, description: Retunes it too.}
      rate_gbps:
        type: number
        minimum: 0
        description: >-
          Plans it anew for this rate. The width is the mode's, unless the same change gives one. 0 drops the rate, and
          keeps the way and the width.
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {$ref: "#/components/schemas/Priority"}
      revert_after_s: {type: number, minimum: 0, description: 0 is never.}

  Lightpath:
    type: object
    description: The request with all that was left to the controller filled in. A dry run has no id, state or times.
    additionalProperties: false
    required: [from, to, frequency_thz, width_ghz, from_port, to_port, order, recovery, route]
    properties:
      id: {type: string, example: lp-1}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down, failed or unprotected, or what it is waiting for."}
      troubles: {$ref: "#/components/schemas/Troubles"}
      name: {type: string}
      from: {type: string}
      to: {type: string}
      frequency_thz: {type: number, description: At `from`. A relay may change it.}
      width_ghz: {type: number}
      rate_gbps: {type: number}
      mode: {$ref: "#/components/schemas/ModeName"}
      gsnr_db: {$ref: "#/components/schemas/GSNR"}
      margin_db: {$ref: "#/components/schemas/Margin"}
      relays: {$ref: "#/components/schemas/Relays"}
      stretches: {$ref: "#/components/schemas/RelayedStretches"}
      from_port: {type: integer}
      to_port: {type: integer}
      order: {$ref: "#/components/schemas/RouteOrder"}
      via: {type: array, items: {type: string}}
      avoid: {type: array, items: {type: string}}
      max_latency_ms: {type: number}
      recovery: {$ref: "#/components/schemas/Recovery"}
      priority: {$ref: "#/components/schemas/Priority"}
      revert_after_s: {$ref: "#/components/schemas/RevertAfter"}
      route: {$ref: "#/components/schemas/Route"}
      standby_route: {$ref: "#/components/schemas/Route"}
      standby_state: {$ref: "#/components/schemas/StandbyState"}
      standby_from_port: {type: integer}
      standby_to_port: {type: integer}
      standby_mode: {$ref: "#/components/schemas/ModeName"}
      standby_gsnr_db: {$ref: "#/components/schemas/GSNR"}
      standby_margin_db: {$ref: "#/components/schemas/Margin"}
      standby_relays: {$ref: "#/components/schemas/Relays"}
      standby_stretches: {$ref: "#/components/schemas/RelayedStretches"}
      home_links: {$ref: "#/components/schemas/HomeLinks"}
      slice: {type: string, description: The lease or slice that it is in.}
      start: {$ref: "#/components/schemas/Start"}
      end: {$ref: "#/components/schemas/End"}
      held_until: {$ref: "#/components/schemas/HeldUntil"}
      needs_approval: {$ref: "#/components/schemas/NeedsApproval"}
      part_of: {type: string, description: The packet link or TDM link that it was built for.}
      project: {type: string, example: admin, description: The owner.}
      signalled: {$ref: "#/components/schemas/Signalled"}
      islands:
        type: array
        items: {$ref: "#/components/schemas/Stretch"}
        description: Those that it crosses, if it leaves this one. Their nodes and links are named `island/name`.
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time, description: When the state last changed.}

  Recovery:
    type: string
    enum: [restore, protect, none]
    description: >
      What is done after a failure. `restore` finds another route. `protect` switches to a standby that shares no link
      or risk group with the route, and counts twice in a quota. `none` waits for the repair. At first it is `restore`,
      or `protect` for a traffic class with `optical_bypass`.
  Priority: {type: integer, minimum: 0, maximum: 7, description: The highest is restored first. At first it is 0.}
  RevertAfter:
    type: number
    description: Goes back to the route that was granted, once that has worked for so long. By default it stays.
  StandbyState: {type: string, enum: [activating, up, down], description: It protects once it is `up`.}
  Troubles:
    type: array
    description: What is amiss with a service that is up.
    items: {$ref: "#/components/schemas/Trouble"}

  Trouble:
    type: string
    enum: [degraded, unprotected, no_margin, away]
    description: >-
      `degraded`: a member of a bundle, or a link of a lease or slice, is down. `unprotected`: it asked for protection,
      and has no standby to rely on. `no_margin`: a change of the network has taken the margin that its rate needs.
      `away`: a failure or maintenance has moved it, or a virtual link, from its home route.

  HomeLinks:
    type: array
    items: {type: string}
    description: The links that were granted, while a failure or maintenance has moved the circuit off them.

  Modes:
    type: object
    additionalProperties: false
    required: [items, next, warnings]
    properties:
      items:
        type: array
        items: {$ref: "#/components/schemas/Mode"}
      next: {type: string, nullable: true}
      warnings: {type: array, items: {type: string}, description: What the model of the physics assumes or leaves out.}

  Mode:
    type: object
    additionalProperties: false
    required: [name, rate_gbps, width_ghz]
    properties:
      name: {type: string}
      rate_gbps: {type: number}
      width_ghz: {type: number, description: The narrowest slot that holds it.}

  Rate:
    type: number
    minimum: 0
    exclusiveMinimum: true
    description: What a channel must carry. It gets a mode, a width and a route that keep the margin.
  ModeName: {type: string, description: The transceiver mode that carries the rate.}
  GSNR:
    type: number
    description: In 0.1 nm at full load, of the worst stretch and direction. It is left out where it cannot be known.
  Margin:
    type: number
    description: >-
      What is left above the mode's threshold and the system margin. A change of the network can take it below 0.

  Relays:
    type: array
    description: The regenerators and wavelength converters on the way, in order.
    items: {$ref: "#/components/schemas/Relay"}

  Relay:
    type: object
    additionalProperties: false
    required: [node, kind, ports]
    properties:
      node: {type: string}
      kind: {type: string, enum: [regenerator, converter]}
      ports: {type: array, items: {type: integer}, description: The one towards `from` and the one towards `to`.}

  RelayedStretches:
    type: array
    description: The parts that the relays cut the route into. It is left out where there is no relay.
    items: {$ref: "#/components/schemas/RelayedStretch"}

  RelayedStretch:
    type: object
    additionalProperties: false
    required: [from, to, km, frequency_thz]
    properties:
      from: {type: string}
      to: {type: string}
      km: {type: number}
      frequency_thz: {type: number}
      gsnr_db: {type: number, description: "Stretches that a converter joins have one, which is that of them all."}

  RelayStock:
    type: object
    additionalProperties: false
    required: [total]
    properties:
      total: {type: integer}
      free: {type: integer, description: Those that work and are not booked for any time. Tenants are not told.}

  Fragmentation:
    type: object
    additionalProperties: false
    required: [external, entropy, misalignment, links]
    properties:
      external: {type: number, description: "That of the fibres, each weighted by its free spectrum."}
      entropy: {type: number, description: The mean of the fibres'.}
      misalignment:
        type: number
        description: |
          Over all pairs of fibres that meet at a node, the part of the fuller one's free spectrum that is not free
          on the other.
      links: {type: array, items: {$ref: "#/components/schemas/LinkFragmentation"}}

  LinkFragmentation:
    type: object
    additionalProperties: false
    required: [id, free_ghz, largest_gap_ghz, gaps, external, entropy]
    properties:
      id: {type: string}
      free_ghz: {type: number}
      largest_gap_ghz: {type: number}
      gaps: {type: integer, description: The runs of free spectrum.}
      external: {type: number, description: "The part of what is free that is not in the largest gap, from 0 to 1."}
      entropy: {type: number, description: "Shannon's, -Σ p ln p, where each p is a gap's part of the band."}

  Defragmentation:
    type: object
    additionalProperties: false
    required: [moves, lightpath]
    properties:
      moves: {type: array, items: {$ref: "#/components/schemas/Move"}}
      lightpath: {$ref: "#/components/schemas/Lightpath"}

  Move:
    type: object
    additionalProperties: false
    required: [lightpath, old, new, retunes]
    properties:
      lightpath: {type: string, example: lp-1}
      name: {type: string}
      project: {type: string}
      old: {$ref: "#/components/schemas/Placement"}
      new: {$ref: "#/components/schemas/Placement"}
      retunes: {type: boolean, description: "Its lasers are tuned anew, for which time it is dark."}

  Placement:
    type: object
    additionalProperties: false
    required: [route, frequency_thz, width_ghz, from_port, to_port]
    properties:
      route: {$ref: "#/components/schemas/Route"}
      frequency_thz: {type: number}
      width_ghz: {type: number}
      from_port: {type: integer}
      to_port: {type: integer}
      mode: {$ref: "#/components/schemas/ModeName"}
      gsnr_db: {$ref: "#/components/schemas/GSNR"}
      margin_db: {$ref: "#/components/schemas/Margin"}
      relays: {$ref: "#/components/schemas/Relays"}
      stretches: {$ref: "#/components/schemas/RelayedStretches"}
