"""Draw the figure of the manual's first page: `make docs`."""

import matplotlib.style
import numpy as np
from scipy.signal import lfilter

import aisflow
from aisflow.report.drawing.style import DOWN, GREY, STYLE, UP, panels
from aisflow.study import WORKFLOW


def signals():
    rng = np.random.default_rng(0)
    noise, chaos = rng.normal(size=(2, 20, 500))
    chaos[:, 0] = rng.uniform(0.1, 0.9, len(chaos))
    for t in range(1, chaos.shape[1]):
        chaos[:, t] = 4 * chaos[:, t - 1] * (1 - chaos[:, t - 1])
    return {
        "White noise": noise,
        "A rhythm": lfilter([1], [1, -1.6, 0.9], noise),
        "A chaotic map, with noise": chaos + 0.05 * noise,
    }


if __name__ == "__main__":
    with matplotlib.style.context(STYLE):
        figure, axes = panels(3, size=(2.3, 1.7))
        for ax, (name, x) in zip(axes, signals().items(), strict=True):
            shown = x[0, 100:140]
            ax.plot(shown, color=GREY)
            ax.plot(range(26, 30), shown[26:30], "o", color=DOWN, markersize=4)
            ax.plot(30, shown[30], "o", color=UP, markersize=4)
            ksg, linear = aisflow.ais(x), aisflow.ais(x, estimator="gaussian")
            title = f"{name}\nAIS {ksg:z.1f} nats, linear {linear:z.1f}"
            ax.set(title=title, xlabel="Time (samples)", yticks=[])
        figure.savefig(WORKFLOW / "docs/images/ais.png", dpi=160)
