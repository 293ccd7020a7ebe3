"""What an amendment changes for a zone, turn by turn."""

from planner.clock import Course
from planner.plans.differences import Difference, turn_differences
from planner.publishing.models import Amendment


def differences(amendment: Amendment, course: Course, zone: str) -> list[Difference]:
    return [
        difference
        for change in amendment.changes
        if change["zone"] == zone
        for difference in turn_differences(change["promised_h"], change["planned_h"], course.at)
    ]
