"""Run commands in turn, and take the medians of what they cost. POSIX only."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: float


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str | Path]
    environment: Mapping[str, str] = field(default_factory=dict)
    times_itself: bool = False
    """Whether it prints CPU and wall seconds of its own, which leave its start-up out."""

    def run(self) -> Cost:
        environment = {**os.environ, **self.environment}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # installed code is compiled only once
        # A child's peak memory starts at its parent's size, so this process must stay small.
        with tempfile.TemporaryFile() as output:
            start = time.perf_counter()
            child = subprocess.Popen(self.arguments, stdout=output, env=environment)
            _, status, usage = os.wait4(child.pid, 0)
            wall = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode:
                raise subprocess.CalledProcessError(child.returncode, self.arguments)
            cost = Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss * _MAXRSS_UNIT)
            output.seek(0)
            return replace(cost, **json.load(output)) if self.times_itself else cost


def alternate(commands: Mapping[str, Command], repeats: int) -> dict[str, Cost]:
    """Taking turns spreads any drift in the machine's speed over all the commands."""
    rounds = [{name: command.run() for name, command in commands.items()} for _ in range(repeats)]
    return {
        name: Cost(
            statistics.median(costs[name].cpu_seconds for costs in rounds),
            statistics.median(costs[name].wall_seconds for costs in rounds),
            statistics.median(costs[name].peak_bytes for costs in rounds),
        )
        for name in commands
    }
