# Three islands, each with a controller of its own. Light from west to east is shortest through the middle, and can also
# go round it. Packets between them cross the middle's switch. The controllers have no network but their control ports.
name: islands
nodes:
  - {name: Lisbon, island: west, latitude: 38.72, longitude: -9.14}
  - {name: Madrid, island: west, latitude: 40.42, longitude: -3.7}
  - {name: Bordeaux, island: west, latitude: 44.84, longitude: -0.58}
  - {name: Barcelona, island: west, latitude: 41.39, longitude: 2.17}
  - {name: west-sw, island: west, kind: packet, latitude: 42.3, longitude: -4.6, gateway: 10.1.0.1/24}
  - {name: lisbon-sw, island: west, kind: packet, latitude: 40.2, longitude: -8.4}

  - {name: Paris, island: middle, latitude: 48.86, longitude: 2.35}
  - {name: Lyon, island: middle, latitude: 45.76, longitude: 4.84}
  - {name: Frankfurt, island: middle, latitude: 50.11, longitude: 8.68}
  - {name: Munich, island: middle, latitude: 48.14, longitude: 11.58}
  - {name: middle-sw, island: middle, kind: packet, latitude: 51.2, longitude: 4.4, gateway: 10.2.0.1/24}

  - {name: Prague, island: east, latitude: 50.08, longitude: 14.44}
  - {name: Vienna, island: east, latitude: 48.21, longitude: 16.37}
  - {name: Warsaw, island: east, latitude: 52.23, longitude: 21.01}
  - {name: Zagreb, island: east, latitude: 45.81, longitude: 15.98}
  # An ordinary switch, whose control ports have no numbers of their own.
  - name: east-sw
    island: east
    kind: packet
    openflow: "1.0"
    latitude: 53.1
    longitude: 16.2
    gateway: 10.3.0.1/24
    control_ports: [11, 12, 13, 14]
links:
  - {a: Lisbon, b: Madrid, km: 630}
  - {a: Lisbon, b: Bordeaux, km: 1200}
  - {a: Madrid, b: Bordeaux, km: 690}
  - {a: Madrid, b: Barcelona, km: 620}
  - {a: Bordeaux, b: Barcelona, km: 640}
  - {a: Paris, b: Lyon, km: 470}
  - {a: Paris, b: Frankfurt, km: 570}
  - {a: Lyon, b: Munich, km: 730}
  - {a: Frankfurt, b: Munich, km: 390}
  - {a: Prague, b: Vienna, km: 330}
  - {a: Prague, b: Warsaw, km: 640}
  - {a: Vienna, b: Warsaw, km: 680}
  - {a: Vienna, b: Zagreb, km: 370}
  - {a: west-sw, b: Madrid}
  - {a: lisbon-sw, b: Lisbon}

  # Borders.
  - {a: Bordeaux, b: Paris, km: 580, risks: pyrenees}
  - {a: Barcelona, b: Lyon, km: 640, risks: pyrenees}
  - {a: Frankfurt, b: Prague, km: 510}
  - {a: Munich, b: Vienna, km: 430}
  - {a: Barcelona, b: Zagreb, km: 2400}
  - {a: west-sw, b: middle-sw, km: 1400}
  - {a: middle-sw, b: east-sw, km: 950}

  # Two control links between each two islands. Port 65024 is 0xfe00.
  - {a: west-sw, b: middle-sw, km: 1400, a_port: 65024, b_port: 65024, id: control-west-middle-1}
  - {a: west-sw, b: middle-sw, km: 1400, a_port: 65025, b_port: 65025, id: control-west-middle-2}
  - {a: middle-sw, b: east-sw, km: 950, a_port: 65026, b_port: 11, id: control-middle-east-1}
  - {a: middle-sw, b: east-sw, km: 950, a_port: 65027, b_port: 12, id: control-middle-east-2}
  - {a: west-sw, b: east-sw, km: 2400, a_port: 65026, b_port: 13, id: control-west-east-1}
  - {a: west-sw, b: east-sw, km: 2400, a_port: 65027, b_port: 14, id: control-west-east-2}
hosts:
  - {name: w1, node: west-sw, ip: 10.1.0.11}
  - {name: m1, node: middle-sw, ip: 10.2.0.11}
  - {name: e1, node: east-sw, ip: 10.3.0.11}
