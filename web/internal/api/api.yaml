info:
  title: Lightloom
  version: "1"
  description: |
    Lightpaths, timeslots, packet links and flows on one network of packet and circuit switches.

    Units are in field names, and times are RFC 3339. Names of nodes, links and risk groups match
    without regard to case where that is unambiguous. Unknown fields and parameters are refused.
    A refusal is `application/problem+json` (RFC 9457) with a stable `code`.

    Beside this API stand `GET /healthz` and `GET /readyz`, which need no token, and `GET /metrics`.
servers:
  - url: /api/v1
security:
  - token: []
  - session: []

securitySchemes:
  token:
    type: http
    scheme: bearer
    description: |
      The administrator's first token is in `admin.token`, in the data directory. `POST /tokens` makes others.
      A route that a token's role may not use is `forbidden`, and another project's thing is `not_found`.
  session:
    type: apiKey
    in: cookie
    name: lightloom
    description: |
      The dashboard's. `POST /login` seals a token into this cookie, whose name ends in `_PORT` if the URL has a port.
      It counts only in a request of the same origin that has `X-Lightloom: dashboard`, and no `Authorization`.

schemas:
  State:
    type: string
    enum: [held, scheduled, activating, up, down, releasing, ended, failed]

  Route:
    type: object
    additionalProperties: false
    required: [nodes, links, km, latency_ms]
    properties:
      nodes: {type: array, items: {type: string}}
      links: {type: array, items: {type: string}}
      km: {type: number}
      latency_ms: {type: number}

  Problem:
    type: object
    additionalProperties: false
    required: [type, title, status, code, detail]
    properties:
      type: {type: string}
      title: {type: string}
      status: {type: integer}
      code: {$ref: "#/components/schemas/ProblemCode"}
      detail: {type: string, description: "Names the field, node or link at fault."}
      field: {type: string, description: "The path of the field or parameter at fault, such as `links[0].to`."}
      shortfall_db: {type: number, description: "With `out_of_reach`, what the best way lacks, if that can be known."}
      may_defragment: {type: boolean, description: "With `no_spectrum`, `POST /defragmentation` might make room."}
      leader: {type: string, description: "In a standby's refusal, the URL of the process that leads."}
      island: {type: string, description: "The one that has refused, if that is another."}
      users:
        type: array
        description: The services that would lose something by a change of the network.
        items: {$ref: "#/components/schemas/ServiceInTheWay"}
      offers:
        type: array
        description: With status 409, requests like the refused one that would have succeeded.
        items: {type: object, description: A body for the route that refused.}

  ProblemCode:
    type: string
    enum: [invalid, unauthorized, forbidden, not_found, method_not_allowed, no_route, no_spectrum, no_port,
           out_of_reach, over_quota, conflict, too_large, rate_limited, unavailable, internal]
