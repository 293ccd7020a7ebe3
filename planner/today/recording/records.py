"""The one writer of readings, ticks and breakages. Whatever is sent twice is stored once."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.db import transaction

from networks.models import Network
from planner.today.models import Breakage, Reading, Record, Tick

Kept = TypeVar("Kept", bound=Record)


def _stored(new: Kept, earlier: Kept | None, *told: str) -> bool:
    """As a correction of the earlier one, unless it says the same."""
    if earlier is not None and all(getattr(earlier, key) == getattr(new, key) for key in told):
        new.pk = earlier.pk
        return False
    new.corrects = earlier
    new.save()
    return True


@transaction.atomic
def save_readings(network_id: int, readings: Sequence[Reading], author: str, may_restore: bool = True) -> int:
    """Another value for the same place and minute corrects the first. Returns how many were new.

    Unless `may_restore`, one that was stored before is left alone even if it has since been corrected or taken
    back, so that a log which is sent again undoes nobody's correction.
    """
    Network.lock(network_id)
    if not readings:
        return 0
    times = [reading.at for reading in readings]
    around = Reading.objects.filter(network_id=network_id, at__range=(min(times), max(times)))
    known = {(own.place, own.at, own.typed, own.unit) for own in around}
    current = {(own.place, own.at): own for own in around.filter(correction=None, is_void=False)}
    count = 0
    for reading in readings:
        reading.network_id, reading.author, key = network_id, author, (reading.place, reading.at)
        if (may_restore or (*key, reading.typed, reading.unit) not in known) and _stored(
            reading, current.get(key), "typed", "unit"
        ):
            current[key], count = reading, count + 1
    return count


@transaction.atomic
def save_tick(tick: Tick, corrects: bool) -> None:
    """A second press of “Done”, by anyone, leaves the first time standing."""
    Network.lock(tick.publication.network_id)
    keys = {key: getattr(tick, key) for key in ("publication", "valve", "verb", "planned_at")}
    if (earlier := Tick.current(**keys).first()) is None or corrects:
        _stored(tick, earlier, "at")


@transaction.atomic
def save_breakage(breakage: Breakage) -> None:
    """One that overlaps another of the same valve is the same breakage, better known."""
    Network.lock(breakage.network_id)
    keys = {key: getattr(breakage, key) for key in ("network_id", "upstream", "downstream")}
    _stored(
        breakage, Breakage.current(**keys, at__lt=breakage.until, until__gt=breakage.at).first(), "at", "until", "note"
    )


@transaction.atomic
def correct(model: type[Kept], network_id: int, pk: int, author: str, **changes: Any) -> None:
    """Nothing happens to one that is no longer current. `is_void` takes it back."""
    Network.lock(network_id)
    if (record := model.current(pk=pk).first()) is not None:
        for key, value in (changes | {"pk": None, "corrects_id": pk, "author": author}).items():
            setattr(record, key, value)
        record.save(force_insert=True)
