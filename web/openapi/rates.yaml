paths:
  /modes:
    get:
      operationId: listModes
      tags: [lightpaths]
      summary: List the modes of the network's transceivers
      responses:
        "200":
          description: All of them, in one page
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Modes"}
        default: {$ref: "#/components/responses/Problem"}

components:
  schemas:
    Modes:
      type: object
      additionalProperties: false
      required: [items, next, warnings]
      properties:
        items:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [name, rate_gbps, width_ghz]
            properties:
              name: {type: string}
              rate_gbps: {type: number}
              width_ghz: {type: number, description: The narrowest slot that holds it.}
        next: {type: string, nullable: true}
        warnings: {type: array, items: {type: string}, description: What the model of the physics assumes or leaves out.}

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
      description: What is left above the mode's threshold and the system margin. A change of the network can take it below 0.

    Relays:
      type: array
      description: The regenerators and wavelength converters on the way, in order.
      items:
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
      items:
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
