about: Events, backups, and this document.

operations:
  getBackup:
    description: |
      The copy is a SQLite database, with all that was acknowledged before the request. Writes go on while it is made.
      It has every project's records and the webhooks' secrets.
  streamEvents:
    description: |
      The `data` of each event is an Event. The last 16,384 are kept until the process ends. A reader who resumes from
      an older id first gets an event of type `resync`.
    parameters:
      Last-Event-ID: {description: "Resume after this event. Without it, the stream begins now."}
      after: {description: "The same, for clients that cannot set a header."}

schemas:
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

  OpenAPIDocument: {type: object}
