"""Headless Chromium, driven through its DevTools pipe."""

import base64
import json
import os
import signal
import subprocess
from contextlib import contextmanager

from support import eventually

# For each chart on the page: its first line's values, and whether anything coloured was drawn.
CHARTS = """Object.values(window.Chart?.instances ?? {}).map((chart) => ({
  values: chart.data.datasets[0].data.map((point) => point.y),
  drawn: chart.ctx.getImageData(0, 0, chart.canvas.width, chart.canvas.height).data
    .some((red, i, all) => i % 4 === 0 && all[i + 2] > red + 100),
}))"""
IDLE = """document.querySelector('main[aria-busy=false]') && !document.querySelector('[aria-busy=true]') &&
  !view.timeline.loading"""


class Page:
    def __init__(self, commands, replies):
        self.commands, self.replies, self.pending = commands, replies, b""
        self.session = {}
        self.errors = []
        self.requests = []

    def call(self, method, **params):
        self.commands.write(json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0")
        self.commands.flush()
        while True:
            while b"\0" not in self.pending:
                chunk = self.replies.read1(1 << 20)
                assert chunk, "Chromium has gone"
                self.pending += chunk
            text, self.pending = self.pending.split(b"\0", 1)
            message = json.loads(text)
            if "id" in message:
                return message["result"]
            # Reading the charts' pixels gets a hint about performance, which is not the page's doing.
            complaint = message["method"] in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")
            if complaint and b"willReadFrequently" not in text:
                self.errors.append(message["params"])
            if message["method"] == "Network.requestWillBeSent":
                self.requests.append(message["params"]["request"]["url"])

    def value(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)[
            "result"
        ].get("value")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map((each) => each.innerText)")

    def click(self, selector, text=""):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        found += f".find((each) => each.innerText.includes({json.dumps(text)}))"
        assert self.value(f"{found}.click() ?? true")

    def settle(self):
        """Until a report has drawn what it was asked for."""
        eventually(lambda: self.errors or self.value(IDLE))

    def choose(self, label, text):
        found = f"document.querySelector({json.dumps(f'select[aria-label={json.dumps(label)}]')})"
        option = f"[...list.options].find((each) => each.text.startsWith({json.dumps(text)}))"
        assert self.value(
            f"{{const list = {found}; list.value = {option}.value; list.dispatchEvent(new Event('change'))}}"
        )
        self.settle()

    def mouse(self, selector, *path, press=False, **more):
        """Moves along those shares of an element's width and height, and drags if it is to `press`."""
        found = f"document.querySelector({json.dumps(selector)})"
        box = self.value(f"({found}.scrollIntoView({{block: 'center'}}), {found}.getBoundingClientRect().toJSON())")
        points = [{"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]} for x, y in path]
        held = {"button": "left", "buttons": 1, "clickCount": 1} | more
        steps = [("mouseMoved", points[0], {})]
        if press:
            steps += [("mousePressed", points[0], held), *(("mouseMoved", point, held) for point in points[1:])]
            steps += [("mouseReleased", points[-1], held | {"buttons": 0})]
        if "deltaY" in more:
            steps += [("mouseWheel", points[0], {"deltaX": 0} | more)]
        for kind, point, fields in steps:
            self.call("Input.dispatchMouseEvent", type=kind, **point, **fields)
        self.value("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def screenshot(self, path, height):
        clip = {"x": 0, "y": 0, "width": self.value("innerWidth"), "height": height, "scale": 1}
        path.write_bytes(
            base64.b64decode(self.call("Page.captureScreenshot", clip=clip, captureBeyondViewport=True)["data"])
        )


@contextmanager
def opened(url, profile, ready=IDLE):
    # No name resolves, so that the browser's own services reach nothing.
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--remote-debugging-pipe",
        "--disable-background-networking",
        "--window-size=1200,900",
    ]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", f"--user-data-dir={profile}"]
    command = ["bash", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null &>/dev/null', "chromium", *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as process:
        try:
            page = Page(process.stdin, process.stdout)
            target = page.call("Target.createTarget", url="about:blank")["targetId"]
            page.session = {"sessionId": page.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]}
            for domain in ("Runtime", "Log", "Network"):
                page.call(f"{domain}.enable")
            page.call("Page.navigate", url=url)
            eventually(lambda: page.errors or page.value(ready))
            yield page
        finally:
            os.killpg(process.pid, signal.SIGKILL)
