"""`amplifier.py MODEL SAMPLES COUNT`, with LSLAPICFG set: sends the samples to `stream --locked`.

It prints the first COUNT decisions on markers.
"""

import json
import os
import subprocess
import sys
import threading

import numpy as np
from mne_lsl import lsl

PATIENCE = 120

assert os.path.isfile(os.environ["LSLAPICFG"])
model, sent, count = sys.argv[1], np.load(sys.argv[2]), int(sys.argv[3])
info = lsl.StreamInfo("amplifier", "EEG", 3, 100.0, "int16", "amplifier")
channels = info.desc.append_child("channels")
for name, unit, factor in [("T7", "uV", "0.1"), ("T8", "uV", "0.1"), ("TRG", "", "")]:
    channel = channels.append_child("channel")
    for key, value in {"label": name, "unit": unit, "scaling_factor": factor}.items():
        channel.append_child_value(key, value)
outlet = lsl.StreamOutlet(info)

options = ["--locked", "--wait", str(PATIENCE), "--timeout", str(PATIENCE)]
arguments = [sys.executable, "-m", "eegloom", "stream", model, *options]
with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as command:
    watchdog = threading.Timer(2 * PATIENCE, command.kill)
    watchdog.start()
    try:
        assert outlet.wait_for_consumers(PATIENCE)
        lines = []
        # A trial at a time, each when the last has been answered, so that no timing is assumed.
        for rows in np.split(np.arange(len(sent["stamps"])), count):
            outlet.push_chunk(sent["counts"][rows], sent["stamps"][rows])
            lines.append(json.loads(command.stdout.readline()))
    finally:
        watchdog.cancel()
        command.kill()
print(json.dumps(lines))
