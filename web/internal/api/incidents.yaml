about: What has failed, and who is told.

operations:
  listIncidents:
    description: A tenant sees only those that touched its services, and in them only its own.
    parameters:
      state: {description: "Some of `open`, `recovered` and `closed`, with commas between. By default `all`."}
  createWebhook:
    description: |
      It is sent `{"type", "timestamp", "text", "data"}` when an incident opens, recovers, reopens or closes. `data`
      is the incident without its timeline. The headers `webhook-id`, `webhook-timestamp` and `webhook-signature` are
      those of Standard Webhooks.

schemas:
  Incident:
    type: object
    additionalProperties: false
    required: [id, state, summary, cause, failures, flaps, opened_at, affected, down, longest_outage_ms, projects]
    properties:
      id: {type: string, example: inc-1}
      state:
        type: string
        enum: [open, recovered, closed]
        description: |
          `open` while a service is down or a device out of reach; `recovered` while all work, and the cause remains
          or has only just gone.
      summary: {type: string}
      scope: {$ref: "#/components/schemas/IncidentScope"}
      cause: {$ref: "#/components/schemas/IncidentCause"}
      failures:
        type: array
        description: The reports from which the cause was inferred.
        items: {$ref: "#/components/schemas/IncidentFailure"}
      flaps: {type: integer, description: How often the cause has gone and come back.}
      merged_into: {type: string, description: The incident that this one turned out to be a part of.}
      opened_at: {type: string, format: date-time}
      recovered_at: {type: string, format: date-time}
      closed_at: {type: string, format: date-time}
      affected: {type: integer, description: The number of services.}
      down: {type: integer, description: How many of them are down.}
      longest_outage_ms: {type: number}
      projects: {type: array, items: {type: string}}
      services:
        type: array
        description: Left out of events.
        items: {$ref: "#/components/schemas/IncidentService"}
      timeline:
        type: array
        description: Only in an incident that is asked for by its id.
        items: {$ref: "#/components/schemas/IncidentLine"}
      traffic:
        type: array
        description: The links that the packet topology has lost. Left out of events, and of a tenant's view.
        items: {$ref: "#/components/schemas/IncidentTraffic"}
      omitted_lines: {type: integer, description: Those that were cut from the middle of a long timeline.}

  IncidentScope:
    type: object
    description: Set if the state, the summary, the counts and the lists are of one tenant's services only.
    additionalProperties: false
    required: [project]
    properties:
      project: {type: string}
      slice: {type: string}

  IncidentCause:
    type: object
    additionalProperties: false
    required: [kind, name]
    properties:
      kind: {type: string, enum: [link, risk, node, port, device, island, control]}
      name: {type: string, description: "That of a link, a risk group or else a node."}
      port: {type: integer}

  IncidentFailure:
    type: object
    additionalProperties: false
    required: [kind, name, count, failed_at]
    properties:
      kind: {type: string, enum: [link, port, device, island, control]}
      name: {type: string}
      port: {type: integer}
      count: {type: integer, description: How often it has failed.}
      failed_at: {type: string, format: date-time, description: The last time.}
      cleared_at: {type: string, format: date-time}
      maintenance: {type: string, description: The window that had closed the link when it last failed.}

  IncidentTraffic:
    type: object
    additionalProperties: false
    required: [a, b, over, outcome]
    properties:
      a: {type: string}
      b: {type: string}
      over: {type: string, description: The id of the packet link or the Ethernet link between the two switches.}
      classes:
        type: array
        description: The one that the link was kept for, or else those that have no circuits of their own.
        items: {type: string}
      outcome:
        type: string
        enum: [rerouted, down]
        description: "`down` if the switches were left with no way between them that this traffic may take."

  IncidentService:
    type: object
    additionalProperties: false
    required: [id, kind, project, outcome, outage_ms]
    properties:
      id: {type: string}
      kind: {type: string, example: lightpath}
      name: {type: string}
      project: {type: string}
      class: {type: string, description: "The traffic class of a packet link, and of its members."}
      part_of: {type: string}
      slice: {type: string}
      outcome: {type: string, enum: [down, degraded, switched, rerouted, repaired, ended, standby_lost]}
      reason: {type: string, description: Why it is down.}
      outage_ms: {type: number, description: "All the time for which it was down, until now."}

  IncidentLine:
    type: object
    additionalProperties: false
    required: [offset_ms, event]
    properties:
      offset_ms: {type: number, description: Counts from `opened_at`.}
      event:
        type: string
        enum: [failed, correlated, cleared, closed, traffic,
               down, degraded, switched, rerouted, stuck, up, ended, standby_lost, standby_ready, moved]
      service: {type: string}
      detail: {type: string}

  WebhookRequest:
    type: object
    additionalProperties: false
    required: [url]
    properties:
      url: {type: string, maxLength: 2000, description: "`http` or `https`."}
      name: {type: string, maxLength: 200}

  Webhook:
    type: object
    additionalProperties: false
    required: [id, url, created_at, pending]
    properties:
      id: {type: string, example: wh-1}
      name: {type: string}
      url: {type: string, description: "Only its scheme and host, since the rest may be a credential."}
      secret: {type: string, description: The key of its signatures. Only in the answer that makes it.}
      created_at: {type: string, format: date-time}
      pending: {type: integer, description: Messages that are yet to be delivered.}
      last_delivery: {$ref: "#/components/schemas/Delivery"}

  Delivery:
    type: object
    additionalProperties: false
    required: [message_id, time, result, attempt, took_ms]
    properties:
      message_id: {type: string}
      time: {type: string, format: date-time}
      result: {type: string, enum: [delivered, retrying, failed]}
      attempt: {type: integer}
      status: {type: integer, description: "That of the receiver's answer, if there was one."}
      error: {type: string}
      took_ms: {type: number}
