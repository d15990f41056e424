"""Prints the time of EoN's non-Markovian simulator for outbreak.json, and the share that it finds recovered.

eon_peer.py AGENTS. The time leaves out its imports and its graph.
"""

import importlib
import json
import random
import sys
import time


def main() -> None:
    agents = int(sys.argv[1])
    eon = importlib.import_module("EoN")
    graph = importlib.import_module("networkx").fast_gnp_random_graph(agents, 10 / (agents - 1), seed=1)
    start = time.perf_counter()
    *_, recovered = eon.fast_nonMarkov_SIR(
        graph,
        trans_time_fxn=lambda _source, _target: random.expovariate(0.3),
        rec_time_fxn=lambda _agent: random.gammavariate(4, 1 / 4),
        initial_infecteds=range(agents // 1000),
    )
    print(json.dumps({"seconds": time.perf_counter() - start, "share": float(recovered[-1] / agents)}))


if __name__ == "__main__":
    main()
