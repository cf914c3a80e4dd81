name: markup
nodes:
  - {name: Alder, island: home}
  - {name: Birch, island: home}
  - {name: Cedar, island: over}
  - {name: "<img src=x onerror=alert(1)>", island: over}
  - {name: home-sw, island: home, kind: packet}
  - {name: over-sw, island: over, kind: packet}
links:
  - {a: Alder, b: Birch, km: 50}
  - {a: Birch, b: Cedar, km: 60}
  - {a: Cedar, b: "<img src=x onerror=alert(1)>", km: 80, id: "<img src=link>"}
  - {a: home-sw, b: over-sw, a_port: 65024, b_port: 65024}
