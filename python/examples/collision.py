"""From a collision's samples to a plot: python3 collision.py [FILE.png]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import psrsim

random = np.random.default_rng(1)
first, second = (psrsim.transmit(random.bytes(400), "6Mbps", add_fcs=True) for _ in range(2))
iq = np.zeros(16000, np.complex64)
psrsim.channel(first, into=iq, gain_db=22, delay=1000, cfo_hz=30e3, seed=1)
psrsim.channel(second, into=iq, gain_db=22, delay=3500, cfo_hz=-20e3, seed=2)
psrsim.add_noise(iq)

figure, (power, found) = plt.subplots(2, sharex=True)
power.plot(np.arange(0, len(iq), 40) / 20, 10 * np.log10((abs(iq)**2).reshape(-1, 40).mean(1)))
power.set_ylabel("power over noise, dB")
for receiver in psrsim.receivers():
    frames = psrsim.decode(iq, sample_rate=20e6, receiver=receiver)
    print(receiver, sum(frame.fcs_ok for frame in frames), "of 2")
    for frame in frames:
        found.plot(frame.time_s * 1e6, receiver, "go" if frame.fcs_ok else "rx")
found.set_xlabel("start of a good (o) or damaged (x) frame, µs")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "collision.png", bbox_inches="tight")
