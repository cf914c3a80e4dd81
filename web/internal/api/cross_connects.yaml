about: Single entries of circuit switches.

operations:
  createCrossConnect:
    description: A ROADM needs a frequency, a TDM or hybrid switch a signal and a timeslot, and a fibre switch neither.
  listCrossConnects:
    parameters:
      node: {description: Only those of this node.}
  changeCrossConnect:
    description: The old output stays claimed until the device has confirmed the new one.

schemas:
  CrossConnectRequest:
    type: object
    additionalProperties: false
    required: [node, in_port, out_port]
    properties: &crossConnect
      name: {type: string, maxLength: 200}
      node: {type: string}
      in_port: {type: integer, minimum: 1}
      out_port: {type: integer, minimum: 1}
      frequency_thz: {type: number}
      width_ghz: {type: number, minimum: 12.5, description: By default 50.}
      signal: {type: string, example: STS-3c}
      in_timeslot: {type: integer, minimum: 0, description: The signal's first timeslot.}
      out_timeslot:
        type: integer
        minimum: 0
        description: >-
          By default `in_timeslot`. There is none at a hybrid switch's Ethernet port, which drops the circuit.

  CrossConnectChange:
    type: object
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      out_port: {type: integer, minimum: 1}
      out_timeslot: {type: integer, minimum: 0}

  CrossConnect:
    type: object
    description: It works both ways, unless it is `one_way`. A dry run has no id or state.
    additionalProperties: false
    required: [node, in_port, out_port]
    properties:
      <<: *crossConnect
      id: {type: string, description: "`xc-4`, or `lp-7.2` for the second node of a lightpath."}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: "Why it is down or failed, or what it is waiting for."}
      lightpath: {type: string, description: "The lightpath that it is part of, whose state and name it shares."}
      vcg: {type: string, description: The VCG that it is part of.}
      slice: {type: string, description: The lease or slice that it is within.}
      standby: {type: boolean, description: It is part of a standby. Those at its two ends are made only in a switch.}
      one_way:
        type: boolean
        description: Light goes only from `in_port` to `out_port`, as a slice's controller asked.
