"""Who is due, and the files from which they are paid."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

from mrt.data.payments.ledger import RECORD, Payment, PaymentList, write_record
from mrt.tables.writing import write_csv

__all__ = ["cautions", "money", "unlisted", "write_files", "write_new_list"]

_AMOUNTS: Final = ("show_up_fee", "bonus", "total_pay")
_SHARED: Final = ("participant", "arrived_at", "status", "points", *_AMOUNTS, "currency")
_LAB_COLUMNS: Final = ("label", "session", *_SHARED)
_ONLINE_COLUMNS: Final = ("prolific_pid", "prolific_study_id", "prolific_session_id", *_SHARED)
# Prolific takes this many bonuses at a time.
_MOST_LINES: Final = 200


def money(amount: Decimal) -> str:
    """With two decimals, or more if the currency has them."""
    return f"{amount:.2f}" if amount == round(amount, 2) else f"{amount:f}"


def unlisted(people: Iterable[Mapping[str, Any]], lists: Sequence[PaymentList]) -> list[Payment]:
    """Those on no list yet, whose game is over and who are due anything. Try-outs never are."""
    listed = {payment.participant for earlier in lists for payment in earlier.payments}
    return [
        Payment.model_validate(row)
        for row in people
        if row["status"] != "active"
        and row["total_pay"] > 0
        and not row["demo"]
        and row["participant"] not in listed
    ]


def _write_table(path: Path, columns: Sequence[str], payments: Sequence[Payment]) -> None:
    if payments:
        rows = (vars(p) | {name: money(getattr(p, name)) for name in _AMOUNTS} for p in payments)
        write_csv(path, columns, rows)


def _write_bonuses(folder: Path, payments: Iterable[Payment]) -> None:
    """Prolific pays within one of its studies, in that study's currency."""
    files: dict[str, dict[str | None, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for payment in payments:
        if payment.bonus:
            study = (payment.prolific_study_id or "unknown").lower()
            files[f"bonus_{study}_{payment.currency}"][payment.prolific_pid] += payment.bonus
    for stem, bonuses in files.items():
        lines = [f"{person},{money(amount)}\n" for person, amount in bonuses.items()]
        for part, start in enumerate(range(0, len(lines), _MOST_LINES), 1):
            name = f"{stem}_part{part}.txt" if len(lines) > _MOST_LINES else f"{stem}.txt"
            (folder / name).write_bytes("".join(lines[start : start + _MOST_LINES]).encode())


def _write_all(folder: Path, listed: PaymentList) -> None:
    online = [payment for payment in listed.payments if payment.entry == "online"]
    lab = [payment for payment in listed.payments if payment.entry != "online"]
    _write_table(folder / "lab.csv", _LAB_COLUMNS, sorted(lab, key=_by_seat))
    _write_table(folder / "online.csv", _ONLINE_COLUMNS, online)
    _write_bonuses(folder, online)
    write_record(folder / RECORD, [listed])


def _by_seat(payment: Payment) -> tuple[str, str]:
    return payment.session, payment.label or ""


def _staged(folder: Path, listed: PaymentList) -> Path:
    staging = folder.with_name(".partial")
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(mode=0o700, parents=True)
    _write_all(staging, listed)
    return staging


def write_new_list(folder: Path, listed: PaymentList) -> None:
    """The folder appears whole, with its record, or not at all."""
    _staged(folder, listed).rename(folder)


def write_files(folder: Path, listed: PaymentList) -> None:
    """Write those of an earlier list's files that are missing. The others may hold notes."""
    staging = _staged(folder, listed)
    folder.mkdir(mode=0o700, exist_ok=True)
    for file in list(staging.iterdir()):
        if not (folder / file.name).exists():
            file.rename(folder / file.name)
    shutil.rmtree(staging)


def cautions(payments: Sequence[Payment], earlier: Sequence[PaymentList]) -> list[str]:
    """What to look at before paying."""
    online = [payment for payment in payments if payment.entry == "online"]
    ids = [payment.prolific_pid or "" for payment in online]
    everybody = [p.prolific_pid for listed in earlier for p in listed.payments] + ids
    found = []
    if odd := [pid for pid in ids if not re.fullmatch("[0-9a-fA-F]{24}", pid)]:
        found.append(
            f"Not Prolific IDs: {', '.join(odd[:10])}{', …' if odd[10:] else ''}. Prolific refuses "
            "a whole file for one such line, so leave those lines out."
        )
    if again := sorted({pid for pid in ids if everybody.count(pid) > 1}):
        found.append(f"Took part more than once, and are due for each time: {', '.join(again)}.")
    if short := sum(payment.status not in ("finished", "withdrawn") for payment in online):
        found.append(
            f"Online games cut short: {short}. The bonus files never hold the show-up fee, so it "
            "is paid only if you approve their submissions."
        )
    return found
