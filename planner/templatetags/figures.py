from django import template

from display import dates, numbers, sentences
from solver import pipe_engine
from solver.messages import Message

register = template.Library()
register.filter("number", numbers.number)
register.filter("sentence", sentences.sentence)
register.filter("sentences", sentences.sentences)
register.filter("day", dates.day_text)
register.filter("moment", dates.moment_text)


@register.simple_tag
def missing_engine_advice() -> Message | None:
    return None if pipe_engine.has_engine() else pipe_engine.how_to_install()
