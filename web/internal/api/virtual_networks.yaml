about: Tenants' own OpenFlow networks, and the translators that serve them.

operations:
  createVirtualNetwork:
    description: |
      For operators. The switches and cables are tried first, also in a dry run, and one that will not do is named
      with the reason. It answers once the switches have the network, or have had a few seconds for that.
    example:
      name: red
      controller: "127.0.0.1:6701"
      switches: [{name: west, ports: [{at: ams-1}]}, {name: east, ports: [{at: fra-1}]}]
      links: [{from: west, to: east}]
      policies: [{type: end}]
  changeVirtualNetwork:
    description: |
      For operators. A list replaces the present one, but what is in both keeps its numbers and its ways. The tenant's
      rules stay, but for those of a switch or a table that goes.
    example: {max_rules: 5000}
  setMergingPolicies:
    description: The tenant may do this. The rules that it has written are merged anew.
    example: {policies: [{type: end}, {type: application, priority: 10, match: {tcp_dst: 443}}]}
  listVirtualRules:
    description: |
      By their switches' names, and then oldest first. Those of a switch with a translator beside it are left out.
  createTranslator:
    description: "`lightloom translate` does this when it starts. To add one that is there changes nothing."
    example: {switch: ams-sw}
  syncTranslator:
    description: |
      For `lightloom translate` of the same version. It answers once there is another plan, or after at most 5 s.
    example: {report: {}, certificate: PEM}

