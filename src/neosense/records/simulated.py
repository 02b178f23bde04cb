"""Saves a simulated recording with its true beats, as WFDB or CSV."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from neosense.errors import InputError
from neosense.model import Origin, Samples
from neosense.records.csv_signal import ORIGIN, TRUE_BEAT
from neosense.records.staging import staged
from neosense.records.wfdb_annotations import encode_beats

MARK_WITHIN_BYTES = 4096

Pieces = Iterable[tuple[NDArray[np.int16], Samples]]  # counts about zero, and the R peaks among them in seconds


@dataclass(frozen=True)
class Scale:
    fs_hz: float
    counts_per_mv: float
    adc_bits: int


def write_simulated(path: Path, pieces: Pieces, scale: Scale, description: str) -> list[Path]:
    """Write CSV for `.csv`, and WFDB for `.hea` or no suffix. Returns the files, the one to open first."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file such as {path / 'birth.hea'}")
    if path.suffix.lower() == ".csv":
        names = [path.name]
    elif path.suffix not in ("", ".hea"):
        raise InputError(f"{path}: cannot write {path.suffix} files; end the name in .hea for WFDB or in .csv")
    elif re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
        names = [f"{path.stem}.{suffix}" for suffix in ("hea", "dat", "atr")]
    else:
        raise InputError(f"{path}: a WFDB record's name may hold only ASCII letters, digits, _ and -")
    files = [path.parent / name for name in names]
    _spare_real_data(files)
    with staged(path.parent, names) as scratch:
        if len(names) == 1:
            _write_csv(scratch / path.name, pieces, scale)
        else:
            _write_wfdb(scratch / names[0], pieces, scale, description)
    return files


def _spare_real_data(files: list[Path]) -> None:
    """A simulation can be made again, so it may be replaced; a baby's recording cannot."""
    if not (taken := [file for file in files if file.is_file() and file.stat().st_size]):
        return
    with taken[0].open("rb") as file:
        if not re.search(f"(# |,){Origin.SIMULATED}".encode(), file.read(MARK_WITHIN_BYTES)):
            raise InputError(f"{taken[0]} exists and is not a simulated recording; choose another name")


def _sample_numbers(beats_s: Samples, fs_hz: float, limit: int) -> list[int]:
    return [min(round(beat_s * fs_hz), limit - 1) for beat_s in beats_s]


def _write_csv(path: Path, pieces: Pieces, scale: Scale) -> None:
    written = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"time_s,ecg_mv,{TRUE_BEAT},{ORIGIN}\n")
        for counts, beats_s in pieces:
            peaks = set(_sample_numbers(beats_s, scale.fs_hz, written + len(counts)))
            file.writelines(
                f"{number / scale.fs_hz:.3f},{count / scale.counts_per_mv:.6g},{number in peaks:d},{Origin.SIMULATED}\n"
                for number, count in enumerate(counts.tolist(), written)
            )
            written += len(counts)


def _write_wfdb(header: Path, pieces: Pieces, scale: Scale, description: str) -> None:
    written, total, first, peaks = 0, 0, 0, []
    with header.with_suffix(".dat").open("wb") as file:
        for counts, beats_s in pieces:
            file.write(counts.astype("<i2").tobytes())
            first = first if written else int(counts[0])
            written += len(counts)
            total += int(counts.sum(dtype=np.int64))
            peaks += _sample_numbers(beats_s, scale.fs_hz, written)
    header.with_suffix(".atr").write_bytes(encode_beats(peaks))
    checksum = (total + 0x8000) % 0x10000 - 0x8000
    header.write_text(
        f"{header.stem} 1 {scale.fs_hz:g} {written}\n"
        f"{header.stem}.dat 16 {scale.counts_per_mv:.12g}(0)/mV {scale.adc_bits} 0 {first} {checksum} 0 ECG\n"
        f"# {Origin.SIMULATED}: {description}\n",
        encoding="utf-8",
        newline="",
    )
