from django import template

from display import dates, numbers, sentences

register = template.Library()
register.filter("number", numbers.number)
register.filter("sentence", sentences.sentence)
register.filter("sentences", sentences.sentences)
register.filter("day", dates.day_text)
register.filter("moment", dates.moment_text)
