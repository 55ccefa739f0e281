import importlib.util
import os

import pytest

from labctl.config.details import Details
from labctl.workflows.attend import scan
from tests.console.harness import LAPTOP, PATIENCE_S, Console, chromium, find_browser
from tests.console.small_lab import make_lab


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    folder = make_lab(tmp_path_factory.mktemp("lab"))
    for name, site, scene, limit, eut in [
        ("far", "sim-far-3m", "three", "cispr32-b-far-3m", "Router"),
        ("far-fixed", "sim-far-3m", "fixed", None, "Router with ferrite"),
        ("oats", "sim-oats-10m", "three", None, "Router"),
    ]:
        out, scene = folder / "sessions" / f"{name}.h5", folder / "scenes" / f"{scene}.yaml"
        scan(site, folder / "plans/hold.yaml", out=out, scene=scene, limit=limit, details=Details(eut=eut))
    (folder / "sessions/spoilt.h5").write_bytes(b"not a session")
    return folder


@pytest.fixture(scope="session")
def console(lab, tmp_path_factory):
    with Console(lab, tmp_path_factory.mktemp("log") / "errors.txt") as running:
        yield running
    assert "Traceback" not in running.errors


@pytest.fixture(scope="module")
def browser():
    if not (find_browser() and importlib.util.find_spec("playwright")):
        reason = "Needs Playwright, and Chromium on PATH or in LABCTL_BROWSER."
        (pytest.fail if os.environ.get("LABCTL_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_S * 1000)
    with chromium() as launched:
        context = launched.new_context(viewport=LAPTOP)  # one for all, for its cache
        context.set_default_timeout(PATIENCE_S * 1000)
        yield context


@pytest.fixture
def page(browser, console):
    """Every test also shows that its pages had no error, and asked nothing of any other host."""
    browser.request.get(console.address)
    page, addresses, errors = browser.new_page(), [], []
    page.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    # A request that the page's own policy blocks shows only here.
    page.on("console", lambda said: "Content Security Policy" in said.text and errors.append(said.text))
    yield page
    page.close()
    browser.request.post(f"{console.origin}/stop")
    own = (f"{console.origin}/", f"ws://127.0.0.1:{console.port}/", f"blob:{console.origin}/", "data:")
    assert addresses
    assert [address for address in addresses if not address.startswith(own)] == []
    assert errors == []
    assert "Traceback" not in console.errors
