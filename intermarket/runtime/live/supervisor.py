"""The live network as a whole: ports, processes, faults, and the participants who trade on it."""

import asyncio
import json
import secrets
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from ipaddress import ip_address
from time import monotonic_ns
from typing import Any, Final, Self

from intermarket.folder import ENDPOINTS, RunFolder, file_name, write_atomically
from intermarket.runtime.journal_file import JournalFile
from intermarket.runtime.live.channel import Clock, run_loop
from intermarket.runtime.live.child import NodeProcess
from intermarket.runtime.live.host import LiveHost
from intermarket.runtime.live.station import LOOPBACK, Address, Station
from protocol.durations import FOREVER, SECOND
from protocol.errors import InputError, suggest
from protocol.journal import RECORDED
from protocol.node import NETWORK
from protocol.records import Fault, FaultChange
from scenarios.faults import MAX_ACTIVE_FAULTS, Faults, fault_problem
from scenarios.network import Network
from scenarios.schema import Scenario

START_TIMEOUT_S: Final = 120
STOP_TIMEOUT_S: Final = 3
PROGRESS_S: Final = 0.1


def check_host(host: str, scenario: Scenario) -> None:
    try:
        address = ip_address(socket.gethostbyname(host) if host == "localhost" else host)
    except ValueError:
        raise InputError(f"--host {host} is not an IP address") from None
    if address.version != 4:
        raise InputError(f"--host {host}: give an IPv4 address")
    members = scenario.members.values()
    if not address.is_loopback and not (members and all(member.password for member in members)):
        raise InputError(f"--host {host} is beyond loopback, so every [members] needs a password")


