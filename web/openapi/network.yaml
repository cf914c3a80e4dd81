paths:
  /topology:
    get:
      operationId: getTopology
      tags: [network]
      summary: Show the nodes and links as they stand
      description: A tenant sees only its own use of them, and a lease's or slice's token only that one's part.
      responses:
        "200":
          description: The network
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Topology"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: changeTopology
      tags: [network]
      summary: Add and remove nodes, links and hosts
      description: The light stays on, and other requests wait for a moment. The change is made wholly or not at all.
      parameters:
        - $ref: "#/components/parameters/DryRun"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/TopologyChange"}
      responses:
        "200": {$ref: "#/components/responses/TopologyChanged"}
        "409": {$ref: "#/components/responses/InUse"}
        default: {$ref: "#/components/responses/Problem"}

  /topology/reload:
    post:
      operationId: reloadTopology
      tags: [network]
      summary: Read the topology file again
      description: It is the one that the controller was started with. Changes made over the API are kept.
      parameters:
        - $ref: "#/components/parameters/DryRun"
      responses:
        "200": {$ref: "#/components/responses/TopologyChanged"}
        "409": {$ref: "#/components/responses/InUse"}
        default: {$ref: "#/components/responses/Problem"}

  /nodes/{name}/table:
    get:
      operationId: getTable
      tags: [network]
      summary: Read a device's table now
      description: Answers 503 if the device is not connected.
      parameters:
        - $ref: "#/components/parameters/Name"
      responses:
        "200":
          description: Packet flows and cross-connects, side by side
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Table"}
        default: {$ref: "#/components/responses/Problem"}

  /nodes/{name}/ports:
    get:
      operationId: listPorts
      tags: [network]
      summary: Read a device's ports and VCGs now, with their counters
      parameters:
        - $ref: "#/components/parameters/Name"
      responses:
        "200":
          description: All of them, in one page
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PortPage"}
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

  /audit/adopt:
    post:
      operationId: adopt
      tags: [network]
      summary: Make services of foreign entries
      description: Every device is read, and none is written to. What cannot be adopted is listed with the reason.
      parameters:
        - $ref: "#/components/parameters/DryRun"
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/AdoptionRequest"}
      responses:
        "200":
          description: What was adopted, and what was left
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Adoption"}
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

