paths:
  /fragmentation:
    get:
      operationId: getFragmentation
      tags: [lightpaths]
      summary: Measure how broken up the free spectrum is
      description: Spectrum counts as free if nothing has it, or has booked it for any time.
      responses:
        "200":
          description: The measures of the network, and of each fibre
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Fragmentation"}
        default: {$ref: "#/components/responses/Problem"}

  /defragmentation:
    post:
      operationId: defragment
      tags: [lightpaths]
      summary: Move lightpaths to make room for one that is blocked, and create it
      description: |
        Looks for few moves after which the request fits, and with `dry_run` only proposes them. Otherwise it makes
        them one by one, by make-before-break, and then creates the lightpath. One that fits as it is needs none.

        A lightpath is dark while its two ends switch, and while its lasers tune if the move `retunes`. Moves that
        were made before a refusal stay, and its `detail` names them.
      parameters:
        - $ref: "#/components/parameters/Wait"
        - $ref: "#/components/parameters/DryRun"
        - $ref: "#/components/parameters/IdempotencyKey"
        - {name: max_moves, in: query, schema: {type: integer, minimum: 1, maximum: 32, default: 8}}
        - name: leave
          in: query
          description: The ids of lightpaths that stay where they are, with commas between.
          schema: {type: string}
        - name: only
          in: query
          description: The ids of the only lightpaths that may move, such as those of a proposal.
          schema: {type: string}
        - {name: keep_frequencies, in: query, description: No move retunes a laser., schema: {type: boolean}}
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/LightpathRequest"}
            example: {from: Amsterdam, to: Milan, width_ghz: 150}
      responses:
        "200": {$ref: "#/components/responses/Defragmentation"}
        "201": {$ref: "#/components/responses/Defragmentation"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}

components:
  responses:
    Defragmentation:
      description: The moves in their order, and the lightpath that they make room for
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Defragmentation"}

  schemas:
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
