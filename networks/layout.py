"""Between a network's rows and its layout: the `network` of a problem file, plus each row's `id`."""

from typing import Any

from django.db import models, transaction
from django.db.models import F

from networks.changes import Change, changes_between
from networks.importing.reading import Reading
from networks.models import Network, Place, Reservoir, Revision, Source, Valve, Zone

Row = dict[str, Any]
Layout = dict[str, list[Row]]
DETAILS: dict[str, tuple[Place.Kind, type[Source | Reservoir | Zone]]] = {
    "sources": (Place.Kind.SOURCE, Source),
    "reservoirs": (Place.Kind.RESERVOIR, Reservoir),
    "zones": (Place.Kind.ZONE, Zone),
}
GROUPS = (*DETAILS, "valves")
VALVE_KEYS = ("min_m3h", "max_m3h", "loss", "throttle", "notes")


class StaleVersionError(Exception):
    """Someone else has saved the network since this change began."""


def load(network: Network) -> Layout:
    layout: Layout = {}
    for group, (kind, model) in DETAILS.items():
        rows = model.objects.filter(place__network=network, place__kind=kind, place__is_removed=False)
        columns = {"id": F("place_id"), "name": F("place__name"), "notes": F("place__notes")}
        layout[group] = list(rows.order_by("place__position").values(*_keys(model), **columns))
    ends = {"from": F("upstream__name"), "to": F("downstream__name")}
    layout["valves"] = [dict(row) for row in network.valves.filter(is_removed=False).values("id", *VALVE_KEYS, **ends)]
    return layout


def without_ids(layout: Layout) -> Layout:
    return {
        group: [
            {key: value for key, value in row.items() if key != "id" and value is not None} for row in layout[group]
        ]
        for group in GROUPS
    }


def imported(reading: Reading, before: Layout | None) -> Layout:
    """Places that exist already keep their ids, and the values that the file has no column for."""
    after: Layout = reading.network.model_dump(mode="json")
    for source in after["sources"]:
        if isinstance(source["daily_m3"], list):  # Yields by day belong to the file's scenario.
            source["daily_m3"] = source["daily_m3"][0]
    for group, rows in (before or {}).items():
        known = {(row.get("name"), row.get("from"), row.get("to")): row for row in rows}
        for row in after[group]:
            if was := known.get((row.get("name"), row.get("from"), row.get("to"))):
                columns = {key: "valve_notes" if (group, key) == ("valves", "notes") else key for key in was}
                row |= {
                    key: was[key]
                    for key, column in columns.items()
                    if key == "id" or (reading.keys is not None and column not in reading.keys)
                }
    return after


@transaction.atomic
def save(network: Network, layout: Layout, author: str, restored: int | None = None) -> None:
    """Store a checked layout as the next version. Rows keep their identity by `id`, or else by name."""
    if network.pk is None:
        network.save()
    current = Network.objects.filter(pk=network.pk, version=network.version)
    if not current.update(version=F("version") + 1, name=network.name, notes=network.notes):
        raise StaleVersionError
    network.version += 1
    places = _save_places(network, layout)
    _save_valves(network, layout["valves"], places)
    stored, previous = load(network), network.revisions.first()
    changes: list[Change] = [{"what": "restored", "label": restored}] * bool(restored)
    if previous is None:
        changes.append({"what": "created", "label": len(places)})
    else:
        for key in ("name", "notes"):
            if (before := getattr(previous, key)) != (after := getattr(network, key)):
                changes.append(
                    {"what": "changed", "label": previous.name, "key": key, "before": before, "after": after}
                )
        changes += changes_between(previous.layout, stored)
    Revision.objects.create(
        network=network,
        version=network.version,
        author=author,
        name=network.name,
        notes=network.notes,
        layout=stored,
        changes=changes,
    )


def _keys(model: type[models.Model]) -> list[str]:
    return [field.name for field in model._meta.fields if not field.primary_key]


def _match(rows: list[Row], keys: list[Any], known: dict[int, Any]) -> list[int | None]:
    """The id for each row: its own if that is known, else that of an unclaimed row with the same key."""
    claimed = {row["id"] for row in rows if row.get("id") in known}
    spare = {key: pk for pk, key in known.items() if pk not in claimed}
    return [row["id"] if row.get("id") in known else spare.get(key) for row, key in zip(rows, keys, strict=True)]


def _save_places(network: Network, layout: Layout) -> dict[str, Place]:
    existing = list(network.places.order_by("-is_removed", "id").values_list("id", "kind", "name"))
    # Everything is removed first, so that two places can trade names.
    network.places.update(is_removed=True)
    saved: dict[str, Place] = {}
    for group, (kind, model) in DETAILS.items():
        rows, keys = layout[group], _keys(model)
        ids = _match(rows, [row["name"] for row in rows], {pk: name for pk, found, name in existing if found == kind})
        places = [
            Place(pk=pk, network=network, kind=kind, name=row["name"], notes=row.get("notes") or "", position=position)
            for position, (pk, row) in enumerate(zip(ids, rows, strict=True))
        ]
        _upsert(Place, places, ["name", "notes", "position", "is_removed"])
        details = [
            model(place=place, **{key: row[key] for key in keys if row.get(key) is not None})
            for place, row in zip(places, rows, strict=True)
        ]
        _upsert(model, details, keys)
        saved |= {place.name: place for place in places}
    return saved


def _save_valves(network: Network, rows: list[Row], places: dict[str, Place]) -> None:
    existing = network.valves.order_by("-is_removed", "id").values_list("id", "upstream_id", "downstream_id")
    ends = [(places[row["from"]].pk, places[row["to"]].pk) for row in rows]
    ids = _match(rows, ends, {pk: (upstream, downstream) for pk, upstream, downstream in existing})
    network.valves.update(is_removed=True)
    valves = [
        Valve(
            pk=pk,
            network=network,
            upstream=places[row["from"]],
            downstream=places[row["to"]],
            position=position,
            **{key: row[key] for key in VALVE_KEYS if row.get(key) is not None},
        )
        for position, (pk, row) in enumerate(zip(ids, rows, strict=True))
    ]
    _upsert(Valve, valves, ["upstream", "downstream", "position", "is_removed", *VALVE_KEYS])


def _upsert(model: Any, objects: list[Any], fields: list[str]) -> None:
    model.objects.bulk_create(objects, update_conflicts=True, update_fields=fields, unique_fields=["pk"])
