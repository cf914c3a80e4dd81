# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 3.46 ± 0.34% here.
title: USNET, 80 slots, the traffic of PtrNet-RSA
network: rwa/xlron_usnet_ptrnet_undirected.json
network_source: xlron/data/topologies/usnet_ptrnet_undirected.json in github.com/micdoh/XLRON
channels: 80
load: 330
slots: [1, 2, 3, 4]
weights: [14, 3, 2, 1]
k: 5
warm_up: 3000
