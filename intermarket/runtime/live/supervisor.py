"""The live network as a whole: its processes, and the participants who trade on it."""

import asyncio
import json
import secrets
from collections.abc import Callable
from contextlib import ExitStack, suppress
from time import monotonic_ns
from typing import Any, Final, Self

from intermarket.folder import ENDPOINTS, RunFolder, file_name, write_atomically
from intermarket.runtime.live.channel import Clock
from intermarket.runtime.live.child import NodeProcess
from intermarket.runtime.live.host import LiveHost
from intermarket.runtime.live.injector import Injector
from intermarket.runtime.live.ports import reserve_addresses
from intermarket.runtime.live.station import LOOPBACK, Address, Station
from protocol.durations import FOREVER
from protocol.errors import InputError
from protocol.records import Fault
from scenarios.network import Network

START_TIMEOUT_S: Final = 120
STOP_TIMEOUT_S: Final = 3


class Supervisor:
    """Use it with `async with`. No process outlives it, or the process that holds it."""

    def __init__(
        self, network: Network, folder: RunFolder, until: int = FOREVER, host: str = LOOPBACK
    ) -> None:
        self.network = network
        self.folder = folder
        self.token = secrets.token_urlsafe(24)
        self.injector = Injector(self)
        self.addresses: dict[str, Address] = {}
        self.processes: dict[str, NodeProcess] = {}
        self.dashboard: str | None = None
        self.failure: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self.on_death: Callable[[str], None] = lambda text: None
        self._until = until
        self._fix_host = host
        self._clock: Clock | None = None
        self.stations: list[Station] = []
        self._resources = ExitStack()
        self._stopping = False

    @property
    def now(self) -> int:
        return 0 if self._clock is None else monotonic_ns() - self._clock.epoch

    @property
    def running(self) -> bool:
        return not self._stopping and self.now <= self._until

    async def __aenter__(self) -> Self:
        try:
            await asyncio.wait_for(self._start(), START_TIMEOUT_S)
        except BaseException as error:
            await self.__aexit__()
            if isinstance(error, TimeoutError):
                raise InputError(
                    f"the network did not start; see {self.folder.path}/logs"
                ) from None
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._stopping = True
        try:
            self.injector.close()
            # All stop stepping before any hangs up, so that the end does not look like a failure.
            await self._tell_those_awake("pause")
            for station in self.stations:
                station.close()
            await self._tell_those_awake("exit")
        finally:
            for process in self.processes.values():
                process.kill()
            self._resources.close()
            if self._clock is not None:
                self.dashboard = None
                with suppress(OSError):
                    self.publish_endpoints()

    async def _tell_those_awake(self, command: str) -> None:
        awake = [process for process in self.processes.values() if not process.frozen]
        if awake and self._clock is not None:
            await asyncio.wait([p.ask(command) for p in awake], timeout=STOP_TIMEOUT_S)

    async def _start(self) -> None:
        (self.folder.path / "logs").mkdir(exist_ok=True)
        self.addresses = reserve_addresses(self.network, self._fix_host, self._resources)
        await asyncio.gather(*(self.spawn(name) for name in self.addresses))
        self.raise_any_failure()
        for spec in self.network.nodes.values():
            if spec.name not in self.addresses:
                host = LiveHost(spec, self.network, self.folder, self.token)
                host.inject = self.injector.begin_soon
                self.stations.append(Station(host, self.addresses))
                self.stations[-1].dial()
        linking: asyncio.Future[Any] = asyncio.gather(
            *(process.ask("link") for process in self.processes.values()),
            *(station.host.linked.wait() for station in self.stations),
        )
        await asyncio.wait([linking, self.failure], return_when=asyncio.FIRST_COMPLETED)
        self.raise_any_failure()
        self._clock = Clock(monotonic_ns(), self._until)
        started = [process.ask(self._clock) for process in self.processes.values()]
        for station in self.stations:
            station.host.start(*self._clock, restarted=False)
        await asyncio.gather(*started)

    def raise_any_failure(self) -> None:
        """A node that could not start, or stopped with an error of its own, is an InputError."""
        if self.failure.done():
            raise InputError(self.failure.result())

    async def spawn(self, name: str) -> None:
        log = self.folder.path / "logs" / f"{file_name(name)}.log"
        process = self.processes[name] = NodeProcess(name, log, self._on_death)
        await process.connect()
        scenario, faults = self.network.scenario, self.injector.faults.active
        await process.ask((scenario, self.folder, self.addresses, self.token, self._clock, faults))

    def publish_endpoints(self) -> None:
        nodes = {
            name: {
                "pid": self.processes[name].pid,
                "host": address.reach,
                "fix_port": address.fix_port,
                "feed_port": address.feed_port,
                "alive": self.processes[name].alive,
            }
            for name, address in self.addresses.items()
        }
        endpoints = json.dumps({"nodes": nodes, "dashboard": self.dashboard}, indent=2)
        # Private, because the dashboard's address carries the token for its controls.
        write_atomically(self.folder.path / ENDPOINTS, endpoints.encode(), 0o600)

    def _on_death(self, process: NodeProcess) -> None:
        """A node that dies by itself, or is killed from outside, counts as crashed."""
        if self._stopping:
            return
        words = process.last_words
        text = f"{process.name} stopped: {words or 'its process was killed'}"
        if (words or self._clock is None) and not self.failure.done():
            self.failure.set_result(text)
        if self._clock is not None:
            self.on_death(text)
            with suppress(InputError, OSError):  # the disk may be what failed
                self.injector.begin(Fault("crash", process.name))
                self.publish_endpoints()
