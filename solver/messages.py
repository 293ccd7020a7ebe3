"""Sentences kept as template and values, so that a reader's language can be applied later."""

from collections.abc import Callable

from pydantic import BaseModel, ConfigDict

Value = str | int | float | list[str]
NAMES_SHOWN = 6


def gettext_noop(template: str) -> str:
    """Mark a template for the translation catalogue."""
    return template


def plain_number(number: float) -> str:
    return f"{number:,.10g}" if abs(number) < 1e10 else f"{number:,.0f}"


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    template: str
    values: dict[str, Value] = {}

    def render(
        self,
        translate: Callable[[str], str] = str,
        number: Callable[[float], str] = plain_number,
    ) -> str:
        def show(value: Value) -> str:
            if isinstance(value, list):
                if len(value) == 1 and value[0].isdigit():
                    return f"“{value[0]}”"  # Alone, the name 17 reads as a count.
                if len(value) <= NAMES_SHOWN:
                    return ", ".join(value)
                return translate(gettext_noop("%(names)s and %(count)s more")) % {
                    "names": ", ".join(value[: NAMES_SHOWN - 1]),
                    "count": number(len(value) - NAMES_SHOWN + 1),
                }
            return value if isinstance(value, str) else number(value)

        return translate(self.template) % {key: show(value) for key, value in self.values.items()}

    def __str__(self) -> str:
        return self.render()


def say(template: str, /, **values: Value) -> Message:
    """Make a message. The catalogue is extracted from the calls of this function."""
    return Message(template=template, values=values)
