"""Buy 10 calls through the router with an unmodified QuickFIX engine (pip install quickfix-py).

intermarket serve demo --out runs/served
python examples/quickfix_client.py runs/served
"""

import json
import sys
import sysconfig
import tempfile
import threading
import time
from pathlib import Path
from string import Template

import quickfix as fix
import quickfix44


class Client(fix.Application):
    done = threading.Event()

    def onLogon(self, session: fix.SessionID) -> None:
        order = quickfix44.NewOrderSingle()
        order.setField(fix.ClOrdID(f"example-{time.time_ns()}"))
        order.setField(fix.Symbol("XYZ   090919C00050000"))
        order.setField(fix.Side(fix.Side_BUY))
        order.setField(fix.TransactTime())
        order.setField(fix.OrderQty(10))
        order.setField(fix.OrdType(fix.OrdType_MARKET))
        fix.Session.sendToTarget(order, session)

    def fromApp(self, report: fix.Message, session: fix.SessionID) -> None:
        if report.getField(150) == fix.ExecType_TRADE:
            print(f"bought {report.getField(32)} at {report.getField(31)} on {report.getField(30)}")
        elif report.isSetField(58):
            print(report.getField(58))
        if report.getField(151) == "0":
            self.done.set()

    def ignore(self, *_: object) -> None:
        pass

    onCreate = onLogout = toAdmin = fromAdmin = toApp = ignore


def main(run: Path) -> None:
    router = json.loads((run / "endpoints.json").read_text())["nodes"]["ROUTER"]
    dictionary = Path(sysconfig.get_path("data"), "share", "quickfix", "FIX44.xml")
    template = Template(Path(__file__).with_suffix(".cfg").read_text())
    with tempfile.NamedTemporaryFile("w") as config:
        config.write(template.substitute(router, dictionary=dictionary))
        config.flush()
        settings = fix.SessionSettings(config.name)
    client, store = Client(), fix.MemoryStoreFactory()
    initiator = fix.SocketInitiator(client, store, settings)
    initiator.start()
    finished = client.done.wait(30)
    initiator.stop()
    del initiator  # before the objects that it points to
    if not finished:
        sys.exit("no answer from the router")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
