"""One FIX client, with its orders encoded beforehand, against us or a peer."""

import json
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from time import perf_counter, time_ns

from benchmarks.probe import report
from protocol.fix.framing import fields
from protocol.fix.sequence import Sequence
from protocol.fix.timestamps import format_timestamp

SCENARIO = """
duration = "1s"
series.CALL50.symbol = "XYZ   090919C00050000"
exchanges.NOM.profile = "nom"
"""
END = b"\x0110="


@contextmanager
def server(kind: str) -> Iterator[int]:
    with tempfile.TemporaryDirectory() as scratch, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()
        command = ["benchmarks.acceptors", kind, str(port)]
        if kind == "ours":
            Path(scratch, "one.toml").write_text(SCENARIO)
            command = ["intermarket", "serve", f"{scratch}/one.toml", "--out", f"{scratch}/run"]
        pipes = subprocess.PIPE
        with subprocess.Popen(
            [sys.executable, "-m", *command], stdin=pipes, stdout=pipes
        ) as process:
            try:
                assert process.stdout is not None and process.stdout.readline()
                if kind == "ours":
                    nodes = json.loads(Path(scratch, "run/endpoints.json").read_text())["nodes"]
                    port = nodes["NOM"]["fix_port"]
                yield port
            finally:
                process.kill()


def messages(count: int) -> list[bytes]:
    """A Logon, then orders that rest at fifty prices on each side."""
    sequence, now = Sequence("FIX.4.4", "BENCH", "NOM"), time_ns()
    encoded = [sequence.number("A", fields((98, 0), (108, 30), (141, "Y")), now, False)]
    for number in range(count):
        side = 1 + number % 2
        order = fields(
            (11, f"order-{number}"), (21, 1), (55, "CALL50"), (54, side), (38, 10), (40, 2),
            (44, f"{side}.{number // 2 % 50:02d}"), (59, 0), (60, format_timestamp(now)),
        )  # fmt: skip
        encoded.append(sequence.number("D", order, now, False))
    return encoded


def drive(
    connection: socket.socket, orders: list[bytes], in_flight: int
) -> tuple[list[float], bytes]:
    """The time from each send to the next answer, and all the answers."""
    sent = answered = 0
    waits, received, tail = [], [], b""
    while answered < len(orders):
        batch = b"".join(orders[sent : answered + in_flight])
        sent = answered + in_flight
        started = perf_counter()
        if batch:
            connection.sendall(batch)
        data = connection.recv(2**20)
        waits.append(perf_counter() - started)
        if not data:
            raise ConnectionError("the server hung up")
        answered += (tail + data).count(END)
        tail = (tail + data)[1 - len(END) :]
        received.append(data)
    return waits, b"".join(received)


def main(kind: str, count: int, in_flight: int) -> None:
    with server(kind) as port, socket.create_connection(("127.0.0.1", port)) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        logon, *orders = messages(count)
        drive(connection, [logon], 1)
        started = perf_counter()
        waits, answers = drive(connection, orders, in_flight)
        seconds = perf_counter() - started
    if kind != "echo" and answers.count(b"\x01150=0\x01") != count:
        raise RuntimeError(f"not every order was acknowledged: {answers[-300:]!r}")
    report(rate=count / seconds, round_trip_us=median(waits) * 1e6)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
