"""Simulate the sample files: ``python datasets/make_datasets.py [FOLDER]``."""

import sys
from pathlib import Path

import numpy as np

Columns = dict[str, tuple[np.ndarray, str]]  # By name: the values and their printf format.


def digitised(signal: np.ndarray, noise: float, step: float, seed: int) -> np.ndarray:
    """The signal as a converter with this noise and step would record it."""
    noisy = signal + np.random.default_rng(seed).normal(0, noise, len(signal))
    return np.rint(noisy / step) * step + 0.0  # Adding zero turns -0.0 into 0.0.


def rectifier() -> Columns:
    """A half-wave rectifier on 50 Hz, with an ideal diode, a reservoir capacitor and a load."""
    period, peak, load, capacitance = 0.02, 12.0, 100.0, 220e-6
    omega, tau = 2 * np.pi / period, load * capacitance
    t = np.arange(4000) / 24_370
    # The diode blocks once its current, C dv/dt + v/R, has fallen to zero.
    off = (np.pi - np.arctan(omega * tau)) / omega
    since_off = (t - off) % period
    source = peak * np.sin(omega * t)
    decay = peak * np.sin(omega * off) * np.exp(-since_off / tau)
    conducting = (source > decay) & (since_off > period / 2)
    current = conducting * (capacitance * peak * omega * np.cos(omega * t) + source / load)
    return {
        "time_s": (t, "%.8f"),
        "output_V": (digitised(np.where(conducting, source, decay), 0.01, 0.001, 1), "%.3f"),
        "diode_A": (digitised(current, 0.002, 0.0001, 2), "%.4f"),
    }


def pwm_drive() -> Columns:
    """A 24 V bridge switching a motor winding at 16 kHz with a duty of 35%."""
    period, rise, duty, supply = 62.5e-6, 10e-6, 0.35, 24.0
    resistance, inductance, back_emf = 1.2, 150e-6, 6.0
    t = np.arange(5000) * 0.19e-6

    def lagged(tau: float) -> np.ndarray:
        """The steady response of a first-order lag to the switch's square wave."""
        phase, on = (t - rise) % period, duty * period
        high = np.expm1(-on / tau) / np.expm1(-period / tau)
        low = high * np.exp((on - period) / tau)
        rising = 1 + (low - 1) * np.exp(-phase / tau)
        return np.where(phase < on, rising, high * np.exp(-np.abs(phase - on) / tau))

    current = (supply * lagged(inductance / resistance) - back_emf) / resistance
    return {
        "time_s": (t, "%.8f"),
        "voltage_V": (digitised(supply * lagged(60e-9), 0.06, 0.01, 3), "%.2f"),
        "current_A": (digitised(current, 0.005, 0.001, 4), "%.3f"),
    }


def light_curve() -> Columns:
    """An eclipsing binary with unequal eclipses, seen for a few hours on the clear nights."""
    period, epoch = 2.8743, 1.2
    random = np.random.default_rng(5)
    nights = np.flatnonzero(random.random(180) < 0.65)
    t = np.sort(random.choice(nights, 1500) + random.uniform(0, 0.38, 1500)).round(6)

    def eclipse(centre: float) -> np.ndarray:
        """The share of a disc that an equal one hides; the eclipse lasts a tenth of the period."""
        apart = np.minimum(np.abs(((t - centre) / period + 0.5) % 1 - 0.5) / 0.05, 1)
        return 2 / np.pi * (np.arccos(apart) - apart * np.sqrt(1 - apart**2))

    flux = 1 - 0.45 * eclipse(epoch) - 0.15 * eclipse(epoch + period / 2)
    error = random.uniform(0.004, 0.008, len(t))
    return {
        "time_d": (t, "%.6f"),
        "flux": (flux + random.normal(0, error), "%.4f"),
        "flux_err": (error, "%.4f"),
    }


def main(folder: Path) -> None:
    for simulate in (rectifier, pwm_drive, light_curve):
        columns = simulate()
        values, formats = zip(*columns.values(), strict=True)
        path = folder / f"{simulate.__name__}.csv"
        np.savetxt(
            path, np.column_stack(values), formats, ",", header=",".join(columns), comments=""
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
