paths:
  /trace:
    get:
      operationId: trace
      tags: [network]
      summary: Follow a packet through the entries that the devices hold
      description: Nothing is sent. Without `udp` or `tcp`, the packet is an ICMP echo request.
      parameters:
        - {name: from, in: query, required: true, description: "A host's name, IP or MAC.", schema: {type: string}}
        - {name: to, in: query, required: true, description: Another host., schema: {type: string}}
        - {name: udp, in: query, description: The destination port., schema: {type: integer}}
        - {name: tcp, in: query, description: The destination port., schema: {type: integer}}
        - {name: source_port, in: query, schema: {type: integer, default: 49152}}
        - {name: vlan, in: query, description: 0 is no tag., schema: {type: integer, default: 0}}
        - {name: dscp, in: query, schema: {type: integer, default: 0}}
      responses:
        "200":
          description: The packet's way, also if it does not arrive
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Trace"}
        default: {$ref: "#/components/responses/Problem"}

components:
  schemas:
    Trace:
      type: object
      additionalProperties: false
      required: [from, to, packet, outcome, detail, km, latency_ms, steps]
      properties:
        from: {type: string}
        to: {type: string}
        packet: {type: string, description: "The headers that were traced, in the words of a match."}
        outcome: {$ref: "#/components/schemas/Outcome"}
        detail: {type: string}
        km: {type: number, description: "As far as the packet came. In a VCG, the longest member counts."}
        latency_ms: {type: number}
        steps: {type: array, items: {$ref: "#/components/schemas/TraceStep"}}

    Outcome:
      type: string
      description: Of several copies, one that loops speaks for all, or else one that arrives.
      enum: [delivered, border, controller, dropped, no_entry, link_down, wrong_port, loop, unreadable, unknown]

    TraceStep:
      type: object
      additionalProperties: false
      required: [kind, layer, depth, text]
      properties:
        kind: {type: string, enum: [host, table, link, circuit, member, end]}
        layer: {type: string, enum: [packet, tdm, optical]}
        depth: {type: integer, description: "The steps that make up a circuit or a member follow it, one deeper."}
        copy: {type: string, description: After an entry with several outputs. The second copy of the first is `1.2`.}
        node: {type: string, description: A node or a host.}
        link: {type: string}
        text: {type: string, description: What happens.}
        entry: {type: string, description: The row that does it.}
        service: {type: string}
        purpose: {type: string}
        foreign: {type: boolean}
        part_of: {type: string, description: "The packet link, VCG or TDM link of which the service is a member."}
        packet_link: {type: string}
        km: {type: number}
        frequency_thz: {type: number}
        width_ghz: {type: number}
        signal: {type: string}
        timeslot: {type: integer}
        outcome: {$ref: "#/components/schemas/Outcome"}
