"""A form that makes a problem file. The solver's schema holds the rules; its faults come back to the fields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext_lazy as _

from display.sentences import Text, fault_text, sentence
from networks.pipes.maps import PipeMap
from planner.fields import NumberField
from planner.runs.kinds import Document
from planner.studies.common.fields import IdsField, RowsField
from solver.faults import Fault, InputError
from solver.hydraulics.files.pipes import Pipes, pipes_in
from solver.monitor import MAX_SECONDS, MAX_SEED
from solver.schema import NAME_CHARACTERS

KEY_SEPARATOR = "__"  # Joins the keys on the way to a value, to give its field's name.
RUN_FIELDS = ("time_limit_s", "seed")


@dataclass(frozen=True)
class Group:
    title: Text
    names: Sequence[str]
    help: Text = ""
    is_folded: bool = False
    has_map: bool = False
    template: str = ""  # Shown before its fields.


class ProblemForm(forms.Form):
    """`base` is the problem that it starts from. What the form has no field for stays as it is there."""

    groups: ClassVar[Sequence[Group]] = ()
    remembered: ClassVar[Sequence[str]] = ()  # The fields with prices, which the next study starts from.
    name = forms.CharField(label=_("Name"), max_length=NAME_CHARACTERS)

    def __init__(
        self,
        base: Document,
        data: Any = None,
        files: Any = None,
        more_fields: Mapping[str, forms.Field] = {},
        **initial: Any,
    ) -> None:
        super().__init__(data, files)
        self.base = base
        self.fields.update(more_fields)
        found = {name: value_at(base, name.split(KEY_SEPARATOR)) for name in self.fields}
        self.initial = {name: value for name, value in (found | initial).items() if value is not None}
        for field in self.fields.values():
            if isinstance(field, IdsField):
                field.known = {*self.pipes.nodes, *self.pipes.links}

    @classmethod
    def proposed(cls, inp: str) -> Document:
        """Values that work, for a new problem on this pipe network, if it takes one."""
        return {}

    @property
    def pipes(self) -> Pipes:
        return pipes_in(self.base["inp"])

    def map(self) -> PipeMap | None:
        return None

    def origin(self) -> Document:
        """What its run should remember that is no part of the problem."""
        return {}

    def document(self) -> Document:
        document = dict(self.base)
        for name, value in self.cleaned_data.items():
            *parents, last = name.split(KEY_SEPARATOR)
            holder = document
            for key in parents:
                holder[key] = dict(holder.get(key) or {})
                holder = holder[key]
            if value is None or value == "" or name in RUN_FIELDS:
                holder.pop(last, None)
            else:
                holder[last] = value
        return _pruned(document)

    def problem(self, read: Callable[[Document], Document]) -> Document | None:
        if not self.is_valid():
            return None
        try:
            return read(self.document())
        except InputError as error:
            for fault in error.faults[:200]:
                self._add_fault(fault)
        return None

    def shown_groups(self) -> list[tuple[Group, list[forms.BoundField]]]:
        return [(group, [self[name] for name in group.names if name in self.fields]) for group in self.groups]

    def notices(self) -> list[dict[str, Any]]:
        notices = []
        for name, errors in self.errors.items():
            place = {"field_id": self[name].id_for_label, "where": self[name].label} if name in self.fields else {}
            notices += [{**place, "message": error} for error in errors]
        return notices

    def _add_fault(self, fault: Fault) -> None:
        for length in range(len(fault.path), 0, -1):
            if (name := KEY_SEPARATOR.join(map(str, fault.path[:length]))) in self.fields:
                rest = fault.path[length:]
                remedy = sentence(fault.remedy)
                field = self.fields[name]
                if rest and isinstance(field, RowsField):
                    remedy = f"{field.place_of(rest)}: {remedy}"
                elif rest and fault.value:
                    remedy = f"{fault.value}: {remedy}"
                return self.add_error(name, remedy)
        return self.add_error(None, fault_text(fault))


def time_limit_field(help_text: Text, blank: Text) -> NumberField:
    limits = [MinValueValidator(1), MaxValueValidator(MAX_SECONDS)]
    return NumberField(_("Time limit"), _("seconds"), help_text, blank=blank, validators=limits)


def currency_field() -> forms.CharField:
    help_text = _("Only a label: enter all costs in it.")
    return forms.CharField(
        label=_("Currency"), max_length=8, help_text=help_text, widget=forms.TextInput({"class": "short"})
    )


def seed_field() -> forms.IntegerField:
    help_text = _("Another number makes the search take another path.")
    return forms.IntegerField(label=_("Seed"), min_value=0, max_value=MAX_SEED, required=False, help_text=help_text)


def _pruned(document: Document) -> Document:
    """The document without the objects whose fields were all left blank."""
    parts = {key: _pruned(value) if isinstance(value, dict) else value for key, value in document.items()}
    return {key: value for key, value in parts.items() if value != {}}


def value_at(document: Any, keys: list[str]) -> Any:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document