components:
  responses:
    TopologyChanged:
      description: What has become of the network, or would in a dry run
      content:
        application/json:
          schema: {$ref: "#/components/schemas/TopologyChanged"}
    InUse:
      description: The network was not changed
      content:
        application/problem+json:
          schema: {$ref: "#/components/schemas/InUse"}

  schemas:
    TopologyChange:
      type: object
      description: Things are removed first. A node goes with its links and hosts.
      additionalProperties: false
      properties:
        add:
          type: object
          description: Each list is as in Lightloom's own topology format.
          additionalProperties: false
          example: {nodes: [Kiel], links: [{a: Kiel, b: Hamburg, km: 95}]}
          properties:
            nodes: {type: array, items: {oneOf: [{type: string}, {type: object}]}}
            links: {type: array, items: {type: object}}
            hosts: {type: array, items: {type: object}}
        remove: {$ref: "#/components/schemas/TopologyNames"}

    TopologyNames:
      type: object
      additionalProperties: false
      properties:
        nodes: {type: array, items: {type: string}}
        links: {type: array, items: {type: string}}
        hosts: {type: array, items: {type: string}}

    TopologyChanged:
      type: object
      description: "`not_in_file` and `only_in_file` have all the changes so far that the topology file lacks."
      additionalProperties: false
      required: [added, removed, changed, not_in_file, only_in_file, warnings, paused_ms]
      properties:
        added: {$ref: "#/components/schemas/TopologyNames"}
        removed: {$ref: "#/components/schemas/TopologyNames"}
        changed: {$ref: "#/components/schemas/TopologyNames"}
        changed_settings: {type: array, items: {type: string, enum: [name, band, equipment]}}
        not_in_file: {$ref: "#/components/schemas/TopologyNames"}
        only_in_file: {$ref: "#/components/schemas/TopologyNames"}
        warnings: {type: array, items: {type: string}, description: "What was assumed, and who loses a margin."}
        paused_ms: {type: number, description: For how long other requests were held.}

    InUse:
      type: object
      description: A Problem, with the services that would lose something.
      additionalProperties: false
      required: [type, title, status, code, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code: {type: string, enum: [conflict]}
        detail: {type: string, description: Names the first 20 users.}
        offers: {type: array, items: {type: object}}
        users:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [id, kind, state, reason]
            properties:
              id: {type: string}
              kind: {type: string}
              name: {type: string}
              project: {type: string}
              state: {$ref: "#/components/schemas/State"}
              part_of: {type: string, description: The id of a member's bundle.}
              reason: {type: string}

    AdoptionRequest:
      type: object
      description: It has just one field. With an entry come the others of its cross-connect or lightpath.
      additionalProperties: false
      properties:
        entries: {type: array, items: {type: string}, description: Ids that an audit or a table has shown.}
        node: {type: string}
        all: {type: boolean}

    Adoption:
      type: object
      additionalProperties: false
      required: [adopted, left, unreachable]
      properties:
        adopted: {type: array, items: {$ref: "#/components/schemas/Foundling"}}
        left: {type: array, items: {$ref: "#/components/schemas/Foundling"}}
        unreachable: {type: array, items: {type: string}, description: Nodes whose devices could not be read.}

    Foundling:
      type: object
      description: Foreign entries that belong together.
      additionalProperties: false
      required: [nodes, entries, text]
      properties:
        kind: {type: string, enum: [lightpath, cross_connect, flow]}
        service: {type: string, description: The id of what they have become. A dry run has none.}
        nodes: {type: array, items: {type: string}}
        entries: {type: array, items: {type: string}}
        text: {type: string, description: What the first entry does.}
        reason: {type: string, description: Why they were left.}

    Topology:
      type: object
      additionalProperties: false
      required: [name, band, nodes, links, adjacencies]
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
        adjacencies: {type: array, items: {$ref: "#/components/schemas/Adjacency"}}

    Node:
      type: object
      description: A packet switch that the network lacks is named after its datapath id.
      additionalProperties: false
      required: [name, kind, connected, datapath_id, ports]
      properties:
        name: {type: string}
        kind: {type: string, enum: [roadm, fibre, tdm, hybrid, packet, domain]}
        connected: {type: boolean, description: "The device is there, and has been brought up to date since it came."}
        datapath_id: {type: string, description: 16 hexadecimal digits.}
        latitude: {type: number}
        longitude: {type: number}
        grid_ghz: {type: number, description: The channel spacing of a fixed-grid node.}
        device: {type: string, description: How the device describes itself.}
        label: {type: string, description: What its owner calls it.}
        openflow: {type: string, example: "1.3"}
        ports: {type: array, items: {$ref: "#/components/schemas/Port"}}
        regenerators: {$ref: "#/components/schemas/RelayStock"}
        converters: {$ref: "#/components/schemas/RelayStock"}
        gateway: {type: string, example: 10.1.0.1/24, description: The switch's address in its island's subnet.}
        island: {type: string, description: "Set in another controller's node, which is only the far end of a border."}
        core_nodes: {type: array, items: {$ref: "#/components/schemas/CoreNode"}}
        attachments: {type: array, items: {$ref: "#/components/schemas/Attachment"}}

    CoreNode:
      type: object
      description: A switch of a GMPLS domain.
      additionalProperties: false
      required: [name, address]
      properties:
        name: {type: string}
        address: {type: string, description: It has a port only if the topology gives one.}

    Attachment:
      type: object
      description: A port of a GMPLS domain.
      additionalProperties: false
      required: [port, core_node, address]
      properties:
        port: {type: integer}
        core_node: {type: string}
        address: {type: string, description: Names the port in requests to the domain.}
        frequency_thz: {type: number, description: The frequency of a transceiver that cannot be tuned.}

    Port:
      type: object
      additionalProperties: false
      required: [port, kind, state]
      properties:
        port: {type: integer}
        kind: {type: string, enum: [line, multiplexer, transceiver, regenerator, converter, ethernet, tdm, vcg]}
        state: {$ref: "#/components/schemas/PortState"}
        link: {type: string, description: The link that ends here.}
        towards: {type: array, items: {type: integer}, description: The only line ports that an add/drop port reaches.}
        frequency_thz: {type: number, description: The frequency of a transceiver that cannot be tuned.}
        counters: {$ref: "#/components/schemas/PortCounters"}

    PortPage:
      type: object
      additionalProperties: false
      required: [items, next]
      properties:
        items: {type: array, items: {$ref: "#/components/schemas/Port"}}
        next: {type: string, nullable: true}

    PortState:
      type: string
      description: As the devices last said, or unknown if they never have.
      enum: [up, down, unknown]

    PortCounters:
      type: object
      description: Only `/nodes/{name}/ports` has them.
      additionalProperties: false
      required: [received, sent, dropped]
      properties:
        received: {$ref: "#/components/schemas/Counters"}
        sent: {$ref: "#/components/schemas/Counters"}
        dropped: {type: integer, description: Frames in both directions.}

    Link:
      type: object
      additionalProperties: false
      required: [id, kind, a, b, a_port, b_port, km, state, used_ghz]
      properties:
        id: {type: string}
        kind: {type: string, enum: [fibre, ethernet, tdm, patch]}
        a: {type: string}
        b: {type: string}
        a_port: {type: integer}
        b_port: {type: integer}
        km: {type: number}
        state: {$ref: "#/components/schemas/PortState"}
        used_ghz: {type: number, description: "Spectrum that is claimed, or lit by somebody else."}
        mbps: {type: number}
        timeslots: {type: integer}
        used_timeslots: {type: integer}
        risks: {type: array, items: {type: string}}
        closed: {type: boolean, description: Maintenance is in force on it.}
        control: {type: boolean, description: "It carries the traffic between two controllers, and no data."}
        damped_until: {type: string, format: date-time, description: "It has flapped, and plans keep away from it."}

    Adjacency:
      type: object
      description: A link of the packet topology, discovered or built.
      additionalProperties: false
      required: [a, b, a_port, b_port, state]
      properties:
        a: {type: string}
        b: {type: string}
        a_port: {type: integer}
        b_port: {type: integer}
        state: {type: string, enum: [up, down], description: It is down only in the event that says so.}
        packet_link: {type: string, description: The packet link that built it.}
        class: {type: string, description: The traffic class that it is kept for.}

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
        service: {type: string, description: The id of what it serves.}
        purpose:
          type: string
          description: >
            Of the packet layer's own: `discovery`, `forwarding`, `application`, `border`, `control port`, or `class` and
            a name.
        foreign: {type: boolean}
        id: {type: string, description: Names a foreign entry to `/audit/adopt`.}
        cookie: {type: string}
        text: {type: string}
        priority: {type: integer}
        counters: {$ref: "#/components/schemas/Counters"}
        in_port: {type: integer}
        out_port: {type: integer}
        frequency_thz: {type: number}
        width_ghz: {type: number}
        signal: {type: string}
        in_timeslot: {type: integer}
        out_timeslot: {type: integer}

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
        type:
          type: string
          enum: [lightpath, lease, slice, cross_connect, flow, packet_link, vcg, tdm_link, bandwidth, traffic_class,
                 host, adjacency, link, node, incident, maintenance, virtual_network, peer, resync]
        lightpath: {$ref: "#/components/schemas/Lightpath"}
        lease: {$ref: "#/components/schemas/Lease"}
        slice: {$ref: "#/components/schemas/Slice"}
        virtual_network: {$ref: "#/components/schemas/VirtualNetwork"}
        cross_connect: {$ref: "#/components/schemas/CrossConnect"}
        flow: {$ref: "#/components/schemas/Flow"}
        packet_link: {$ref: "#/components/schemas/PacketLink"}
        vcg: {$ref: "#/components/schemas/VCG"}
        tdm_link: {$ref: "#/components/schemas/TDMLink"}
        bandwidth: {$ref: "#/components/schemas/BandwidthDecision"}
        traffic_class: {$ref: "#/components/schemas/TrafficClass"}
        host: {$ref: "#/components/schemas/Host"}
        adjacency: {$ref: "#/components/schemas/Adjacency"}
        link: {$ref: "#/components/schemas/Link"}
        node: {$ref: "#/components/schemas/Node"}
        incident: {$ref: "#/components/schemas/Incident"}
        maintenance: {$ref: "#/components/schemas/Maintenance"}
        peer: {$ref: "#/components/schemas/Peer"}
