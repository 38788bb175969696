"""The peers for the FIX client: QuickFIX that only acknowledges, and a bare echo."""

import asyncio
import os
import sys
import sysconfig
import tempfile
from typing import Any

CONFIG = """
[SESSION]
ConnectionType=acceptor
BeginString=FIX.4.4
SenderCompID=NOM
TargetCompID=BENCH
StartTime=00:00:00
EndTime=00:00:00
SocketAcceptPort={port}
SocketNodelay=Y
DataDictionary={data}/share/quickfix/FIX44.xml
"""


def acknowledge(port: int) -> None:
    """QuickFIX listens on every interface, so this runs only where loopback is the only one."""
    import socket

    import quickfix as fix

    if [name for _, name in socket.if_nameindex() if name != "lo" and _is_up(name)]:
        sys.exit("run this in a network namespace that has only loopback")

    class Acknowledger(fix.Application):
        count = 0

        def fromApp(self, order: Any, session: Any) -> None:
            self.count += 1
            report = fix.Message()
            report.getHeader().setField(35, "8")
            for tag in (11, 55, 54, 38, 44):
                report.setField(tag, order.getField(tag))
            number = str(self.count)
            for tag, value in (
                (37, number),
                (17, number),
                (150, "0"),
                (39, "0"),
                (14, "0"),
                (6, "0"),
            ):
                report.setField(tag, value)
            report.setField(151, order.getField(38))
            fix.Session.sendToTarget(report, session)

        def ignore(self, *_: object) -> None:
            pass

        onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = ignore

    with tempfile.NamedTemporaryFile("w") as config:
        config.write(CONFIG.format(port=port, data=sysconfig.get_path("data")))
        config.flush()
        settings = fix.SessionSettings(config.name)
    application, store = Acknowledger(), fix.MemoryStoreFactory()
    acceptor = fix.SocketAcceptor(application, store, settings)
    acceptor.start()
    print("ready", flush=True)
    sys.stdin.read()
    os._exit(0)


def _is_up(interface: str) -> bool:
    import psutil

    return bool(psutil.net_if_stats()[interface].isup)


class Echo(asyncio.Protocol):
    def connection_made(self, transport: Any) -> None:
        self.transport = transport

    def data_received(self, data: bytes) -> None:
        self.transport.write(data)


async def echo(port: int) -> None:
    await asyncio.get_running_loop().create_server(Echo, "127.0.0.1", port)
    print("ready", flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    if sys.argv[1] == "quickfix":
        acknowledge(int(sys.argv[2]))
    else:
        import uvloop

        uvloop.run(echo(int(sys.argv[2])))
