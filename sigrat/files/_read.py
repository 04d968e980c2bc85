"""The one reader behind ``read_series`` and all commands."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from sigrat.files._output import PathLike
from sigrat.files._record import Series


def read_series(path: PathLike, *, time: Any = None, value: Any = None, **options: Any) -> Series:
    """Read a time series from a plain CSV, WAV or .npy file."""
    suffix = Path(path).suffix.lower()
    if suffix == ".npy":
        return Series(np.load(path, mmap_mode="r"))
    if suffix == ".wav":
        import soundfile

        with soundfile.SoundFile(path) as sound:
            return Series(sound.read(), sample_rate=sound.samplerate, sample_format=sound.subtype)
    import pandas as pd

    frame = pd.read_csv(sys.stdin if path == "-" else path, float_precision="round_trip").dropna()
    if frame.shape[1] == 1:
        return Series(frame.iloc[:, 0].to_numpy(float), names=frame.columns)
    t = frame.pop(time or frame.columns[0])
    wanted = [value] if isinstance(value, str) else value or frame.columns[:1]
    frame = frame.select_dtypes("number") if list(wanted) == ["all"] else frame[wanted]
    times = t.to_numpy(float) if t.dtype.kind in "fi" else pd.to_datetime(t).to_numpy()
    values = frame.squeeze(axis=1).to_numpy(float)
    return Series(values, times, names=frame.columns, time_name=t.name)
