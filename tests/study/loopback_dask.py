"""The ``dask`` command, confined to loopback: it stops before it binds, looks up or connects to any other address."""

import os
import sys


def forbid_other_hosts(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", "::1"):
        print(f"{event} of {host!r} would leave loopback", file=sys.stderr, flush=True)
        os._exit(1)


if __name__ == "__main__":
    sys.addaudithook(forbid_other_hosts)
    from dask.__main__ import main
    from distributed.comm.inproc import global_manager

    # Left unset, this is found by routing a socket towards a public DNS server.
    global_manager._ip = "127.0.0.1"
    main()
