"""A real Dask scheduler and two workers, on loopback with no dashboard."""

import json
import subprocess
import sys
from contextlib import contextmanager

CLUSTER = """
import json, sys
from distributed import LocalCluster

web = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
with LocalCluster(
    n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, scheduler_kwargs=web,
    dashboard_address="127.0.0.1:0", local_directory=".",
) as cluster:
    print(json.dumps(cluster.scheduler_address), flush=True)
    sys.stdin.read()
"""


@contextmanager
def dask_cluster(folder):
    """Yields the scheduler's address. The cluster ends when its standard input closes."""
    home = folder / "cluster"
    home.mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", CLUSTER], cwd=home, **pipes) as cluster:
        yield json.loads(cluster.stdout.readline())
