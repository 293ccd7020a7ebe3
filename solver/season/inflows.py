"""The cases of inflow that a record gives. A month is its first day."""

from calendar import monthrange
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from statistics import fmean

PERCENTS = (100, 75, 50, 25, 0)


def month_after(day: date, count: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + count, 12)
    return date(year, month + 1, 1)


def months_from(day: date, count: int) -> list[date]:
    return [month_after(day, index) for index in range(count)]


def days_of(months: Sequence[date]) -> list[date]:
    return [month + timedelta(days=day) for month in months for day in range(monthrange(month.year, month.month)[1])]


@dataclass(frozen=True)
class InflowCase:
    """A share of the mean, or else a past year."""

    percent: int | None = None
    year: int | None = None

    @property
    def name(self) -> str:
        return f"{self.percent}% of mean" if self.year is None else f"as in {self.year}"


NO_INFLOW = InflowCase(percent=0)


class Inflows:
    def __init__(self, record: Mapping[str, float], outlook: Sequence[date]) -> None:
        self.record = {date.fromisoformat(f"{key}-01"): value for key, value in sorted(record.items())}
        self.outlook = outlook
        self._by_month = [[own for month, own in self.record.items() if month.month == n] for n in range(1, 13)]
        self.means_m3_day = [fmean(values or [0]) for values in self._by_month]

    @cached_property
    def cases(self) -> dict[str, InflowCase]:
        years = sorted({month.year for month in self.record})
        whole = [year for year in years if all(self._in_year(year, month) in self.record for month in self.outlook)]
        shares = [InflowCase(percent=percent) for percent in PERCENTS] if self.record else [NO_INFLOW]
        return {case.name: case for case in (*(InflowCase(year=year) for year in whole), *shares)}

    @property
    def unrecorded(self) -> list[date]:
        """The months of the outlook that no year of the record has."""
        return [month for month in self.outlook if not self._by_month[month.month - 1]]

    @property
    def gap_months(self) -> int:
        if not self.record:
            return 0
        first, last = min(self.record), max(self.record)
        return 12 * (last.year - first.year) + last.month - first.month + 1 - len(self.record)

    def daily_m3(self, case: InflowCase, days: Sequence[date]) -> list[float]:
        by_month = {month: self._m3_day(case, date(*month, 1)) for month in {(day.year, day.month) for day in days}}
        return [by_month[day.year, day.month] for day in days]

    def _m3_day(self, case: InflowCase, month: date) -> float:
        if case.year is None:
            return (case.percent or 0) / 100 * self.means_m3_day[month.month - 1]
        # The stages' year may reach past what the record has of that year.
        return self.record.get(self._in_year(case.year, month), min(self._by_month[month.month - 1], default=0))

    def _in_year(self, year: int, month: date) -> date:
        return month.replace(year=month.year - self.outlook[0].year + year)
