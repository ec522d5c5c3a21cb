"""Fingerprint matrices as other tools store them. Nothing here ever unpickles."""

from app.exchange.checks import ExchangeError
from app.exchange.matrices import ExportFormat, read_matrix, write_matrix

__all__ = ["ExchangeError", "ExportFormat", "read_matrix", "write_matrix"]
