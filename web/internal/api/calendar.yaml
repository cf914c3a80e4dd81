about: What is free, who holds what, and when.

operations:
  getAvailability:
    description: |
      Plays through the requests for lightpaths that would use up all that is free for the whole period, and again for
      each step of it. It claims nothing, and names nobody's bookings.
    parameters:
      from: {required: true, description: A node.}
      to: {required: true, description: Another node.}
      width_ghz: {description: "Of one channel; 50, or the mode's."}
      rate_gbps: {schema: {$ref: "#/components/schemas/Rate"}}
      max_latency_ms: {description: One way.}
      slice: {description: The lease or slice to look within. A lease's token implies its own.}
      start: {schema: {$ref: "#/components/schemas/Start"}}
      end: {schema: {$ref: "#/components/schemas/End"}}
      step_s:
        description: The length of the steps, of which there may be 200. Without it, a round one that makes up to 48.
        schema: {type: number, minimum: 1}
  getEarliest:
    description: |
      Takes either `duration_s` or `gigabytes`. For a volume with a deadline, it finds the fewest channels that meet
      it, and the earliest start for those. The caller's quota counts. It claims nothing: send one of the answer's
      bodies, with `hold_s` if need be. If nothing fits, the offers of the 409 are bodies of a lightpath or a lease
      that miss the deadline.
    parameters:
      from: {required: true, description: A node.}
      to: {required: true, description: Another node.}
      width_ghz: {description: "Of one channel; 50, or the mode's."}
      rate_gbps: {schema: {$ref: "#/components/schemas/Rate"}}
      max_latency_ms: {description: One way.}
      slice: {description: The lease or slice to look within. A lease's token implies its own.}
      duration_s: {schema: {type: number, minimum: 1}}
      gigabytes: {description: "10⁹ bytes each, at the rate or else at 100 Gbit/s."}
      channels:
        description: Without it, one or, for a volume with a deadline, the fewest that meet it.
        schema: {type: integer, minimum: 1, maximum: 1000}
      not_before: {description: "The first start, with a zone."}
      deadline: {description: "The last end, with a zone."}
  listSpectrum:
    description: |
      The claims of the live services that the caller sees, oldest first, now and in the future. For those who see all
      projects, a last item of the kind `foreign` has the entries that are no service's.
    parameters:
      link: {description: Only the bands on this fibre.}
      start: {description: Leaves out what has ended by this time.}
      end: {description: "Leaves out what starts at this time, or later."}

schemas:
  Start:
    type: string
    description: RFC 3339, with a zone; answers have it in UTC. Without it, at once. It may be five minutes past.
    example: "2027-01-05T08:00:00Z"
  End:
    type: string
    description: RFC 3339, with a zone. That moment is free for the next. Without it, for good.
    example: "2027-01-05T20:00:00+01:00"
  HoldSeconds:
    type: number
    minimum: 0
    exclusiveMinimum: true
    maximum: 604800
    description: Makes the request a hold, which lapses unless it is committed within so many seconds.
  NewStart: {type: string, description: "A time with a zone, or `now`. The end stays, unless it is given too."}
  NewEnd: {type: string, description: "A time with a zone, or `never`."}
  HeldUntil: {type: string, format: date-time, description: "When the hold lapses, unless it is committed."}
  NeedsApproval: {type: boolean, description: An administrator has yet to approve it.}

  Rejection:
    type: object
    additionalProperties: false
    properties:
      reason: {type: string, maxLength: 200, description: Shown to whoever asked.}

  Availability:
    type: object
    additionalProperties: false
    required: [from, to, start, channels, free_channels, routes, steps]
    properties:
      from: {type: string}
      to: {type: string}
      width_ghz: {type: number, description: It is left out where the rate decides it.}
      rate_gbps: {type: number}
      max_latency_ms: {type: number}
      slice: {type: string}
      start: {type: string, format: date-time}
      end: {type: string, format: date-time}
      channels:
        type: integer
        description: How many requests for the whole period the caller would be granted, one after the other.
      free_channels: {type: integer, description: The same without regard to a quota.}
      routes:
        type: array
        description: The free channels, in the order in which they would be given.
        items: {$ref: "#/components/schemas/FreeRoute"}
      steps:
        type: array
        description: They cover the period. Neighbours with the same count need not have the same channels free.
        items: {$ref: "#/components/schemas/AvailabilityStep"}

  FreeRoute:
    type: object
    additionalProperties: false
    required: [route, width_ghz, frequencies_thz]
    properties:
      route: {$ref: "#/components/schemas/Route"}
      width_ghz: {type: number}
      frequencies_thz: {type: array, items: {type: number}}

  AvailabilityStep:
    type: object
    additionalProperties: false
    required: [start, free_channels]
    properties:
      start: {type: string, format: date-time}
      end: {type: string, format: date-time}
      free_channels: {type: integer, description: How many are free throughout the step.}

  Opening:
    type: object
    description: |
      `lease` books all the channels on one route; it is missing within a slice, and for a way
      through a domain. `lightpath` books one; it comes if that is all or, within a slice, is to be
      sent once for each channel.
    additionalProperties: false
    required: [start, end, duration_s, channels]
    properties:
      start: {type: string, format: date-time}
      end: {type: string, format: date-time}
      duration_s: {type: number}
      channels: {type: integer}
      lightpath: {$ref: "#/components/schemas/LightpathRequest"}
      lease: {$ref: "#/components/schemas/LeaseRequest"}

  SpectrumHolding:
    type: object
    additionalProperties: false
    required: [kind, bands]
    properties:
      service: {type: string, example: lp-1}
      kind: {type: string, enum: [lightpath, cross_connect, tenant_cross_connect, lease, slice, foreign]}
      name: {type: string}
      project: {type: string}
      state: {$ref: "#/components/schemas/State"}
      slice: {type: string, description: The lease or slice whose bands have these inside them.}
      part_of: {type: string, description: The packet link or TDM link of which it is a member.}
      start: {type: string, format: date-time, description: "Without it, the spectrum is held already."}
      end: {type: string, format: date-time, description: "Without it, the spectrum is held for good."}
      bands: {type: array, items: {$ref: "#/components/schemas/HeldBand"}}

  HeldBand:
    type: object
    description: A run of frequencies, from edge to edge, that is held on each of some fibres.
    additionalProperties: false
    required: [low_thz, high_thz, links]
    properties:
      low_thz: {type: number}
      high_thz: {type: number}
      links: {type: array, items: {type: string}}
      standby: {type: boolean, description: It is kept for the way that a protected service does not take now.}