schemas:
  VirtualNetworkRequest:
    type: object
    additionalProperties: false
    required: [switches]
    properties:
      name: {type: string, maxLength: 200}
      controller: {type: string, description: "HOST:PORT of the tenant's OpenFlow 1.3 controller."}
      controller_certificate:
        type: string
        description: |
          In PEM, the controller's own certificate or its authority's. It is then dialled by TLS. Without one, it must
          be
          on loopback, unless `plain_tcp` is set.
      plain_tcp: {type: boolean, description: Dial a controller beyond loopback without TLS.}
      mtu: {type: integer, minimum: 576, maximum: 9000, description: "By default 1,500. Each cable is tried with it."}
      tables: {type: integer, minimum: 1, maximum: 64, description: Of each virtual switch; by default 4.}
      max_rules: {type: integer, minimum: 0, description: For all its switches together; 0 is no quota.}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}
      max_mbps:
        type: number
        minimum: 0
        description: What its hosts may send into each physical switch; 0 is no limit.
      switches: {type: array, minItems: 1, maxItems: 256, items: {$ref: "#/components/schemas/VirtualSwitch"}}
      links:
        type: array
        description: In a new network, by default one for each cable between the physical switches of two virtual ones.
        maxItems: 1024
        items: {$ref: "#/components/schemas/VirtualLink"}
      policies: {$ref: "#/components/schemas/MergingPolicies"}
      project: {type: string, description: "The owner, by default the caller's project."}
      encapsulation: {$ref: "#/components/schemas/Encapsulation"}
      queue: {type: integer, minimum: 0, description: Takes all that the network sends.}

  VirtualNetworkChange:
    type: object
    additionalProperties: false
    properties:
      name: {type: string, maxLength: 200}
      controller: {type: string, description: "HOST:PORT of the tenant's OpenFlow 1.3 controller."}
      controller_certificate:
        type: string
        description: |
          In PEM, the controller's own certificate or its authority's. It is then dialled by TLS. Without one, it must
          be
          on loopback, unless `plain_tcp` is set.
      plain_tcp: {type: boolean, description: Dial a controller beyond loopback without TLS.}
      mtu: {type: integer, minimum: 576, maximum: 9000, description: "By default 1,500. Each cable is tried with it."}
      tables: {type: integer, minimum: 1, maximum: 64, description: Of each virtual switch; by default 4.}
      max_rules: {type: integer, minimum: 0, description: For all its switches together; 0 is no quota.}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}
      max_mbps:
        type: number
        minimum: 0
        description: What its hosts may send into each physical switch; 0 is no limit.
      switches: {type: array, minItems: 1, maxItems: 256, items: {$ref: "#/components/schemas/VirtualSwitch"}}
      links:
        type: array
        description: In a new network, by default one for each cable between the physical switches of two virtual ones.
        maxItems: 1024
        items: {$ref: "#/components/schemas/VirtualLink"}
      policies: {$ref: "#/components/schemas/MergingPolicies"}
      queue: {type: integer, minimum: -1, description: -1 for none.}

  VirtualNetwork:
    type: object
    description: "A dry run has no id, state or times."
    additionalProperties: false
    required: [encapsulation, mtu, tables, switches, links, tag, overhead_bytes, ways, sites]
    properties:
      id: {type: string, example: vn-1}
      state: {$ref: "#/components/schemas/State"}
      reason: {type: string, description: Why it is down.}
      troubles: {$ref: "#/components/schemas/Troubles"}
      name: {type: string, maxLength: 200}
      controller: {type: string, description: "HOST:PORT of the tenant's OpenFlow 1.3 controller."}
      controller_certificate:
        type: string
        description: |
          In PEM, the controller's own certificate or its authority's. It is then dialled by TLS. Without one, it must
          be
          on loopback, unless `plain_tcp` is set.
      plain_tcp: {type: boolean, description: Dial a controller beyond loopback without TLS.}
      mtu: {type: integer, minimum: 576, maximum: 9000, description: "By default 1,500. Each cable is tried with it."}
      tables: {type: integer, minimum: 1, maximum: 64, description: Of each virtual switch; by default 4.}
      max_rules: {type: integer, minimum: 0, description: For all its switches together; 0 is no quota.}
      requests_per_s: {$ref: "#/components/schemas/ProxyRate"}
      max_mbps:
        type: number
        minimum: 0
        description: What its hosts may send into each physical switch; 0 is no limit.
      switches: {type: array, minItems: 1, maxItems: 256, items: {$ref: "#/components/schemas/VirtualSwitch"}}
      links:
        type: array
        description: In a new network, by default one for each cable between the physical switches of two virtual ones.
        maxItems: 1024
        items: {$ref: "#/components/schemas/VirtualLink"}
      policies: {$ref: "#/components/schemas/MergingPolicies"}
      project: {type: string, description: "The owner, by default the caller's project."}
      encapsulation: {$ref: "#/components/schemas/Encapsulation"}
      queue: {type: integer, minimum: 0, description: Takes all that the network sends.}
      tag: {type: integer, description: Its VLAN or MPLS label on the cables that have only one of its links.}
      overhead_bytes: {type: integer, description: What that adds to a frame.}
      ways: {type: array, description: In the order of the links., items: {$ref: "#/components/schemas/VirtualWay"}}
      sites: {type: array, items: {$ref: "#/components/schemas/VirtualSite"}}
      switch_certificates: {type: string, description: "In PEM, those that its switches show to the controller."}
      created_at: {type: string, format: date-time}
      updated_at: {type: string, format: date-time, description: When the state last changed.}

  VirtualSwitch:
    type: object
    additionalProperties: false
    required: [name]
    properties:
      name: {type: string, maxLength: 200}
      datapath_id: {type: string, description: "Hexadecimal, and by default the lowest that is free."}
      "on":
        type: array
        description: |
          Its physical switches, beside those of its ports. With neither, it is on the one of its own name. With
          several, it is a big switch.
        items: {type: string}
      ports: {type: array, items: {$ref: "#/components/schemas/VirtualPort"}}

  VirtualPort:
    type: object
    description: "A customer port, which the network has whole."
    additionalProperties: false
    required: [at]
    properties:
      at: {type: string, description: "A host of the topology, or SWITCH:PORT."}
      port: {type: integer, minimum: 1, maximum: 1022, description: The tenant's number for it.}

  VirtualLink:
    type: object
    additionalProperties: false
    required: [from, to]
    properties:
      from: {type: string}
      to: {type: string}
      from_port: {type: integer, minimum: 1, maximum: 1022}
      to_port: {type: integer, minimum: 1, maximum: 1022}
      recovery: {$ref: "#/components/schemas/Recovery"}
      avoid: {type: array, description: Physical switches., items: {type: string}}
      mbps: {type: number, minimum: 0, description: Asks for a lightpath of its own that carries at least so much.}
      lease: {type: string, description: The lease or slice within which that lightpath is lit.}

  Encapsulation: {type: string, enum: [vlan, pseudowire], description: How its frames cross shared cables.}
  TranslatorPlace: {type: string, enum: [central, beside]}

  MergingType:
    type: string
    enum: [hop-merged, hop-isolated, end, application, arbitrary]

  MergingPolicies:
    type: array
    description: A rule has the type of the highest policy whose match it lies in, and without one `arbitrary`.
    maxItems: 64
    items: {$ref: "#/components/schemas/MergingPolicy"}

  MergingPolicy:
    type: object
    additionalProperties: false
    required: [type]
    properties:
      type: {$ref: "#/components/schemas/MergingType"}
      priority: {type: integer}
      switch: {type: string, description: A virtual one. By default all.}
      match: {$ref: "#/components/schemas/RuleMatch"}

  PolicyTable:
    type: object
    additionalProperties: false
    required: [policies]
    properties:
      policies: {$ref: "#/components/schemas/MergingPolicies"}

  VirtualWay:
    type: object
    additionalProperties: false
    required: [state, route]
    properties:
      state: {type: string, enum: [up, on_standby, down]}
      route: {type: array, description: Physical switches., items: {type: string}}
      standby_route: {type: array, items: {type: string}}
      lightpath: {type: string, description: The link's own.}

  VirtualSite:
    type: object
    description: A network on one physical switch. Entries that it shares with other networks are not counted.
    additionalProperties: false
    required: [switch, connected, translator, ready, rules, entries, saved, wiring_entries]
    properties:
      switch: {type: string}
      virtual_switch: {type: string, description: Absent where the network only passes through.}
      connected: {type: boolean, description: That virtual switch has the tenant's controller.}
      last_refusal: {type: string, description: Why that controller's last refused request was.}
      first_table: {type: integer, description: The physical table that is the tenant's table 0.}
      translator: {$ref: "#/components/schemas/TranslatorPlace"}
      ready: {type: boolean, description: The translator has the switch.}
      rules: {type: integer, description: Those that tenants have written.}
      entries: {type: integer, description: What the rules have become.}
      saved: {type: integer, description: "The difference, which is below zero where rules have had to be split."}
      wiring_entries: {type: integer, description: Those that sort and carry the packets.}

  VirtualizedSwitch:
    type: object
    additionalProperties: false
    required: [switch, datapath_id, networks, translator, ready, rules, entries, saved, wiring_entries]
    properties:
      switch: {type: string}
      datapath_id: {type: string}
      networks: {type: array, items: {type: string}}
      translator: {$ref: "#/components/schemas/TranslatorPlace"}
      ready: {type: boolean, description: The translator has the switch.}
      rules: {type: integer, description: Those that tenants have written.}
      entries: {type: integer, description: What the rules have become.}
      saved: {type: integer, description: "The difference, which is below zero where rules have had to be split."}
      wiring_entries: {type: integer, description: Those that sort and carry the packets.}

  VirtualRule:
    type: object
    description: "`policy` is the type that the policies give it, and `type` the one that it has after collisions."
    additionalProperties: false
    required: [switch, table, priority, match, actions, policy, type, references, entries]
    properties:
      switch: {type: string}
      table: {type: integer}
      priority: {type: integer}
      match: {$ref: "#/components/schemas/RuleMatch"}
      actions: {type: array, items: {type: string}}
      policy: {$ref: "#/components/schemas/MergingType"}
      type: {$ref: "#/components/schemas/MergingType"}
      references: {type: integer, description: The network's rules that are mapped to the same entries.}
      entries: {type: array, items: {$ref: "#/components/schemas/PhysicalEntry"}}

  PhysicalEntry:
    type: object
    additionalProperties: false
    required: [switch, table, priority, match, actions]
    properties:
      switch: {type: string}
      table: {type: integer}
      priority: {type: integer}
      match: {$ref: "#/components/schemas/RuleMatch"}
      actions: {type: array, items: {type: string}}

  TranslatorRequest:
    type: object
    additionalProperties: false
    required: [switch]
    properties:
      switch: {type: string, description: A node or a datapath id.}

  Translator:
    type: object
    additionalProperties: false
    required: [switch, datapath_id, calling, ready, current]
    properties:
      switch: {type: string}
      datapath_id: {type: string}
      calling: {type: boolean, description: It has called lately.}
      ready: {type: boolean, description: It has its switch.}
      current: {type: boolean, description: It has carried out the present plan.}
      heard_at: {type: string, format: date-time}

  TranslatorNews:
    type: object
    additionalProperties: false
    required: [report, certificate]
    properties:
      revision: {type: string}
      report: {type: object}
      certificate: {type: string}

  TranslatorOrders:
    type: object
    additionalProperties: false
    required: [revision]
    properties:
      revision: {type: string}
      plan: {type: object}
