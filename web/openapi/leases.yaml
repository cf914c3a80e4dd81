paths:
  /leases:
    post:
      operationId: createLease
      tags: [leases]
      summary: Ask for a lease
      description: |
        Embeds a virtual topology, all or nothing: each link gets its channels on one route, with
        add/drop ports at both ends. Nothing is lit until lightpaths are asked for within the lease.
      parameters:
        - $ref: "#/components/parameters/Wait"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LeaseRequest"}
            example: {links: [{from: Amsterdam, to: Milan, channels: 2}]}
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        "201": {$ref: "#/components/responses/Lease"}
        "409":
          description: It cannot be had now. Its offers are requests that can
          content:
            application/problem+json:
              schema:
                type: object
                required: [code, detail, offers]
                properties:
                  code: {type: string}
                  detail: {type: string}
                  shortfall_db: {type: number}
                  offers: {type: array, items: {$ref: "#/components/schemas/LeaseRequest"}}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listLeases
      tags: [leases]
      summary: List leases, oldest first
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/States"
      responses:
        "200":
          description: A page of leases
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Lease"}}
                  next: {type: string, nullable: true}
        default: {$ref: "#/components/responses/Problem"}

  /leases/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getLease
      tags: [leases]
      summary: Show a lease, live or finished
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: changeLease
      tags: [leases]
      summary: Rename, move, grow or shrink a lease
      description: |
        A refused change leaves the lease as it was. Channels that are in use stay where they are, and
        a change that would lose something that is lit or booked inside is a `conflict` that names it.
        A lease that has not begun and has nothing in it is embedded anew if it must be.
      parameters:
        - $ref: "#/components/parameters/Wait"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LeaseChange"}
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        "409":
          description: The change cannot be made now. Its offers are changes that can
          content:
            application/problem+json:
              schema:
                type: object
                required: [code, detail, offers]
                properties:
                  code: {type: string}
                  detail: {type: string}
                  shortfall_db: {type: number}
                  offers: {type: array, items: {$ref: "#/components/schemas/LeaseChange"}}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteLease
      tags: [leases]
      summary: End a lease, its tokens and all that is in it
      description: It is `releasing`, and keeps its share, until the devices have let go of all that was lit in it.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        default: {$ref: "#/components/responses/Problem"}

  /leases/{id}/topology:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getLeaseTopology
      tags: [leases]
      summary: Describe a live lease for its own controller
      responses:
        "200": {$ref: "#/components/responses/TopologyFile"}
        default: {$ref: "#/components/responses/Problem"}

  /leases/{id}/commit:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: commitLease
      tags: [leases]
      summary: Turn a hold into a booking
      description: Committing twice changes nothing. A hold that has lapsed is a `conflict`.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        default: {$ref: "#/components/responses/Problem"}

  /leases/{id}/approve:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: approveLease
      tags: [leases]
      summary: Let a lease go ahead that waits for approval
      description: For administrators.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        default: {$ref: "#/components/responses/Problem"}

  /leases/{id}/reject:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: rejectLease
      tags: [leases]
      summary: End a lease that waits for approval
      description: For administrators.
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Rejection"}
      responses:
        "200": {$ref: "#/components/responses/Lease"}
        default: {$ref: "#/components/responses/Problem"}

components:
  responses:
    Lease:
      description: The lease
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Lease"}

  schemas:
    LeaseRequest:
      type: object
      additionalProperties: false
      required: [links]
      properties:
        name: {type: string, maxLength: 200}
        project: {type: string, description: "The owner, by default the caller's project. Only an operator names another."}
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
          default: false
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
