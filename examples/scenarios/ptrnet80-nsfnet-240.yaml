# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 1.40 ± 0.28% here.
title: NSFNET, 80 slots, the traffic of PtrNet-RSA
network: rwa/xlron_nsfnet_deeprmsa_undirected.json
network_source: xlron/data/topologies/nsfnet_deeprmsa_undirected.json in github.com/micdoh/XLRON
channels: 80
load: 240
slots: [1, 2, 3, 4]
weights: [14, 3, 2, 1]
k: 5
warm_up: 3000
