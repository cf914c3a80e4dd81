band: {low_thz: 193.075, high_thz: 193.175}
links: [{a: Alder, b: Birch, km: 80}, {a: Birch, b: Cedar, km: 60}]
