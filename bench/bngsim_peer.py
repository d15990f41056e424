"""Prints bngsim's events and seconds for one exact trajectory: bngsim_peer.py FILE.net UNTIL."""

import importlib
import json
import sys
import time


def main() -> None:
    bngsim = importlib.import_module("bngsim")
    simulator = bngsim.Simulator(bngsim.Model.from_net(sys.argv[1]), method="ssa")
    start = time.perf_counter()
    result = simulator.run((0, float(sys.argv[2])), n_points=2, seed=1)
    seconds = time.perf_counter() - start
    groups = {name: float(result.observables[name][-1]) for name in result.observable_names}
    print(json.dumps({"steps": result.solver_stats["n_steps"], "seconds": seconds, "groups": groups}))


if __name__ == "__main__":
    main()
