openapi: 3.0.3
info:
  title: Lightloom
  version: "1"
  description: |
    Lightpaths and cross-connects on a network of ROADMs.

    Units are in field names, and times are RFC 3339. Names of nodes, links and risk groups match
    without regard to case where that is unambiguous. Unknown fields and parameters are refused.
    A refusal is `application/problem+json` (RFC 9457) with a stable `code`.

    Beside this API stand `GET /healthz` and `GET /readyz`, which need no token, and `GET /metrics`.
servers:
  - url: /api/v1
security:
  - token: []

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
        - name: state
          in: query
          description: "`all`, or states with commas between. Without it, ended and failed ones are left out."
          schema: {type: string}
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
      summary: Rename a lightpath
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LightpathChange"}
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteLightpath
      tags: [lightpaths]
      summary: Release a lightpath
      description: |
        It is `releasing`, and keeps its spectrum, until every device has confirmed that its
        cross-connects are gone. Deleting it again changes nothing.
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/Lightpath"}
        default: {$ref: "#/components/responses/Problem"}

  /cross-connects:
    post:
      operationId: createCrossConnect
      tags: [cross-connects]
      summary: Switch one slot between two ports of one node, both ways
      parameters:
        - $ref: "#/components/parameters/Wait"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/IdempotencyKey"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/CrossConnectRequest"}
      responses:
        "200": {$ref: "#/components/responses/CrossConnect"}
        "201": {$ref: "#/components/responses/CrossConnect"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listCrossConnects
      tags: [cross-connects]
      summary: List live cross-connects, those of lightpaths included
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - name: node
          in: query
          description: Only those of this node.
          schema: {type: string}
      responses:
        "200":
          description: A page of cross-connects
          content:
            application/json:
              schema: {$ref: "#/components/schemas/CrossConnectPage"}
        default: {$ref: "#/components/responses/Problem"}

  /cross-connects/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getCrossConnect
      tags: [cross-connects]
      summary: Show a cross-connect
      responses:
        "200": {$ref: "#/components/responses/CrossConnect"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteCrossConnect
      tags: [cross-connects]
      summary: Release a cross-connect that is not part of a lightpath
      parameters:
        - $ref: "#/components/parameters/Wait"
      responses:
        "200": {$ref: "#/components/responses/CrossConnect"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}

  /topology:
    get:
      operationId: getTopology
      tags: [network]
      summary: Show the nodes and links as they stand
      responses:
        "200":
          description: The network
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Topology"}
        default: {$ref: "#/components/responses/Problem"}

  /nodes/{name}/table:
    get:
      operationId: getTable
      tags: [network]
      summary: Read a device's table now
      description: Answers 503 if the device is not connected.
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: Packet flows and cross-connects, side by side
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Table"}
        default: {$ref: "#/components/responses/Problem"}

  /audit:
    get:
      operationId: audit
      tags: [network]
      summary: Read every device now, and compare it with the ledger
      description: What is missing or stray is repaired straight after. Foreign entries are left alone.
      responses:
        "200":
          description: The differences
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Audit"}
        default: {$ref: "#/components/responses/Problem"}

  /events:
    get:
      operationId: streamEvents
      tags: [network]
      summary: Follow changes of state as server-sent events
      description: |
        The `data` of each event is an Event. The last 16,384 are kept until the process ends. A
        reader who resumes from an older id first gets an event of type `resync`.
      parameters:
        - name: Last-Event-ID
          in: header
          description: Resume after this event. Without it, the stream begins now.
          schema: {type: string}
        - name: after
          in: query
          description: The same, for clients that cannot set a header.
          schema: {type: string}
      responses:
        "200":
          description: The stream
          content:
            text/event-stream:
              schema: {type: string}
        default: {$ref: "#/components/responses/Problem"}

  /openapi.json:
    get:
      operationId: getOpenAPI
      tags: [network]
      summary: This document
      responses:
        "200":
          description: The document
          content:
            application/json:
              schema: {type: object}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: The administrator's token is in `admin.token`, in the data directory.

  parameters:
    ID: {name: id, in: path, required: true, schema: {type: string}}
    Wait:
      name: wait
      in: query
      description: |
        How long to wait, at most `5m`, for a state other than `activating` or `releasing`. When the
        time is up, the answer has the state as it then is.
      schema: {type: string, example: 10s}
    DryRun:
      name: dry_run
      in: query
      description: Answer 200 with the plan, and claim nothing.
      schema: {type: boolean}
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: |
        A request that repeats a key gets what the first one created, as it now stands. A different
        request with the same key is a `conflict`.
      schema: {type: string, maxLength: 255}
    Limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    Cursor: {name: cursor, in: query, description: The `next` of the page before., schema: {type: string}}

  responses:
    Lightpath:
      description: The lightpath
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Lightpath"}
    CrossConnect:
      description: The cross-connect
      content:
        application/json:
          schema: {$ref: "#/components/schemas/CrossConnect"}
    Conflict:
      description: The request is sound, and cannot be met now
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    Problem:
      description: A refusal
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}

  schemas:
    State:
      type: string
      enum: [activating, up, down, releasing, ended, failed]

    LightpathRequest:
      type: object
      additionalProperties: false
      required: [from, to]
      properties:
        name: {type: string, maxLength: 200}
        from: {type: string, description: A node.}
        to: {type: string, description: Another node.}
        frequency_thz:
          type: number
          description: Pins the centre, on steps of 6.25 GHz from 193.1 THz.
        width_ghz: {type: number, default: 50, minimum: 12.5, description: In steps of 12.5 GHz.}
        from_port: {type: integer, minimum: 0, description: Pins the add/drop port at the first node; 0 is any.}
        to_port: {type: integer, minimum: 0, description: Pins the add/drop port at the last node; 0 is any.}
        order: {type: string, enum: [km, hops], default: km, description: What makes a route the shortest.}
        via:
          type: array
          items: {type: string}
          maxItems: 16
          description: Nodes and links to pass, in this order. `node:` or `link:` before a name tells namesakes apart.
        avoid:
          type: array
          items: {type: string}
          maxItems: 1000
          description: Nodes, links and risk groups. `node:`, `link:` or `risk:` tells namesakes apart.
        max_latency_ms: {type: number, description: "One way, at 4.9 µs a kilometre."}
        recovery:
          type: string
          enum: [restore, none]
          default: restore
          description: Recorded only. A lightpath keeps its route through a failure, and is `down` until the repair.

    LightpathChange:
      type: object
      additionalProperties: false
      properties:
        name: {type: string, maxLength: 200}

    Lightpath:
      type: object
      description: The request with all that was left to the controller filled in. A dry run has no id, state or times.
      additionalProperties: false
      required: [from, to, frequency_thz, width_ghz, from_port, to_port, order, recovery, route]
      properties:
        id: {type: string, example: lp-1}
        state: {$ref: "#/components/schemas/State"}
        reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
        name: {type: string}
        from: {type: string}
        to: {type: string}
        frequency_thz: {type: number}
        width_ghz: {type: number}
        from_port: {type: integer}
        to_port: {type: integer}
        order: {type: string, enum: [km, hops]}
        via: {type: array, items: {type: string}}
        avoid: {type: array, items: {type: string}}
        max_latency_ms: {type: number}
        recovery: {type: string, enum: [restore, none]}
        route: {$ref: "#/components/schemas/Route"}
        created_at: {type: string, format: date-time}
        updated_at: {type: string, format: date-time, description: When the state last changed.}

    Route:
      type: object
      additionalProperties: false
      required: [nodes, links, km, latency_ms]
      properties:
        nodes: {type: array, items: {type: string}}
        links: {type: array, items: {type: string}}
        km: {type: number}
        latency_ms: {type: number}

    LightpathPage:
      type: object
      additionalProperties: false
      required: [items, next]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Lightpath"}}
        next: {type: string, nullable: true}

    CrossConnectRequest:
      type: object
      additionalProperties: false
      required: [node, in_port, out_port, frequency_thz]
      properties:
        name: {type: string, maxLength: 200}
        node: {type: string}
        in_port: {type: integer, minimum: 1}
        out_port: {type: integer, minimum: 1}
        frequency_thz: {type: number}
        width_ghz: {type: number, default: 50, minimum: 12.5}

    CrossConnect:
      type: object
      description: Two entries of a device's table, one for each direction. A dry run has no id or state.
      additionalProperties: false
      required: [node, in_port, out_port, frequency_thz, width_ghz]
      properties:
        id: {type: string, description: "`xc-4`, or `lp-7.2` for the second node of a lightpath."}
        state: {$ref: "#/components/schemas/State"}
        reason: {type: string}
        name: {type: string}
        node: {type: string}
        in_port: {type: integer}
        out_port: {type: integer}
        frequency_thz: {type: number}
        width_ghz: {type: number}
        lightpath: {type: string, description: "The lightpath that it is part of, whose state and name it shares."}

    CrossConnectPage:
      type: object
      additionalProperties: false
      required: [items, next]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/CrossConnect"}}
        next: {type: string, nullable: true}

    Topology:
      type: object
      additionalProperties: false
      required: [name, band, nodes, links]
      properties:
        name: {type: string}
        band:
          type: object
          additionalProperties: false
          required: [low_thz, high_thz]
          properties:
            low_thz: {type: number}
            high_thz: {type: number}
        nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}

    Node:
      type: object
      additionalProperties: false
      required: [name, connected, datapath_id, ports]
      properties:
        name: {type: string}
        connected: {type: boolean, description: "The device is there, and has been brought up to date since it came."}
        datapath_id: {type: string, description: 16 hexadecimal digits.}
        latitude: {type: number}
        longitude: {type: number}
        grid_ghz: {type: number, description: The channel spacing of a fixed-grid node.}
        device: {type: string, description: How the device describes itself.}
        ports: {type: array, items: {$ref: "#/components/schemas/Port"}}

    Port:
      type: object
      additionalProperties: false
      required: [port, kind, state]
      properties:
        port: {type: integer}
        kind: {type: string, enum: [line, multiplexer, transceiver]}
        state: {$ref: "#/components/schemas/PortState"}
        link: {type: string, description: The link at a line port.}
        towards: {type: array, items: {type: integer}, description: The only line ports that an add/drop port reaches.}
        frequency_thz: {type: number, description: The frequency of a transceiver that cannot be tuned.}

    PortState:
      type: string
      description: As the devices last said, or unknown if they never have.
      enum: [up, down, unknown]

    Link:
      type: object
      additionalProperties: false
      required: [id, a, b, a_port, b_port, km, state, used_ghz]
      properties:
        id: {type: string}
        a: {type: string}
        b: {type: string}
        a_port: {type: integer}
        b_port: {type: integer}
        km: {type: number}
        state: {$ref: "#/components/schemas/PortState"}
        used_ghz: {type: number, description: "Spectrum that is claimed, or lit by somebody else."}
        risks: {type: array, items: {type: string}}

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
        service: {type: string, description: The lightpath or cross-connect that it serves.}
        foreign: {type: boolean}
        cookie: {type: string}
        text: {type: string}
        in_port: {type: integer}
        out_port: {type: integer}
        frequency_thz: {type: number}
        width_ghz: {type: number}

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

    Event:
      type: object
      description: The field that `type` names holds the thing as it then was.
      additionalProperties: false
      required: [id, time, type]
      properties:
        id: {type: string}
        time: {type: string, format: date-time}
        type: {type: string, enum: [lightpath, cross_connect, link, node, resync]}
        lightpath: {$ref: "#/components/schemas/Lightpath"}
        cross_connect: {$ref: "#/components/schemas/CrossConnect"}
        link: {$ref: "#/components/schemas/Link"}
        node: {$ref: "#/components/schemas/Node"}

    Problem:
      type: object
      additionalProperties: false
      required: [type, title, status, code, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code:
          type: string
          enum: [invalid, unauthorized, not_found, method_not_allowed, no_route, no_spectrum, no_port, conflict,
                 too_large, unavailable, internal]
        detail: {type: string, description: "Names the field, node or link at fault."}
        offers:
          type: array
          description: With status 409, requests like the refused one that would have succeeded.
          items: {$ref: "#/components/schemas/LightpathRequest"}
