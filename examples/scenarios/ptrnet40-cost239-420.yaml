# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 5.73 ± 0.71% here.
title: COST239, 40 channels, the traffic of PtrNet-RSA
network: rwa/xlron_cost239_ptrnet_real_undirected.json
network_source: xlron/data/topologies/cost239_ptrnet_real_undirected.json in github.com/micdoh/XLRON
channels: 40
load: 420
k: 5
warm_up: 3000
