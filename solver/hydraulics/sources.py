"""What a source in a pipe network can give."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from solver.hydraulics.problem import Id
from solver.schema import Amount, Name, Part

Daily = Annotated[
    Annotated[Amount, Tag("<one>")] | Annotated[tuple[Amount, ...], Field(min_length=1, max_length=92), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]


class Source(Part):
    name: Name
    node: Id
    daily_m3: Daily | None = None
    stock_m3: Amount | None = None
    max_m3h: Amount | None = None

    def yield_m3(self, hours: float) -> float | None:
        """Over so many hours. The last of several days' yields goes on."""
        limits_m3 = [] if self.stock_m3 is None else [self.stock_m3]
        if self.daily_m3 is not None:
            days_m3 = self.daily_m3 if isinstance(self.daily_m3, tuple) else (self.daily_m3,)
            parts = (min(1.0, hours / 24 - day) for day in range(int(hours // 24) + 1))
            limits_m3.append(sum(part * days_m3[min(day, len(days_m3) - 1)] for day, part in enumerate(parts)))
        return min(limits_m3, default=None)