class Supervisor:
    """Use it with `async with`. No process outlives it, or the process that holds it."""

    def __init__(
        self, network: Network, folder: RunFolder, until: int = FOREVER, host: str = LOOPBACK
    ) -> None:
        self.network = network
        self.folder = folder
        self.token = secrets.token_urlsafe(24)
        self.faults = Faults()
        self.addresses: dict[str, Address] = {}
        self.processes: dict[str, NodeProcess] = {}
        self.dashboard: str | None = None
        self.failure: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self.on_death: Callable[[str], None] = lambda text: None
        self._until = until
        self._fix_host = host
        self._clock: Clock | None = None
        self._stations: list[Station] = []
        self._resources = ExitStack()
        self._timers: dict[int, asyncio.TimerHandle] = {}
        self._starting: dict[str, asyncio.Task[None]] = {}
        self._stopping = False

    @property
    def now(self) -> int:
        return 0 if self._clock is None else monotonic_ns() - self._clock.epoch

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
            for timer in self._timers.values():
                timer.cancel()
            for task in self._starting.values():
                task.cancel()
            # All stop stepping before any hangs up, so that the end does not look like a failure.
            await self._tell_those_awake("pause")
            for station in self._stations:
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

    # Starting

    async def _start(self) -> None:
        (self.folder.path / "logs").mkdir(exist_ok=True)
        self._journal = JournalFile(self.folder.journal_path(NETWORK))
        self._resources.callback(self._journal.close)
        specs = self.network.nodes.values()
        for spec in specs:
            if spec.role not in ("script", "participant"):
                feed_port = self._reserve(LOOPBACK) if spec.role in ("exchange", "opra") else None
                self.addresses[spec.name] = Address(
                    self._fix_host, self._reserve(self._fix_host), feed_port
                )
        await asyncio.gather(*(self._spawn(name) for name in self.addresses))
        self._check_started()
        for spec in specs:
            if spec.name not in self.addresses:
                host = LiveHost(spec, self.network, self.folder, self.token)
                host.inject = self._inject_step
                self._stations.append(Station(host, self.addresses))
                self._stations[-1].dial()
        linking: asyncio.Future[Any] = asyncio.gather(
            *(process.ask("link") for process in self.processes.values()),
            *(station.host.linked.wait() for station in self._stations),
        )
        await asyncio.wait([linking, self.failure], return_when=asyncio.FIRST_COMPLETED)
        self._check_started()
        self._clock = Clock(monotonic_ns(), self._until)
        started = [process.ask(self._clock) for process in self.processes.values()]
        for station in self._stations:
            station.host.start(*self._clock, restarted=False)
        await asyncio.gather(*started)

    def _check_started(self) -> None:
        if self.failure.done():
            raise InputError(self.failure.result())

    def _reserve(self, host: str) -> int:
        """Bound but never listening: a dead node's port refuses connections, and stays its own."""
        holder = self._resources.enter_context(socket.socket())
        try:
            holder.bind((host, 0))
        except OSError as error:
            raise InputError(f"cannot listen on {host}: {error.strerror}") from None
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        port: int = holder.getsockname()[1]
        return port

    async def _spawn(self, name: str) -> None:
        log = self.folder.path / "logs" / f"{file_name(name)}.log"
        process = self.processes[name] = NodeProcess(name, log, self._on_death)
        await process.connect()
        await process.ask(
            (
                self.network.scenario,
                self.folder,
                self.addresses,
                self.token,
                self._clock,
                self.faults.active,
            )
        )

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

    # Faults

    async def inject(self, fault: Fault) -> None:
        """Returns once the fault is in force, and any node that it restarts accepts connections."""
        for name in filter(None, (fault.target, fault.peer)):
            if name not in self.addresses:
                raise InputError(f"no node {name!r}; {suggest(name, self.addresses)}")
        if problem := fault_problem(fault):
            raise InputError(problem)
        if len(self.faults.active) >= MAX_ACTIVE_FAULTS and fault.kind not in (
            "restore",
            "restart",
        ):
            raise InputError(f"the limit is {MAX_ACTIVE_FAULTS} faults at once")
        answers = self._change(self.faults.begin(fault))
        if answers:
            await asyncio.wait(answers, timeout=STOP_TIMEOUT_S)
        if fault.target in self._starting:
            await asyncio.wait([self._starting[fault.target]])
            process = self.processes[fault.target]
            if process.last_words:
                raise InputError(f"{process.name} did not come back: {process.last_words}")

    def _inject_step(self, fault: Fault) -> None:
        asyncio.get_running_loop().call_soon(lambda: self._change(self.faults.begin(fault)))

    def _change(self, changes: list[FaultChange]) -> list[asyncio.Future[None]]:
        if not changes or self._stopping or self.now > self._until:
            return []
        self._journal.append([(self.now, RECORDED, "", change) for change in changes])
        answers = self._apply()
        for change in changes:
            duration_ns = change.fault.duration_ns
            if timer := self._timers.pop(change.number, None):
                timer.cancel()
            if change.active and duration_ns == 0:
                answers += self._end(change.number)
            elif change.active and duration_ns is not None:
                later = asyncio.get_running_loop().call_later
                self._timers[change.number] = later(duration_ns / SECOND, self._end, change.number)
        return answers

    def _end(self, number: int) -> list[asyncio.Future[None]]:
        return self._change(self.faults.end(number))

    def _apply(self) -> list[asyncio.Future[None]]:
        answers = []
        for name, process in self.processes.items():
            if self.faults.has("crash", name):
                if process.alive:
                    process.kill()
                    self.publish_endpoints()
            elif name in self._starting:
                continue
            elif not process.alive:
                self._starting[name] = asyncio.create_task(self._restart(name))
            else:
                process.freeze(self.faults.has("freeze", name))
                answer = process.ask(self.faults.active)
                answers += [] if process.frozen else [answer]
        for station in self._stations:
            station.host.set_faults(self.faults.active)
        return answers

    async def _restart(self, name: str) -> None:
        try:
            if not self.faults.has("crash", name):
                await self._spawn(name)
        finally:
            del self._starting[name]
        self.publish_endpoints()
        self._apply()  # faults may have changed while it started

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
                self._change(self.faults.begin(Fault("crash", process.name)))
                self.publish_endpoints()


async def play(supervisor: Supervisor, until: int, progress: Callable[[int], None] | None) -> None:
    """Wait out a run. Raises InputError if a node stops with an error of its own."""
    while supervisor.now < until and not supervisor.failure.done():
        wait = min(PROGRESS_S, (until - supervisor.now) / SECOND + 0.001)
        await asyncio.wait([supervisor.failure], timeout=wait)
        if progress is not None:
            progress(min(supervisor.now, until))
    if supervisor.failure.done():
        raise InputError(supervisor.failure.result())


def run_live(network: Network, folder: RunFolder, progress: Callable[[int], None] | None) -> None:
    async def main() -> None:
        async with Supervisor(network, folder, network.scenario.duration) as supervisor:
            supervisor.publish_endpoints()
            await play(supervisor, network.scenario.duration, progress)

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:
        with ThreadPoolExecutor(1) as thread:  # called from a notebook, or an async test
            return thread.submit(lambda: run_loop(main())).result()
    return run_loop(main())
