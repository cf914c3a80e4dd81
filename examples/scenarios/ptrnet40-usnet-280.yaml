# Doherty et al. (doi 10.1364/JOCN.559990) find that first fit blocks 5.40 ± 0.46% here.
title: USNET, 40 channels, the traffic of PtrNet-RSA
network: rwa/xlron_usnet_ptrnet_undirected.json
network_source: xlron/data/topologies/usnet_ptrnet_undirected.json in github.com/micdoh/XLRON
channels: 40
load: 280
k: 5
warm_up: 3000
