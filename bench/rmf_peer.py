"""Prints rmf_tool's time, and its mean queue length at order 1, for two-choice.json: rmf_peer.py BUFFER [UNTIL]."""

import importlib
import json
import sys
import time

LOAD = 0.9
SERVERS = 100


def main() -> None:
    size = int(sys.argv[1])
    process = importlib.import_module("rmftool").DDPP()
    # In version 0.5 a function of the same name hides the one that the transient needs.
    own = importlib.import_module("rmftool.refinedRefined_transientRegime").drift_r_vector
    vars(importlib.import_module("rmftool.population_processes"))["drift_r_vector"] = own
    start = time.perf_counter()
    for i in range(size):  # x[i] is the share of the servers with more than i jobs
        jump = [int(k == i) for k in range(size)]
        process.add_transition(jump, lambda x, i=i: LOAD * ((x[i - 1] if i > 0 else 1) ** 2 - x[i] ** 2))
        process.add_transition([-step for step in jump], lambda x, i=i: x[i] - (x[i + 1] if i + 1 < size else 0))
    process.set_initial_state([0.0] * size)
    if len(sys.argv) > 2:
        field, correction = (values[-1] for values in process.meanFieldExpansionTransient(1, float(sys.argv[2]))[1:3])
    else:
        field, correction, _ = process.meanFieldExpansionSteadyState(1)
    print(json.dumps({"seconds": time.perf_counter() - start, "length": float(sum(field) + sum(correction) / SERVERS)}))


if __name__ == "__main__":
    main()
