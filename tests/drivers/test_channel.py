import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyvisa import constants

from drivers import channel
from drivers.analyzers.interface import Settings
from drivers.context import Connection
from drivers.errors import HaltedError
from drivers.simulated.ets import EmCenterSimulator
from drivers.simulated.quirks import Quirks
from tests.drivers.bench import ramp_dbuv
from tests.drivers.fake_visa import plug_in

# These reach only the fake resource.
ADDRESSES = [
    "TCPIP::127.0.0.1::inst0::INSTR",
    "TCPIP::127.0.0.1::hislip0::INSTR",
    "TCPIP::127.0.0.1::5025::SOCKET",
    "GPIB0::20::INSTR",
    "USB0::0x0AAD::0x00CB::104358::INSTR",
    "ASRL3::INSTR",
]
SWEEP = Settings(10e6, 30e6, 2001)


def is_stream(address):
    return address.startswith("ASRL") or address.endswith("SOCKET")


@pytest.mark.parametrize("address", ADDRESSES)
def test_an_analyzer_works_on_every_kind_of_address(bench, monkeypatch, address):
    site = bench()

    def answer(data):
        reply = site.site.analyzer_simulator.answer(data.decode().strip())
        return reply if is_stream(address) else reply.removesuffix(b"\n")  # END alone closes it.

    opened = plug_in(monkeypatch, answer)
    trace = site.rack.analyzer(Connection("auto", address)).measure(SWEEP)
    assert b"\n" in trace.level_dbuv.tobytes()
    np.testing.assert_allclose(trace.level_dbuv, ramp_dbuv(SWEEP), atol=1e-4)
    assert opened[0].clears == (0 if is_stream(address) else 1)
    if address.endswith("SOCKET"):
        assert opened[0].attributes[constants.VI_ATTR_TCPIP_NODELAY]


@pytest.mark.parametrize("address", ADDRESSES)
def test_a_halt_frees_a_reader_on_every_kind_of_address(bench, monkeypatch, address):
    site, triggered = bench(), threading.Event()

    def answer(data):
        if b"INIT:IMM" in data:
            triggered.set()
            return b""
        return site.site.analyzer_simulator.answer(data.decode().strip())

    opened = plug_in(monkeypatch, answer)
    analyzer = site.rack.analyzer(Connection("rs-fsw", address, timeout_s=60))
    with ThreadPoolExecutor() as pool:
        measuring = pool.submit(analyzer.measure, SWEEP)
        assert triggered.wait(5)
        site.rack.halt()
        assert isinstance(measuring.exception(5), HaltedError)
    if address.startswith("GPIB"):  # The positioner may be on the same bus.
        assert opened[0].longest_silence_ms <= 50


@pytest.mark.parametrize("address", ADDRESSES)
def test_a_positioner_works_and_stops_on_every_kind_of_address(bench, monkeypatch, address):
    site, ignored = bench(), threading.Event()
    controller = EmCenterSimulator(site.mechanics, site.faults, Quirks())

    def answer(data):
        assert data.endswith(b"\r")
        if data == b"1BCP?\r" and not ignored.is_set():
            ignored.set()
            return b""
        return controller.answer(data.decode().strip())

    opened = plug_in(monkeypatch, answer)
    table = site.rack.turntable(Connection("ets-emcenter", address, "1B", timeout_s=60), 12)
    table.start_move(90, 12)
    site.clock.sleep(2.25)
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(table.position)
        assert ignored.wait(5)
        assert site.rack.halt() == []
        assert asking.result(5) == 24
    assert not site.mechanics.is_moving()
    assert not any(resource.clears for resource in opened)
    if address.startswith("ASRL"):
        assert opened[0].baud_rate == 115200


def test_auto_finds_an_emcenter_that_hears_only_carriage_returns(bench, monkeypatch):
    site = bench()
    controller = EmCenterSimulator(site.mechanics, site.faults, Quirks())
    plug_in(monkeypatch, lambda data: controller.answer(data.decode().strip()) if b"\r" in data else b"")
    assert site.rack.mast(Connection("auto", "ASRL3::INSTR", "1A", timeout_s=0.05), 0.2).position() == 1


def test_nagle_is_off_on_the_socket_that_pyvisa_opened(bench, monkeypatch):
    site, resources, open_resource = bench(), [], channel.open_resource
    monkeypatch.setattr(
        channel,
        "open_resource",
        lambda *arguments: resources.append(open_resource(*arguments)) or resources[-1],
    )
    site.analyzer()
    raw = resources[0].visalib.sessions[resources[0].session].interface
    assert raw.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_socket_still_works_if_pyvisa_py_hides_it(bench, monkeypatch):
    monkeypatch.setattr(channel, "_socket_of", lambda resource: None)
    site = bench()
    assert site.rack.turntable(site.site.turntable, 12).position() == 0
