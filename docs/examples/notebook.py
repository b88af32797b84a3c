# %% [markdown]
# # What does JPEG cost this photograph?
#
# Run it as `notebook.py PHOTO PLOT.png`, or cell by cell in an editor that knows `# %%`, with the two paths filled in.

# %%
import io
import sys

import gst_vq
import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

photo_path, plot_path = sys.argv[1:]
photo = Image.open(photo_path).convert("RGB")

# %% Encode it at several qualities, and score each against the original.
reference = gst_vq.Reference(np.asarray(photo), metrics=["ssimulacra2", "butteraugli"])
decoded, bits, scores = {}, {}, {}
for quality in (10, 20, 35, 50, 70, 85, 95):
    file = io.BytesIO()
    photo.save(file, "JPEG", quality=quality)
    bits[quality] = 8 * file.tell() / (photo.width * photo.height)
    decoded[quality] = np.asarray(Image.open(file))
    scores[quality] = reference.score(decoded[quality])
    print(f"quality {quality}: {bits[quality]:.2f} bits a pixel, SSIMULACRA2 {scores[quality]['ssimulacra2']:.1f}")

# %% Plot both scores against the size.
figure, (*curves, picture) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
for axes, metric in zip(curves, ("ssimulacra2", "butteraugli")):
    about = gst_vq.metrics()[metric]
    axes.plot(bits.values(), [each[metric] for each in scores.values()], "o-")
    for quality in scores:
        axes.annotate(
            str(quality),
            (bits[quality], scores[quality][metric]),
            (6, -10 if about["higher-is-better"] else 3),
            textcoords="offset points",
        )
    better = "higher" if about["higher-is-better"] else "lower"
    axes.set(xlabel="Bits a pixel", title=f"{about['label']} by JPEG quality ({better} is better)")
    axes.margins(0.08)
    axes.grid(alpha=0.3)

# %% Show where the damage is.
errors = gst_vq.error_map(np.asarray(photo), decoded[20], metric="butteraugli")
picture.imshow(gst_vq.overlay(decoded[20], errors))
picture.set(title="Butteraugli's errors at quality 20", xticks=[], yticks=[])
figure.savefig(plot_path, dpi=90)
