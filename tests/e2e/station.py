"""An application that knows nothing of the monitor: one live source, and rungs that come and go.

It is a process of its own, since a tracer is chosen when GStreamer starts. Station gives it its orders.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import threading
from pathlib import Path

from support import eventually, fetch_text

SIZE = 160, 96
SOUND, STARVED = 300, 2  # kbit/s
RULES = "psnr-y<30,no-signal"


class Station(contextlib.AbstractContextManager):
    def __init__(self, clip, parameters=""):
        tracer = {"GST_TRACERS": f'vqmonitor(listen="127.0.0.1:0"{parameters})'}
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = subprocess.Popen(
            [sys.executable, "-B", __file__, clip], env=os.environ | tracer, text=True, **pipes
        )
        self.said = []
        self.listener = threading.Thread(target=lambda: [self.said.append(line) for line in self.process.stderr])
        self.listener.start()
        self.url = eventually(lambda: re.search(r"serving (\S+)", "".join(self.said)))[1]

    def __exit__(self, *_):
        self.process.kill()
        self.listener.join()
        self.process.__exit__(None, None, None)

    def order(self, *words):
        print(json.dumps(words), file=self.process.stdin, flush=True)
        assert self.process.stdout.readline() == "done\n", self.said

    def end(self):
        self.process.stdin.close()
        assert self.process.wait(30) == 0, self.said

    def ask(self, route):
        return json.loads(fetch_text(self.url + route))

    def conditions(self):
        return {each["element"]: each["condition"] for each in self.ask("wall")["channels"]}


def main(clip):
    from application import Application, Gst
    from feeds import Studio, live_source, pictures_of, push

    app = Application(f"{live_source('in', SIZE)} ! tee name=split allow-not-linked=true")
    rungs = {}

    def add(name, settings=""):
        line = 'queue ! valve ! vqprobe encoder="x264enc tune=zerolatency speed-preset=ultrafast threads=1'
        line += f' key-int-max=25 bitrate={SOUND}" metrics=psnr alarms={RULES} {settings} ! fakesink async=false'
        queue, valve, probe, sink = map(Gst.parse_launch, line.split(" ! "))
        chain = sink, probe, valve, queue
        probe.props.name = name
        for element in chain:
            app.pipeline.add(element)
        assert queue.link(valve) and valve.link(probe) and probe.link(sink)
        for element in chain:
            element.sync_state_with_parent()
        assert app.element("split").link(queue)
        rungs[name] = chain

    def remove(name):
        chain = rungs.pop(name)
        app.element("split").release_request_pad(chain[-1].get_static_pad("sink").get_peer())
        for element in chain:
            element.set_state(Gst.State.NULL)
            app.pipeline.remove(element)

    orders = {
        "add": add,
        "remove": remove,
        "bitrate": lambda name, value: rungs[name][1].props.encoder_element.set_property("bitrate", value),
        "cut": lambda name, cut: rungs[name][2].set_property("drop", cut),
        "set": lambda name, key, value: rungs[name][1].set_property(key, value),
    }
    app.pipeline.set_state(Gst.State.PLAYING)
    with app, Studio(pictures_of(Path(clip), SIZE), lambda picture, tick: push(app.element("in"), picture, tick), 0):
        for line in sys.stdin:
            order, *arguments = json.loads(line)
            orders[order](*arguments)
            print("done", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
