"""Timestamped readings to long-term statistics. Knows no device."""

from .history import History, async_remove_history
from .model import (
    Archive,
    ArchiveUnavailableError,
    Column,
    EnergySeries,
    EnergySpan,
    JournalError,
    MeasurementSeries,
    Samples,
    Tariff,
)
from .options import ARCHIVE_OPTIONS, price_options

__all__ = [
    "ARCHIVE_OPTIONS",
    "Archive",
    "ArchiveUnavailableError",
    "Column",
    "EnergySeries",
    "EnergySpan",
    "History",
    "JournalError",
    "MeasurementSeries",
    "Samples",
    "Tariff",
    "async_remove_history",
    "price_options",
]
