"""Bring the translation catalogues in line with the source, and compile them. Needs no gettext.

Run `python -m tools.catalogues`, fill in the empty entries of planner/locale/*/LC_MESSAGES/django.po,
and run it again. The compiled files are committed, so that nothing has to be built at install time.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import polib
from django.utils.translation.template import templatize

ROOT = Path(__file__).parent.parent
CATALOGUES = sorted((ROOT / "planner" / "locale").glob("*/LC_MESSAGES/django.po"))
SIMPLE = ("_", "gettext", "gettext_lazy", "gettext_noop", "say")
_STRING = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
Key = tuple[str | None, str, str]  # Context, text, and plural text or nothing.


def source_texts() -> list[Key]:
    sources = [
        path.read_text("utf-8")
        for package in ("planner", "networks", "display", "solver")
        for path in sorted((ROOT / package).rglob("*.py"))
    ]
    for path in sorted((ROOT / "templates").rglob("*.html")):
        calls = re.findall(rf"\b(_|[np]?gettext)\(({_STRING}(?:, {_STRING})?)", templatize(path.read_text("utf-8")))
        sources += [f"{name}({arguments})" for name, arguments in calls]
    return list(dict.fromkeys(key for source in sources for key in _texts_in(source)))


def _texts_in(source: str) -> Iterator[Key]:
    calls = [
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    ]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = ast.unparse(call.func)
        texts = [arg.value for arg in call.args if isinstance(arg, ast.Constant) and isinstance(arg.value, str)]
        if name in SIMPLE and texts:
            yield None, texts[0], ""
        elif name == "pgettext" and texts:
            yield texts[0], texts[1], ""
        elif name == "ngettext" and texts:
            yield None, texts[0], texts[1]


def key_of(entry: polib.POEntry) -> Key:
    return entry.msgctxt, entry.msgid, entry.msgid_plural


def main() -> None:
    for path in CATALOGUES:
        catalogue = polib.pofile(str(path), wrapwidth=0)
        known = {key_of(entry): entry for entry in catalogue}
        catalogue.clear()
        for context, text, plural in source_texts():
            blank = polib.POEntry(
                msgctxt=context, msgid=text, msgid_plural=plural, msgstr_plural={0: "", 1: ""} if plural else {}
            )
            catalogue.append(known.get((context, text, plural), blank))
        catalogue.save()
        catalogue.save_as_mofile(str(path.with_suffix(".mo")))
        print(f"{path.relative_to(ROOT)}: {len(catalogue.untranslated_entries())} of {len(catalogue)} to translate")


if __name__ == "__main__":
    main()
