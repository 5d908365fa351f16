"""A Dask cluster in this process, confined to loopback: it fails before it binds, looks up or connects elsewhere."""

import sys
from contextlib import contextmanager
from unittest.mock import patch

import distributed
from distributed.comm.inproc import global_manager

LOOPBACK = "127.0.0.1"


@contextmanager
def cluster(folder):
    """Yield a cluster of two workers. They talk over TCP, so each run is pickled as it would be for another machine."""
    guarding = True

    def forbid_other_hosts(event, arguments):
        if not (guarding and event.startswith("socket.")):
            return
        if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
            host = arguments[1][0]
        elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
            host = arguments[0]
        else:
            return
        if host not in (LOOPBACK, "::1"):
            raise AssertionError(f"{event} of {host!r} would leave loopback")

    sys.addaudithook(forbid_other_hosts)
    local = {"host": LOOPBACK, "protocol": "tcp://", "dashboard_address": f"{LOOPBACK}:0", "local_directory": folder}
    sizes = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "memory_limit": 0}
    try:
        with (
            # Left unset, this is found by routing a socket towards a public DNS server.
            patch.object(global_manager, "_ip", LOOPBACK),
            distributed.LocalCluster(**local, **sizes, scheduler_kwargs={"dashboard": False}) as running,
        ):
            yield running
    finally:
        guarding = False  # A hook cannot be removed.
