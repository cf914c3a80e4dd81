paths:
  /whoami:
    get:
      operationId: getCaller
      tags: [tenants]
      summary: The project and the role of the token that is shown, and what it may do
      responses:
        "200":
          description: The caller
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Caller"}
        default: {$ref: "#/components/responses/Problem"}

  /projects:
    post:
      operationId: createProject
      tags: [tenants]
      summary: Make a project
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [name]
              properties:
                name: {type: string, description: "Up to 63 letters, digits, dots, dashes and underscores."}
                description: {type: string, maxLength: 200}
                quota: {$ref: "#/components/schemas/Quota"}
                needs_approval: {type: boolean, description: Members' requests are held until an administrator approves.}
      responses:
        "201": {$ref: "#/components/responses/Project"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listProjects
      tags: [tenants]
      summary: The projects that the caller sees, by name
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Project"}}
                  next: {type: string, nullable: true}
        default: {$ref: "#/components/responses/Problem"}

  /projects/{name}:
    parameters:
      - $ref: "#/components/parameters/Name"
    get:
      operationId: getProject
      tags: [tenants]
      summary: One project
      responses:
        "200": {$ref: "#/components/responses/Project"}
        default: {$ref: "#/components/responses/Problem"}
    patch:
      operationId: changeProject
      tags: [tenants]
      summary: Change a project
      description: Limits that are left out stay. A lower one takes nothing away that was granted.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                description: {type: string, maxLength: 200}
                quota: {$ref: "#/components/schemas/Quota"}
                needs_approval: {type: boolean}
      responses:
        "200": {$ref: "#/components/responses/Project"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: deleteProject
      tags: [tenants]
      summary: Delete a project that has no live service, and revoke its tokens
      responses:
        "200": {$ref: "#/components/responses/Project"}
        "409": {$ref: "#/components/responses/Conflict"}
        default: {$ref: "#/components/responses/Problem"}

  /tokens:
    post:
      operationId: createToken
      tags: [tenants]
      summary: Make a token
      description: |
        Only this answer has the secret. All but administrators make only tokens of their own project, and
        none that is stronger or longer-lived than their own.
      requestBody:
        content:
          application/json:
            schema:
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
                  description: By default that of the caller's own token or, for an administrator, never.
      responses:
        "201": {$ref: "#/components/responses/Token"}
        default: {$ref: "#/components/responses/Problem"}
    get:
      operationId: listTokens
      tags: [tenants]
      summary: The tokens that the caller sees, oldest first
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/OfProject"
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Token"}}
                  next: {type: string, nullable: true}
        default: {$ref: "#/components/responses/Problem"}

  /tokens/{id}:
    parameters:
      - $ref: "#/components/parameters/ID"
    get:
      operationId: getToken
      tags: [tenants]
      summary: One token, without its secret
      responses:
        "200": {$ref: "#/components/responses/Token"}
        default: {$ref: "#/components/responses/Problem"}
    delete:
      operationId: revokeToken
      tags: [tenants]
      summary: Revoke a token, and end its event streams
      responses:
        "200": {$ref: "#/components/responses/Token"}
        default: {$ref: "#/components/responses/Problem"}

  /journal:
    get:
      operationId: listJournal
      tags: [tenants]
      summary: Who changed what and when, or tried to, oldest first
      parameters:
        - $ref: "#/components/parameters/Limit"
        - $ref: "#/components/parameters/Cursor"
        - $ref: "#/components/parameters/OfProject"
        - $ref: "#/components/parameters/PeriodFrom"
        - $ref: "#/components/parameters/PeriodTo"
        - {name: token_id, in: query, schema: {type: string}}
        - {name: target, in: query, schema: {type: string}}
        - {name: outcome, in: query, schema: {type: string}}
      responses:
        "200":
          description: A page
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/JournalEntry"}}
                  next: {type: string, nullable: true}
        default: {$ref: "#/components/responses/Problem"}

  /usage:
    get:
      operationId: getUsage
      tags: [tenants]
      summary: What each project that the caller sees has had, and has booked, in a period
      parameters:
        - $ref: "#/components/parameters/OfProject"
        - $ref: "#/components/parameters/PeriodFrom"
        - $ref: "#/components/parameters/PeriodTo"
        - {name: format, in: query, schema: {type: string, enum: [json, csv], default: json}}
      responses:
        "200":
          description: The whole report. As CSV, it has a column for each field.
          content:
            application/json:
              schema:
                type: object
                required: [items, next]
                properties:
                  items: {type: array, items: {$ref: "#/components/schemas/Usage"}}
                  next: {type: string, nullable: true}
            text/csv:
              schema: {type: string}
        default: {$ref: "#/components/responses/Problem"}

components:
  parameters:
    OfProject: {name: project, in: query, description: Only this project's., schema: {type: string}}
    PeriodFrom: {name: from, in: query, description: Only from this time on., schema: {type: string, format: date-time}}
    PeriodTo: {name: to, in: query, description: Only before this time., schema: {type: string, format: date-time}}

  responses:
    Project:
      description: The project
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Project"}
    Token:
      description: The token
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Token"}

  schemas:
    Role: {type: string, enum: [administrator, operator, member, read-only], default: member}

    Caller:
      type: object
      additionalProperties: false
      required: [project, role, token_id, actions]
      properties:
        project: {type: string}
        role: {type: string, enum: [administrator, operator, member, read-only, peer]}
        slice: {type: string, description: The lease or slice to which the token is confined.}
        token_id: {type: string}
        token_name: {type: string}
        expires_at: {type: string, format: date-time}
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
        requests_per_second: {type: number, minimum: 0.001, nullable: true}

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
      required: [project, services, peak_channels, channel_hours, booked_channel_hours]
      properties:
        project: {type: string}
        from: {type: string, format: date-time}
        to: {type: string, format: date-time}
        services: {type: integer, description: Those that have had channels in the period.}
        peak_channels: {type: number, description: "The most at one moment, until now."}
        channel_hours: {type: number, description: Until now.}
        booked_channel_hours: {type: number, description: From now on.}
