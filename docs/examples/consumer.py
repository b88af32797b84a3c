"""consumer.py REFERENCE DISTORTED: prints each frame's SSIMULACRA2, and the mean."""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)
pipeline = Gst.parse_launch(
    "vqcompare name=vq metrics=ssimulacra2 ! fakesink "
    "filesrc name=reference ! decodebin ! vq.reference "
    "filesrc name=distorted ! decodebin ! vq.distorted"
)
pipeline.get_by_name("reference").set_property("location", sys.argv[1])
pipeline.get_by_name("distorted").set_property("location", sys.argv[2])
pipeline.set_state(Gst.State.PLAYING)

wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR | Gst.MessageType.EOS
while (message := pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)).type == Gst.MessageType.ELEMENT:
    fields = message.get_structure()
    if fields.has_name("vq-frame"):
        print(f"frame {fields.get_value('frame')}: {fields.get_value('ssimulacra2'):.2f}")
    elif fields.has_name("vq-summary") and fields.has_field("ssimulacra2-mean"):
        print(f"mean: {fields.get_value('ssimulacra2-mean'):.2f}")

pipeline.set_state(Gst.State.NULL)
if message.type == Gst.MessageType.ERROR:
    sys.exit(message.parse_error()[0].message)
