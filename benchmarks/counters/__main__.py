"""`python -m benchmarks counters [truth | scale] [SIZES...]`."""

import sys

from benchmarks.counters import scale, truth

if __name__ == "__main__":
    name, *sizes = sys.argv[1:] or ["truth"]
    {"truth": truth.main, "scale": scale.main}[name](*map(int, sizes))
