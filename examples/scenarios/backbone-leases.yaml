# Leases of two or three links, with up to four channels each, that are booked about one holding time ahead.
title: Leases on the built-in backbone
network: backbone
channels: 40
load: 15:30:5
lease: {links: [2, 3], channels: 1:4, ahead: 1}
requests: 10000
