"""Today's timetable is understood as people write it, and said back in residents' words."""

import re
from datetime import datetime
from pathlib import Path

import pytest
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from planner.plans.turn_words import turn_words, whole_turns
from planner.scenarios.rota.todays_timetable.turn_reading import NotUnderstoodError, read_pattern
from solver.supply.intervals import merged


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Mon Wed Fri 6-18", "Mondays, Wednesdays and Fridays, 06:00 to 18:00"),
        ("Mon-Wed-Fri, 6am-6pm", "Mondays, Wednesdays and Fridays, 06:00 to 18:00"),
        ("2ª, 4ª e 6ª feira das 6h às 18h", "Mondays, Wednesdays and Fridays, 06:00 to 18:00"),
        ("terças-feiras e sábados, 22h às 5h30", "Tuesdays and Saturdays, 22:00 to 05:30 the next day"),
        ("de lunes a miércoles de 7:00 a 13:00", "Mondays, Tuesdays and Wednesdays, 07:00 to 13:00"),
        ("Sundays", "Sundays, all day"),
        ("Mon 6 to Wed 18", "Mondays, 06:00 to 18:00, 2 days later"),
        ("seg 6h até ter 18h", "Mondays, 06:00 to 18:00 the next day"),
        ("mon 6-12; thu 14-20", "Mondays, 06:00 to 12:00; Thursdays, 14:00 to 20:00"),
        ("weekends 8-24", "Saturdays and Sundays, 08:00 to 24:00"),
        ("dia sim, dia não, 7h às 19h", "Every second day from day 1, 07:00 to 19:00"),
        ("dia não, dia sim, 7h às 19h", "Every second day from day 2, 07:00 to 19:00"),
        ("un día sí y otro no", "Every second day from day 1, all day"),
        ("cada tercer día de 6 a 14", "Every second day from day 1, 06:00 to 14:00"),
        ("días pares, 6 a 14", "Every second day from day 2, 06:00 to 14:00"),
        ("every other day, 7:00 to 19:00, from day 2", "Every second day from day 2, 07:00 to 19:00"),
        ("1 día con agua, 3 sin", "Every 4 days from day 1, all day"),
        ("2 dias com água e 3 sem, a partir das 8h", "Every 5 days from day 1, 08:00 to 08:00, 2 days later"),
        ("1 day on, 3 off, from day 2", "Every 4 days from day 2, all day"),
        ("24x48", "Every 3 days from day 1, all day"),
        ("12h com água, 36h sem, 6h às 18h", "Every second day from day 1, 06:00 to 18:00"),
        ("a cada 3 dias, 6 às 18, dia 3", "Every 3 days from day 3, 06:00 to 18:00"),
        ("todo dia 5h-9h e 17h-21h", "Every day, 05:00 to 09:00 and 17:00 to 21:00"),
        ("6-18", "Every day, 06:00 to 18:00"),
        ("Sempre", "All the time"),
        ("sin agua", "No water"),
    ],
)
def test_a_line_is_understood(text, words):
    pattern = read_pattern(text)
    assert turn_words(merged(pattern.turns), pattern.days) == words


@pytest.mark.parametrize(
    "text",
    [
        "whenever",
        "Mon except holidays 6-18",
        "Mon 6",
        "Mon 6-25",
        "every other Monday",
        "6:10-18",
        "10h on, 20h off",
        "every 40 days",
        "1x3, day 9",
        "not on Sundays",
        "every other day Mon",
    ],
)
def test_the_rest_is_refused_and_not_guessed(text):
    with pytest.raises(NotUnderstoodError):
        read_pattern(text)


def test_a_pattern_knows_whether_its_first_day_was_given():
    assert [read_pattern(text).has_first_day for text in ("1x2", "1x2, day 1", "mon", "6-9")] == [
        False,
        True,
        True,
        True,
    ]


@given(
    st.lists(
        st.sampled_from(
            [
                "mon",
                "fri",
                "to",
                "-",
                "6",
                "18",
                "24",
                "0",
                "7h",
                "00:30",
                "day",
                "dia",
                "1",
                "2",
                "on",
                "off",
                "x",
                "every",
                "other",
                ",",
                ";",
                "from",
                "pm",
            ]
        ),
        max_size=7,
    )
)
def test_any_words_give_turns_within_the_cycle_or_a_refusal(words):
    try:
        pattern = read_pattern(" ".join(words))
    except NotUnderstoodError:
        return
    assert all(
        0 <= opens < 24 * pattern.days + 1 and opens < closes <= opens + 24 * pattern.days
        for opens, closes in pattern.turns
    )


def test_a_turn_over_the_end_of_the_cycle_is_one_turn_with_its_date():
    turns = whole_turns([(0, 7), (44, 48)], 2)
    assert turn_words(turns, 2, datetime(2027, 1, 4)) == "Every second day from Tue 5 Jan, 20:00 to 07:00 the next day"


@pytest.mark.parametrize("language", ["es", "pt-br"])
def test_the_pages_examples_mean_the_same_in_every_language(language):
    def patterns(text):
        return [read_pattern(example) for example in text.partition(": ")[2].split(" · ")]

    template = (Path(__file__).parents[2] / "templates" / "rotas" / "today.html").read_text("utf-8")
    english = re.search(r'"(For example: .*?)"', template)[1]
    with translation.override(language):
        translated = translation.gettext(english)
    assert translated != english
    assert patterns(translated) == patterns(english)
