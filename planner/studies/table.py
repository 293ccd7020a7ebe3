"""The study kinds, by the format of their problem files."""

from django.db import transaction

from planner.accounts.models import Utility
from planner.studies.equalising.study import EQUALISING
from planner.studies.leakage.study import LEAKAGE
from planner.studies.rationing.study import RATIONING
from planner.studies.simulation.study import SIMULATION
from planner.studies.timetable_check.study import TIMETABLE_CHECK
from planner.studies.upgrade.study import UPGRADE

STUDIES = {study.format: study for study in (RATIONING, SIMULATION, TIMETABLE_CHECK, UPGRADE, LEAKAGE, EQUALISING)}


@transaction.atomic
def load_examples_once() -> None:
    Utility.objects.get_or_create(pk=1)
    if Utility.objects.filter(has_examples=False).update(has_examples=True):
        for study in STUDIES.values():
            study.load_examples()
