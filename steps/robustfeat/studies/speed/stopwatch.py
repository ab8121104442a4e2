"""A script that runs commands side by side, and prints what they cost as JSON.

    python -I -S stopwatch.py LOG '[["program", "argument"], ...]'

Linux counts a parent's memory in its child's peak, so the parent has to be as small as this.
"""

import json
import os
import sys
import time


def main(log: str, commands: list[list[str]]) -> None:
    output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666)
    redirect = [(os.POSIX_SPAWN_DUP2, output, stream) for stream in (1, 2)]
    start = time.perf_counter()
    children = [os.posix_spawn(c[0], c, os.environ, file_actions=redirect) for c in commands]
    ends = [os.wait4(child, 0) for child in children]
    wall = time.perf_counter() - start
    cpu = sum(usage.ru_utime + usage.ru_stime for _, _, usage in ends)
    peak = max(usage.ru_maxrss for _, _, usage in ends) * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([cpu, wall, peak]))
    sys.exit(any(status for _, status, _ in ends))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
