# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 6.25 ± 0.25% here.
title: NSFNET, 80 slots, the traffic of MaskRSA
network: rwa/xlron_nsfnet_deeprmsa_undirected.json
network_source: xlron/data/topologies/nsfnet_deeprmsa_undirected.json in github.com/micdoh/XLRON
channels: 80
load: 160
gbps: 25:50
formats:
  - {name: 16QAM, bits_per_hz: 4, km: 625}
  - {name: 8QAM, bits_per_hz: 3, km: 1250}
  - {name: QPSK, bits_per_hz: 2, km: 2500}
  - {name: BPSK, bits_per_hz: 1}
k: 5
warm_up: 3000
