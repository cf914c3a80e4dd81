# Twelve European cities. The coordinates are true; the fibres, their lengths and the risks that
# they share are invented. No single node or link, and no single risk, splits the optical core.
# Four of the cities have a packet metro. The datapath ids leave 1, 2, 3... to Mininet's switches.
name: backbone

nodes:
  - {name: Amsterdam, latitude: 52.3676, longitude: 4.9041, datapath_id: 0x4c4c000000000001}
  - {name: London, latitude: 51.5074, longitude: -0.1278, datapath_id: 0x4c4c000000000002}
  - {name: Paris, latitude: 48.8566, longitude: 2.3522, datapath_id: 0x4c4c000000000003, regenerators: 4}
  - {name: Frankfurt, latitude: 50.1109, longitude: 8.6821, datapath_id: 0x4c4c000000000004, regenerators: 4}
  - {name: Berlin, latitude: 52.5200, longitude: 13.4050, datapath_id: 0x4c4c000000000005}
  - {name: Milan, latitude: 45.4642, longitude: 9.1900, datapath_id: 0x4c4c000000000006}
  - {name: Madrid, latitude: 40.4168, longitude: -3.7038, datapath_id: 0x4c4c000000000007}
  - {name: Vienna, latitude: 48.2082, longitude: 16.3738, datapath_id: 0x4c4c000000000008}
  - {name: Copenhagen, latitude: 55.6761, longitude: 12.5683, datapath_id: 0x4c4c000000000009}
  - {name: Warsaw, latitude: 52.2297, longitude: 21.0122, datapath_id: 0x4c4c00000000000a}
  - {name: Zurich, latitude: 47.3769, longitude: 8.5417, datapath_id: 0x4c4c00000000000b}
  - {name: Marseille, latitude: 43.2965, longitude: 5.3698, datapath_id: 0x4c4c00000000000c}

  - {name: ams-sw, kind: packet, latitude: 52.3676, longitude: 4.9041, datapath_id: 0x4c4c000000000101}
  - {name: ams-edge, kind: hybrid, latitude: 52.3676, longitude: 4.9041, datapath_id: 0x4c4c000000000201}
  - {name: fra-sw, kind: packet, latitude: 50.1109, longitude: 8.6821, datapath_id: 0x4c4c000000000102}
  - {name: fra-edge, kind: hybrid, latitude: 50.1109, longitude: 8.6821, datapath_id: 0x4c4c000000000202}
  - {name: mil-sw, kind: packet, latitude: 45.4642, longitude: 9.1900, datapath_id: 0x4c4c000000000103}
  - {name: mil-edge, kind: hybrid, latitude: 45.4642, longitude: 9.1900, datapath_id: 0x4c4c000000000203}
  - {name: mad-sw, kind: packet, latitude: 40.4168, longitude: -3.7038, datapath_id: 0x4c4c000000000104}
  - {name: mad-edge, kind: hybrid, latitude: 40.4168, longitude: -3.7038, datapath_id: 0x4c4c000000000204}
  - {name: zrh-tdm, kind: tdm, latitude: 47.3769, longitude: 8.5417, datapath_id: 0x4c4c000000000301}

links:
  - {a: Amsterdam, b: London, km: 470}
  - {a: London, b: Paris, km: 455}
  - {a: Amsterdam, b: Paris, km: 540}
  - {a: Amsterdam, b: Frankfurt, km: 460, risks: [rhine-duct]}
  - {a: Amsterdam, b: Frankfurt, km: 495, risks: [rhine-duct]}
  - {a: Amsterdam, b: Copenhagen, km: 870}
  - {a: Copenhagen, b: Berlin, km: 480}
  - {a: Frankfurt, b: Berlin, km: 565}
  - {a: Berlin, b: Warsaw, km: 610}
  - {a: Warsaw, b: Vienna, km: 700}
  - {a: Frankfurt, b: Vienna, km: 745}
  - {a: Vienna, b: Milan, km: 850, risks: [milan-north-duct]}
  - {a: Zurich, b: Milan, km: 295, risks: [milan-north-duct]}
  - {a: Frankfurt, b: Zurich, km: 410}
  - {a: Paris, b: Frankfurt, km: 600, risks: [paris-east-duct]}
  - {a: Paris, b: Marseille, km: 800, risks: [paris-east-duct]}
  - {a: Marseille, b: Milan, km: 530}
  - {a: Paris, b: Madrid, km: 1310}
  - {a: Madrid, b: Marseille, km: 1120}

  # In each metro, the packet switch is joined to the hybrid switch and has three patches to the ROADM.
  - {a: ams-sw, b: ams-edge}
  - {a: ams-sw, b: Amsterdam, mbps: 1000}
  - {a: ams-sw, b: Amsterdam, mbps: 1000}
  - {a: ams-sw, b: Amsterdam, mbps: 1000}
  - {a: fra-sw, b: fra-edge}
  - {a: fra-sw, b: Frankfurt, mbps: 1000}
  - {a: fra-sw, b: Frankfurt, mbps: 1000}
  - {a: fra-sw, b: Frankfurt, mbps: 1000}
  - {a: mil-sw, b: mil-edge}
  - {a: mil-sw, b: Milan, mbps: 1000}
  - {a: mil-sw, b: Milan, mbps: 1000}
  - {a: mil-sw, b: Milan, mbps: 1000}
  - {a: mad-sw, b: mad-edge}
  - {a: mad-sw, b: Madrid, mbps: 1000}
  - {a: mad-sw, b: Madrid, mbps: 1000}
  - {a: mad-sw, b: Madrid, mbps: 1000}

  # Leased Ethernet. Madrid has none, so only circuits reach it.
  - {a: ams-sw, b: fra-sw, km: 520, mbps: 1000}
  - {a: fra-sw, b: mil-sw, km: 790, mbps: 1000}

  # SONET lines. The first three are as long as the shortest fibres; the next two give second routes.
  - {a: ams-edge, b: fra-edge, km: 460, oc: 48}
  - {a: fra-edge, b: zrh-tdm, km: 410, oc: 48}
  - {a: zrh-tdm, b: mil-edge, km: 295, oc: 48}
  - {a: ams-edge, b: zrh-tdm, km: 980, oc: 48}
  - {a: fra-edge, b: mil-edge, km: 830, oc: 48}
  - {a: mad-edge, b: mil-edge, km: 1650, oc: 48}

  # A lightpath between these two patches makes one more SONET line.
  - {a: ams-edge, b: Amsterdam, oc: 48}
  - {a: mad-edge, b: Madrid, oc: 48}

hosts:
  - {name: ams-1, node: ams-sw, port: 11, ip: 10.0.1.1}
  - {name: ams-2, node: ams-sw, port: 12, ip: 10.0.1.2}
  - {name: fra-1, node: fra-sw, port: 11, ip: 10.0.2.1}
  - {name: fra-2, node: fra-sw, port: 12, ip: 10.0.2.2}
  - {name: mil-1, node: mil-sw, port: 11, ip: 10.0.3.1}
  - {name: mil-2, node: mil-sw, port: 12, ip: 10.0.3.2}
  - {name: mad-1, node: mad-sw, port: 11, ip: 10.0.4.1}
  - {name: mad-2, node: mad-sw, port: 12, ip: 10.0.4.2}
