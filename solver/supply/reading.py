"""Read a network on its own, before it is known how it will be planned."""

from typing import Any

from pydantic import ValidationError

from solver.faults import Fault, InputError, fault_at, schema_faults
from solver.schema import Part
from solver.supply.findings import place_findings, size_findings, valve_findings
from solver.supply.network import Network
from solver.supply.raw_input import RawInput


class _Holder(Part):
    network: Network


def read_network(data: Any) -> Network:
    """Raises InputError with all that is wrong. Its paths start with "network", as in a problem file."""
    document = {"network": data}
    if too_large := list(size_findings(RawInput(document, (), frozenset()).part("network"))):
        raise InputError(fault_at(document, path, remedy) for path, remedy in too_large)
    faults: list[Fault] = []
    holder = None
    try:
        holder = _Holder.model_validate(document)
    except ValidationError as error:
        faults = schema_faults(_Holder, document, error)
    network = RawInput(document, (), frozenset(fault.path for fault in faults)).part("network")
    findings = [*place_findings(network), *valve_findings(network, "either")]
    faults += [fault_at(document, path, remedy) for path, remedy in findings]
    if faults or holder is None:
        raise InputError(faults)
    return holder.network
