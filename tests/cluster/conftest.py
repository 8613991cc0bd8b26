"""A real scheduler and two worker processes, on the loopback address alone."""

import json
import subprocess
import sys
import time

import pytest
from distributed import Client

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        contact = folder / "scheduler.json"
        self._start("scheduler", "--port", "0", "--scheduler-file", contact)
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert self._processes[0].poll() is None
            time.sleep(0.05)
        self.address = json.loads(contact.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def _start(self, *arguments):
        call = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self._processes.append(subprocess.Popen(call, cwd=self._folder, stderr=subprocess.DEVNULL))

    def add_worker(self):
        self._start("worker", self.address, "--nthreads", "1", "--memory-limit", "3GB", "--no-nanny")

    def kill_a_worker(self):
        process = self._processes.pop()
        process.kill()
        process.wait()

    def stop(self):
        self.client.close()
        while self._processes:
            self.kill_a_worker()


@pytest.fixture(scope="package")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    try:
        cluster.add_worker()
        cluster.add_worker()
        cluster.client.wait_for_workers(2, timeout=120)
        yield cluster
    finally:
        cluster.stop()
