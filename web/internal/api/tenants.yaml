about: Projects, their tokens, and their records.

operations:
  changeProject:
    description: Limits that are left out stay. A lower one takes nothing away that was granted.
  createToken:
    description: |
      Only this answer has the secret. All but administrators make only tokens of their own project, and none that is
      stronger or longer-lived than their own.
    optional: true
  listTokens:
    parameters:
      project: {description: Only this project's.}
  listJournal:
    parameters:
      project: {description: Only this project's.}
      start: {description: Only from this time on., schema: {type: string, format: date-time}}
      end: {description: Only before this time., schema: {type: string, format: date-time}}
  getUsage:
    description: The whole report is one page. As CSV, it has a column for each field but `channels_now`.
    parameters:
      project: {description: Only this project's.}
      start: {description: Only from this time on., schema: {type: string, format: date-time}}
      end: {description: Only before this time., schema: {type: string, format: date-time}}
      format: {schema: {type: string, enum: [json, csv], default: json}}

schemas:
  Role:
    type: string
    enum: [administrator, operator, member, read-only]
    description: A new token is a member by default.

  Caller:
    type: object
    additionalProperties: false
    required: [project, role, token_id, actions, grants]
    properties:
      project: {type: string}
      role: {type: string, enum: [administrator, operator, member, read-only, peer]}
      slice: {type: string, description: The lease or slice to which the token is confined.}
      token_id: {type: string}
      token_name: {type: string}
      expires_at: {type: string, format: date-time}
      grants:
        type: array
        description: The roles that it may give a token for a whole project, if it may make any. The strongest is first.
        items: {$ref: "#/components/schemas/Role"}
      actions:
        type: array
        description: All that the token may do here, as the journal names it. `/testbed` stands for all under it.
        items: {type: string, example: "POST /leases/{id}/approve"}

  Quota:
    type: object
    additionalProperties: false
    description: A limit that is absent or null is none.
    properties:
      channels: {type: number, minimum: 0, nullable: true, description: At any one moment. 50 GHz count as one.}
      channel_hours: {type: number, minimum: 0, nullable: true, description: "All that was ever used, and is booked."}
      requests_per_s: {type: number, minimum: 0.001, nullable: true}

  ProjectRequest:
    type: object
    additionalProperties: false
    required: [name]
    properties:
      name: {type: string, description: "Up to 63 letters, digits, dots, dashes and underscores."}
      description: {type: string, maxLength: 200}
      quota: {$ref: "#/components/schemas/Quota"}
      needs_approval: {type: boolean, description: Members' requests are held until an administrator approves.}

  ProjectChange:
    type: object
    additionalProperties: false
    properties:
      description: {type: string, maxLength: 200}
      quota: {$ref: "#/components/schemas/Quota"}
      needs_approval: {type: boolean}

  Project:
    type: object
    additionalProperties: false
    required: [name, quota, needs_approval, created_at]
    properties:
      name: {type: string}
      description: {type: string}
      quota: {$ref: "#/components/schemas/Quota"}
      needs_approval: {type: boolean}
      created_at: {type: string, format: date-time}
      deleted: {type: boolean}

  TokenRequest:
    type: object
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      project: {type: string, description: "By default the slice's, or else the caller's."}
      role: {$ref: "#/components/schemas/Role"}
      slice: {type: string, description: "A lease or slice to confine the token to, and to die with."}
      expires_at:
        type: string
        format: date-time
        description: "By default that of the caller's own token or, for an administrator, never."

  Token:
    type: object
    additionalProperties: false
    required: [id, state, project, role, created_at]
    properties:
      id: {type: string}
      state: {type: string, enum: [active, expired, revoked, ended]}
      name: {type: string}
      project: {type: string}
      role: {$ref: "#/components/schemas/Role"}
      slice: {type: string}
      expires_at: {type: string, format: date-time}
      token: {type: string, description: "The secret, in the answer to the request that made the token."}
      created_by: {type: string, description: The id of the token that asked for this one.}
      created_at: {type: string, format: date-time}
      revoked_at: {type: string, format: date-time}
      revocable: {type: boolean, description: "It is active, and the caller is strong enough to end it."}

  JournalEntry:
    type: object
    additionalProperties: false
    required: [id, time, action, outcome]
    properties:
      id: {type: string}
      time: {type: string, format: date-time}
      project: {type: string, description: "The one whose thing it was, or else the caller's."}
      token_id: {type: string}
      token_name: {type: string}
      action:
        type: string
        description: A method and a path; the calendar's `start`, `end` or `lapse`; a router's `signal` or `release`.
      target: {type: string}
      outcome: {type: string, description: "`done`, a refusal's code, or `unknown` if the request never finished."}
      omitted: {type: integer, description: Refusals before this one that came too fast to get an entry.}

  Usage:
    type: object
    additionalProperties: false
    required: [project, services, peak_channels, channel_hours, booked_channel_hours, channels_now]
    properties:
      project: {type: string}
      start: {type: string, format: date-time}
      end: {type: string, format: date-time}
      services: {type: integer, description: Those that have had channels in the period.}
      peak_channels: {type: number, description: "The most at one moment, until now."}
      channel_hours: {type: number, description: Until now.}
      booked_channel_hours: {type: number, description: From now on.}
      channels_now: {type: number, description: "What its quota counts at this moment, whatever the period."}
