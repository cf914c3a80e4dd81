paths:
  /lightpaths:
    post:
      operationId: createLightpath
      tags: [lightpaths]
      summary: Ask for a lightpath
      description: |
        Takes the shortest route that meets the request and has a slot free from end to end, and
        the lowest such slot. The answer comes once the lightpath is in the ledger. If a device
        then refuses it, it is rolled back and its state becomes `failed`.

        With `rate_gbps` it takes the mode, width and route with the least spectrum that keep the
        margin, through regenerators where none reaches. Else it is refused as `out_of_reach`.

        With a `start` in the future it is `scheduled`, and with `hold_s` it is `held`. Either way
        its route and slot are its own for the whole window.

        Either end, or both, may be in another island. Each island on the way then holds its part
        before this one grants its own, and the answer comes once they have all committed.
      parameters:
        - $ref: "#/components/parameters/Wait"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LightpathRequest"}
            example: {from: Amsterdam, to: Milan}
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        "201": {$ref: "#/components/responses/Lightpath"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listLightpaths
      tags: [lightpaths]
      summary: List lightpaths, oldest first
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/States"
      responses:
        "200":
          description: A page of lightpaths
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LightpathPage"}
        default: {$ref: "#/components/responses/Problem"}

  /lightpaths/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getLightpath
      tags: [lightpaths]
      summary: Show a lightpath, live or finished
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: changeLightpath
      tags: [lightpaths]
      summary: Rename, extend, shorten, move or retune a lightpath
      description: |
        A refused change leaves the lightpath as it was. One that has begun keeps its start, and
        its route and slot unless it is retuned. One that has not is planned again if it must be.
      parameters:
        - $ref: "#/components/parameters/Wait"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LightpathChange"}
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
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
                  offers: {type: array, items: {$ref: "#/components/schemas/LightpathChange"}}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteLightpath
      tags: [lightpaths]
      summary: Release a lightpath
      description: |
        It is `releasing`, and keeps its spectrum, until every device has confirmed that its
        cross-connects are gone. Deleting it again changes nothing. If a router signalled for it,
        the router first has up to 2 s to delete it gracefully.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}

  /lightpaths/{id}/commit:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: commitLightpath
      tags: [lightpaths]
      summary: Turn a hold into a booking
      description: Committing twice changes nothing. A hold that has lapsed is a `conflict`.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}

  /lightpaths/{id}/approve:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: approveLightpath
      tags: [lightpaths]
      summary: Let a lightpath go ahead that waits for approval
      description: For administrators.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}

  /lightpaths/{id}/reject:
    parameters:
      - $ref: "#/components/parameters/ID"
    post:
      operationId: rejectLightpath
      tags: [lightpaths]
      summary: End a lightpath that waits for approval
      description: For administrators.
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Rejection"}
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}

components:
  responses:
    Lightpath:
      description: The lightpath
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Lightpath"}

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
        order:
          type: string
          enum: [km, hops, spectrum]
          description: What makes a route the best. `spectrum` is width times links, and the default with a rate; else `km` is.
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
        recovery: {type: string, enum: [restore, protect, none], description: To protect it finds a standby for its route.}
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
        order: {type: string, enum: [km, hops, spectrum]}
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
      default: restore
      description: >
        What is done after a failure. `restore` finds another route. `protect` switches to a standby that shares no link
        or risk group with the route, and counts twice in a quota. `none` waits for the repair.
    Priority: {type: integer, minimum: 0, maximum: 7, default: 0, description: The highest is restored first.}
    RevertAfter:
      type: number
      description: Goes back to the route that was granted, once that has worked for so long. By default it stays.
    StandbyState: {type: string, enum: [activating, up, down], description: It protects once it is `up`.}
    HomeLinks:
      type: array
      items: {type: string}
      description: The links that were granted, while a failure or maintenance has moved the circuit off them.

    LightpathPage:
      type: object
      additionalProperties: false
      required: [items, next]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Lightpath"}}
        next: {type: string, nullable: true}
