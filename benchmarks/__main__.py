"""`python -m benchmarks [NAME [ITS ARGUMENTS]]`: one benchmark, or all, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "radio",
    "maps",
    "counters",
    "consolidation",
    "tiles",
    "transitions",
    "schedule",
    "schedule_scale",
    "importing",
    "placement",
    "d2d",
    "o1",
    "trials",
    "gym",
    "stalls",
)


def main(words: list[str]) -> int:
    """Returns the exit status."""
    if words and words[0] not in NAMES:
        print(f"{__doc__}\nNAME is one of {', '.join(NAMES)}.", file=sys.stderr)
        return 2
    for name in words[:1] or NAMES:
        print(f"\n## {name}", flush=True)
        if status := subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *words[1:]]):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
