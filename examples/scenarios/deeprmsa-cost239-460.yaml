# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 2.39 ± 0.31% here.
title: COST239, 100 slots, the traffic of DeepRMSA
network: rwa/xlron_cost239_deeprmsa_directed.json
network_source: xlron/data/topologies/cost239_deeprmsa_directed.json in github.com/micdoh/XLRON
channels: 100
load: 460
one_way: true
gbps: 25:100
formats:
  - {name: 16QAM, bits_per_hz: 4, km: 625}
  - {name: 8QAM, bits_per_hz: 3, km: 1250}
  - {name: QPSK, bits_per_hz: 2, km: 2500}
  - {name: BPSK, bits_per_hz: 1}
guard_slots: 1
# Longer holding times are drawn again, so the true load is 0.687 of the stated one.
truncate_holding: 2
k: 5
warm_up: 3000
