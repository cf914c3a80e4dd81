#!/usr/bin/env python3
"""Ask for lightpaths between random ROADMs, and count what becomes of them.

It needs the package `lightloom` that OpenAPI Generator makes (see docs/researcher.md),
and reads LIGHTLOOM_SERVER and LIGHTLOOM_TOKEN.
"""

import argparse
import json
import os
import random
import sys
import time
from collections import Counter

from lightloom import ApiClient, ApiException, Configuration, LightpathRequest, LightpathsApi, NetworkApi
from urllib3.exceptions import MaxRetryError


def connect():
    server = os.environ.get("LIGHTLOOM_SERVER", "http://127.0.0.1:8080")
    configuration = Configuration(host=server + "/api/v1")
    configuration.access_token = os.environ.get("LIGHTLOOM_TOKEN")
    return ApiClient(configuration)


def every(page_of):
    """Yield the items of all the pages of a list."""
    page = page_of(limit=1000)
    yield from page.items
    while page.next:
        page = page_of(limit=1000, cursor=page.next)
        yield from page.items


def ask(lightpaths, request):
    """Return the state of a new lightpath, or the code with which the network has refused it."""
    try:
        return lightpaths.create_lightpath(request, wait="10s").state
    except ApiException as refusal:
        if refusal.status != 409:
            raise
        return json.loads(refusal.body)["code"]


def run(client, options):
    lightpaths, draw = LightpathsApi(client), random.Random(options.seed)
    roadms = [node.name for node in NetworkApi(client).get_topology().nodes if node.kind == "roadm"]
    outcomes, began = Counter(), time.monotonic()
    for _ in range(options.count):
        a, b = draw.sample(roadms, 2)
        outcomes[ask(lightpaths, LightpathRequest(_from=a, to=b, name=options.name, rate_gbps=options.rate_gbps))] += 1
    counts = ", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common())
    print(f"{options.count} requests in {time.monotonic() - began:.1f} s: {counts}")

    ours = [path for path in every(lightpaths.list_lightpaths) if path.name == options.name]
    print(f"{len(ours)} lightpaths over {sum(path.route.km for path in ours):.0f} km")
    if not options.keep:
        for path in ours:
            lightpaths.delete_lightpath(path.id, wait="10s")
        print("all released")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=500, help="how many to ask for (default 500)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rate-gbps", type=float, help="what each must carry (default: any 50 GHz channel will do)")
    parser.add_argument("--name", default="study", help="that of each; all lightpaths of this name are released")
    parser.add_argument("--keep", action="store_true", help="leave them lit")
    options = parser.parse_args()
    try:
        with connect() as client:
            run(client, options)
    except ApiException as refusal:
        sys.exit(json.loads(refusal.body)["detail"])
    except MaxRetryError as silence:
        sys.exit(f"no answer from the controller: {silence.reason}")


if __name__ == "__main__":
    main()
