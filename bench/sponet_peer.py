"""Prints SPoNet's time, and its share of B at the second of 11 times, for voter-preferential.json.

sponet_peer.py AGENTS UNTIL RUNS. The time leaves out its imports, its graph and its compilation.
"""

import importlib
import json
import sys
import time


def main() -> None:
    agents, until, runs = map(int, sys.argv[1:])
    sponet = importlib.import_module("sponet")
    graph = importlib.import_module("networkx").barabasi_albert_graph(agents, 2, seed=1)
    model = sponet.CNVM(sponet.CNVMParameters(num_opinions=2, network=graph, r=1, r_tilde=0.005))
    first = importlib.import_module("numpy").arange(agents) < agents / 2
    model.simulate(0.1, x_init=first, t_eval=2)
    start = time.perf_counter()
    shares = [model.simulate(until, x_init=first, t_eval=11)[1][1].mean() for _ in range(runs)]
    print(json.dumps({"seconds": time.perf_counter() - start, "share": float(sum(shares) / runs)}))


if __name__ == "__main__":
    main()
