from django import template

from networks import wording

register = template.Library()
register.filter("number", wording.number)
register.filter("sentence", wording.sentence)
register.filter("sentences", wording.sentences)
register.filter("day", wording.day_text)
register.filter("moment", wording.moment_text)
