# Twelve European cities. The coordinates are true; the fibres, their lengths and the risks that
# they share are invented. No single node or link, and no single risk, splits the network.
name: backbone

nodes:
  - {name: Amsterdam, latitude: 52.3676, longitude: 4.9041}
  - {name: London, latitude: 51.5074, longitude: -0.1278}
  - {name: Paris, latitude: 48.8566, longitude: 2.3522}
  - {name: Frankfurt, latitude: 50.1109, longitude: 8.6821}
  - {name: Berlin, latitude: 52.5200, longitude: 13.4050}
  - {name: Milan, latitude: 45.4642, longitude: 9.1900}
  - {name: Madrid, latitude: 40.4168, longitude: -3.7038}
  - {name: Vienna, latitude: 48.2082, longitude: 16.3738}
  - {name: Copenhagen, latitude: 55.6761, longitude: 12.5683}
  - {name: Warsaw, latitude: 52.2297, longitude: 21.0122}
  - {name: Zurich, latitude: 47.3769, longitude: 8.5417}
  - {name: Marseille, latitude: 43.2965, longitude: 5.3698}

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
