"""Writes the made-up records that the config reads. They have no time zone."""

import datetime
import math
import random
from pathlib import Path

draw = random.Random(19).random  # which Python keeps the same from version to version
lines, wander = ["time,real_time,day_ahead"], 0.0
for hour in range(3 * 8760):
    time = datetime.datetime(2017, 1, 1) + datetime.timedelta(hours=hour)
    wander = 0.95 * wander + 6 * (draw() - 0.5)
    daily = 22 * math.sin(math.tau * (time.hour - 10) / 24) - 6 * (time.weekday() > 4)
    ahead = 45 + daily + 8 * math.cos(math.tau * hour / 8760) + wander
    spike = 150 * draw() if draw() < 0.02 else 0
    lines.append(f"{time:%Y-%m-%d %H:%M},{ahead + 20 * (draw() - 0.5) + spike:.2f},{ahead:.2f}")
Path("prices.csv").write_text("\n".join(lines) + "\n")
