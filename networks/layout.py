"""Between a network's rows and its layout: the `network` of a problem file, plus each row's `id`."""

from typing import Any

from django.db import transaction
from django.db.models import F

from networks.changes import Change, changes_between
from networks.models import Network, Place, Reservoir, Revision, Source, Valve, Zone
from networks.renaming import old_names
from networks.values import ENDS, GROUPS, KEYS, Layout, Row, default_of

DETAILS: dict[str, tuple[Place.Kind, type[Source | Reservoir | Zone]]] = {
    "sources": (Place.Kind.SOURCE, Source),
    "reservoirs": (Place.Kind.RESERVOIR, Reservoir),
    "zones": (Place.Kind.ZONE, Zone),
}


# A place's name and notes are in `Place`, and a valve's ends are references.
STORED_KEYS = {group: [key for key in KEYS[group] if key not in ("name", "notes")] for group in DETAILS} | {
    "valves": [key for key in KEYS["valves"] if key not in ENDS]
}


class StaleVersionError(Exception):
    """Someone else has saved the network since this change began."""


def load(network: Network) -> Layout:
    layout: Layout = {}
    for group, (kind, model) in DETAILS.items():
        rows = model.objects.filter(place__network=network, place__kind=kind, place__is_removed=False)
        columns = {"id": F("place_id"), "name": F("place__name"), "notes": F("place__notes")}
        layout[group] = list(rows.order_by("place__position").values(*STORED_KEYS[group], **columns))
    ends = {"from": F("upstream__name"), "to": F("downstream__name")}
    layout["valves"] = [
        dict(row) for row in network.valves.filter(is_removed=False).values("id", *STORED_KEYS["valves"], **ends)
    ]
    return layout


def without_ids(layout: Layout) -> Layout:
    """As a problem file holds it."""

    def stated(row: Row) -> Row:
        return {key: value for key, value in row.items() if key != "id" and value is not None}

    return {group: [stated(row) for row in layout[group]] for group in GROUPS}


def completed(layout: Layout) -> Layout:
    """A stored version, with the defaults of any values that are newer than it."""
    return {
        group: [{key: default_of(group, key) for key in KEYS[group]} | row for row in layout[group]] for group in GROUPS
    }


@transaction.atomic
def save(network: Network, layout: Layout, author: str, restored: int | None = None) -> None:
    """Store a checked layout as the next version. Rows keep their identity by `id`, or else by name.

    Each row must state every value, with None for the default, so that none is reset by being left out.
    """
    if network.pk is None:
        network.save()
    current = Network.objects.filter(pk=network.pk, version=network.version)
    if not current.update(version=F("version") + 1, name=network.name, notes=network.notes):
        raise StaleVersionError
    network.version += 1
    places = _save_places(network, layout)
    _save_valves(network, layout["valves"], places)
    stored, previous = load(network), network.revisions.first()
    changes: list[Change] = []
    if restored:
        changes.append({"what": "restored", "label": restored})
    if previous is None:
        changes.append({"what": "created", "label": len(places)})
    else:
        for key in ("name", "notes"):
            if (before := getattr(previous, key)) != (after := getattr(network, key)):
                changes.append(
                    {"what": "changed", "label": previous.name, "key": key, "before": before, "after": after}
                )
        changes += changes_between(completed(previous.layout), stored)
    Revision.objects.create(
        network=network,
        version=network.version,
        author=author,
        name=network.name,
        notes=network.notes,
        layout=stored,
        changes=changes,
    )


def _stored(group: str, row: Row) -> Row:
    return {key: default_of(group, key) if row[key] is None else row[key] for key in STORED_KEYS[group]}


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
        rows, keys = layout[group], STORED_KEYS[group]
        known = {pk: name for pk, found, name in existing if found == kind}
        was = old_names((row["name"] for row in rows), known.values())
        ids = _match(rows, [was.get(row["name"]) for row in rows], known)
        places = [
            Place(pk=pk, network=network, kind=kind, name=row["name"], notes=row["notes"] or "", position=position)
            for position, (pk, row) in enumerate(zip(ids, rows, strict=True))
        ]
        _upsert(Place, places, ["name", "notes", "position", "is_removed"])
        details = [model(place=place, **_stored(group, row)) for place, row in zip(places, rows, strict=True)]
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
            **_stored("valves", row),
        )
        for position, (pk, row) in enumerate(zip(ids, rows, strict=True))
    ]
    _upsert(Valve, valves, ["upstream", "downstream", "position", "is_removed", *STORED_KEYS["valves"]])


def _upsert(model: Any, objects: list[Any], fields: list[str]) -> None:
    model.objects.bulk_create(objects, update_conflicts=True, update_fields=fields, unique_fields=["pk"])
