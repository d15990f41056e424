"""Prints SPoNet's time, and its share of B at the second of 11 times, for voter-preferential.json or "threshold".

sponet_peer.py voter|threshold AGENTS LINKS UNTIL RUNS. The time leaves out its imports, its graph and its compilation.
"""

import importlib
import json
import sys
import time


def main() -> None:
    agents, links, until, runs = map(int, sys.argv[2:])
    sponet = importlib.import_module("sponet")
    graph = importlib.import_module("networkx").barabasi_albert_graph(agents, links, seed=1)
    numpy = importlib.import_module("numpy")
    if sys.argv[1] == "voter":
        model = sponet.CNVM(sponet.CNVMParameters(num_opinions=2, network=graph, r=1, r_tilde=0.005))
        first = numpy.arange(agents) < agents / 2
    else:
        model = sponet.CNTM(sponet.CNTMParameters(graph, r=1, r_tilde=0.1, threshold_01=0.5, threshold_10=0.5))
        first = numpy.random.default_rng(1).permutation(agents) < 0.3 * agents
    model.simulate(0.1, x_init=first, t_eval=2)
    start = time.perf_counter()
    shares = [model.simulate(until, x_init=first, t_eval=11)[1][1].mean() for _ in range(runs)]
    print(json.dumps({"seconds": time.perf_counter() - start, "share": float(sum(shares) / runs)}))


if __name__ == "__main__":
    main()
