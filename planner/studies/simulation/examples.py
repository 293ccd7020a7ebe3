"""Invented pipes for the Catende example, linked to it."""

from django.utils.translation import gettext_noop

from networks import layout
from networks.models import Network
from networks.pipes.examples import store_example, translate_example
from networks.pipes.linking import Links

CATENDE = gettext_noop("Catende (invented pipes)")


def load_examples() -> None:
    catende = store_example(CATENDE, "catende_pipes.inp")
    if network := Network.objects.filter(name="Catende").last():
        rows, links = layout.load(network), Links()
        links.match_by_name(rows, catende.pipes)
        links.propose_junctions(rows, catende.pipes)
        links.save(network, catende)


def translate_examples() -> None:
    translate_example(CATENDE)
