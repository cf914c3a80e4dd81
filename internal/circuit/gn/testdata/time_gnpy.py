"""Prints GNPy's GSNR of the middle channel, and the seconds that it took, for each route on standard input.

A route is cities with ">" between them. The arguments are a network and its equipment.
"""
import copy
import logging
import sys
import time
from pathlib import Path

import networkx
from gnpy.tools.json_io import load_equipment, load_network
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.request import propagate

logging.disable(logging.WARNING)
equipment = load_equipment(Path(sys.argv[2]))
network, request, _ = designed_network(equipment, load_network(Path(sys.argv[1]), equipment))
elements = {element.uid: element for element in network}
for route in sys.stdin:
    cities = route.strip().split(">")
    stops = [elements[uid] for uid in ["trx " + cities[0], *("roadm " + city for city in cities), "trx " + cities[-1]]]
    path = stops[:1]
    for stop in stops[1:]:
        path += networkx.dijkstra_path(network, path[-1], stop)[1:]
    path = copy.deepcopy(path)
    start = time.perf_counter()
    propagate(path, request, equipment)
    seconds = time.perf_counter() - start
    ratios = path[-1].snr_01nm
    print(ratios[(len(ratios) - 1) // 2], seconds)
