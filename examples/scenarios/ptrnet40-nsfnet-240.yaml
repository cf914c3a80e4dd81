# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 3.81 ± 0.71% here.
title: NSFNET, 40 channels, the traffic of PtrNet-RSA
network: rwa/xlron_nsfnet_deeprmsa_undirected.json
network_source: xlron/data/topologies/nsfnet_deeprmsa_undirected.json in github.com/micdoh/XLRON
channels: 40
load: 240
k: 5
warm_up: 3000
