# This needs no other file:
#   lightloom simulate examples/scenarios/backbone.yaml --svg curve.svg --csv curve.csv
title: The built-in backbone, 160 slots
network: backbone
channels: 160
load: 100:200:20
slots: [3, 4, 6, 8]
weights: [4, 3, 2, 1]
policy: [first-fit, best-fit, random-fit]
requests: 500000
