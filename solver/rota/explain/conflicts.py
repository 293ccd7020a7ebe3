"""Why there is no rota: a few rules that cannot all hold."""

from collections.abc import Iterator

from solver.messages import Message, say
from solver.monitor import Deadline
from solver.quickxplain import smallest_conflict
from solver.rota.explain.trials import search_of
from solver.rota.problem import Problem
from solver.rota.rules import RULES
from solver.rota.rules.base import Clause, Rule, edited
from solver.rota.search.proving import prove

Clauses = dict[Rule, list[Clause]]

WORK_OF_A_PROOF = 25_000_000
SHOWN_OF_A_RULE = 6


def clauses_of(problem: Problem) -> Clauses:
    found = {rule: list(rule.clauses(problem)) for rule in RULES}
    return {rule: clauses for rule, clauses in found.items() if clauses}


def clauses_at_odds(problem: Problem, deadline: Deadline) -> Clauses:
    """Of a problem that is proven to have no rota. Whole rules are dropped first, as that takes fewer tries."""
    every = clauses_of(problem)
    needs_program = not _has_no_rota(problem, deadline, needs_program=False)

    def clash(kept: list[Clause]) -> bool:
        lifted = [clause.lifted for clauses in every.values() for clause in clauses if clause not in kept]
        return _has_no_rota(edited(problem, *lifted), deadline, needs_program)

    def of_rules(rules: list[Rule]) -> list[Clause]:
        return [clause for rule in rules for clause in every[rule]]

    rules = smallest_conflict(list(every), lambda rules: clash(of_rules(rules)), deadline)
    kept = set(smallest_conflict(of_rules(rules), clash, deadline))
    found = {rule: [clause for clause in every[rule] if clause in kept] for rule in rules}
    return {rule: clauses for rule, clauses in found.items() if clauses}


def _has_no_rota(problem: Problem, deadline: Deadline, needs_program: bool) -> bool:
    """True only on proof."""
    for days in problem.scenario.lengths_days:
        search = search_of(problem, days, deadline)
        if search is not None and needs_program and not search.is_impossible:
            search.find_any(2 * search.round_work)
            if search.best is None:
                prove(search, WORK_OF_A_PROOF)
        if search is None or not search.is_impossible:
            return False
    return True


def statements(clauses: Clauses) -> Iterator[Message]:
    for of_one_rule in clauses.values():
        if len(of_one_rule) <= SHOWN_OF_A_RULE:
            yield from (clause.statement for clause in of_one_rule)
        else:
            yield of_one_rule[0].statement
            yield say("A rule of the same kind holds for %(names)s.", names=[c.name or "…" for c in of_one_rule[1:]])
