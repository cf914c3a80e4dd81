paths:
  /availability:
    get:
      operationId: getAvailability
      tags: [calendar]
      summary: Say what is free between two nodes over a period
      description: |
        Plays through the requests for lightpaths that would use up all that is free for the whole
        period, and again for each step of it. It claims nothing, and names nobody's bookings.
      parameters:
        - $ref: "#/components/parameters/DemandFrom"
        - $ref: "#/components/parameters/DemandTo"
        - $ref: "#/components/parameters/DemandWidth"
        - $ref: "#/components/parameters/DemandRate"
        - $ref: "#/components/parameters/DemandLatency"
        - $ref: "#/components/parameters/DemandSlice"
        - {name: start, in: query, schema: {$ref: "#/components/schemas/Start"}}
        - {name: end, in: query, schema: {$ref: "#/components/schemas/End"}}
        - name: step_s
          in: query
          description: The length of the steps, of which there may be 200. Without it, a round one that makes up to 48.
          schema: {type: number, minimum: 1}
      responses:
        "200":
          description: What is free
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Availability"}
        default: {$ref: "#/components/responses/Problem"}

  /earliest:
    get:
      operationId: getEarliest
      tags: [calendar]
      summary: Find the earliest start that fits a duration, or a volume of data and a deadline
      description: |
        Takes either `duration_s` or `gigabytes`. For a volume with a deadline, it finds the fewest
        channels that meet it, and the earliest start for those. The caller's quota counts. It
        claims nothing: send one of the answer's bodies, with `hold_s` if need be.
      parameters:
        - $ref: "#/components/parameters/DemandFrom"
        - $ref: "#/components/parameters/DemandTo"
        - $ref: "#/components/parameters/DemandWidth"
        - $ref: "#/components/parameters/DemandRate"
        - $ref: "#/components/parameters/DemandLatency"
        - $ref: "#/components/parameters/DemandSlice"
        - {name: duration_s, in: query, schema: {type: number, minimum: 1}}
        - {name: gigabytes, in: query, description: "10⁹ bytes each, at the rate or else at 100 Gbit/s.", schema: {type: number}}
        - name: channels
          in: query
          description: Without it, one or, for a volume with a deadline, the fewest that meet it.
          schema: {type: integer, minimum: 1, maximum: 1000}
        - {name: not_before, in: query, description: "The first start, with a zone.", schema: {type: string}}
        - {name: deadline, in: query, description: "The last end, with a zone.", schema: {type: string}}
      responses:
        "200":
          description: The first opening
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Opening"}
        "409":
          description: Nothing fits. An offer is the body of a lightpath or a lease that misses the deadline
          content:
            application/problem+json:
              schema:
                type: object
                required: [code, detail, offers]
                properties:
                  code: {type: string}
                  detail: {type: string}
                  shortfall_db: {type: number}
                  offers:
                    type: array
                    items:
                      oneOf:
                        - $ref: "#/components/schemas/LightpathRequest"
                        - $ref: "#/components/schemas/LeaseRequest"
        default: {$ref: "#/components/responses/Problem"}

components:
  parameters:
    DemandFrom: {name: from, in: query, required: true, description: A node., schema: {type: string}}
    DemandTo: {name: to, in: query, required: true, description: Another node., schema: {type: string}}
    DemandWidth: {name: width_ghz, in: query, description: "Of one channel; 50, or the mode's.", schema: {type: number}}
    DemandRate: {name: rate_gbps, in: query, schema: {$ref: "#/components/schemas/Rate"}}
    DemandLatency: {name: max_latency_ms, in: query, description: One way., schema: {type: number}}
    DemandSlice:
      name: slice
      in: query
      description: The lease or slice to look within. A lease's token implies its own.
      schema: {type: string}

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
          items:
            type: object
            additionalProperties: false
            required: [route, width_ghz, frequencies_thz]
            properties:
              route: {$ref: "#/components/schemas/Route"}
              width_ghz: {type: number}
              frequencies_thz: {type: array, items: {type: number}}
        steps:
          type: array
          description: They cover the period. Neighbours with the same count need not have the same channels free.
          items:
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
