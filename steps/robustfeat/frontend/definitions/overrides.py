"""Changing single values of a system, for `extends:`, sweeps and Kaldi's option files."""

from collections.abc import Mapping
from typing import Any

from robustfeat.errors import UserError, suggest
from robustfeat.frontend.definitions.registry import split_entry
from robustfeat.frontend.definitions.system import System, parse_system

_STEP_KEYS = {"cmvn": "frames", "decode": "weighted"}  # the keys whose value is a step


def extend(base: System, name: str, changes: Mapping[Any, Any], where: str) -> System:
    """`base` with `changes` laid over its definition.

    A list replaces a chain, and a mapping of step names changes those steps' parameters.
    `framing`, `cmvn` and `decode` merge key by key. `null` removes a part.
    """
    definition = base.definition()
    for part, change in changes.items():
        old = definition.get(part)
        if not isinstance(change, dict) or (old is None and part in _STEP_KEYS):
            definition[part] = change
        elif part == "framing":
            definition[part] = (old or {}) | change
        elif part in _STEP_KEYS:
            definition[part] = _merge_part(definition[part], change, _STEP_KEYS[part], where)
        else:
            definition[part] = _merge_chain(old or [], change, f"{where}: {part}")
    return parse_system(name, definition, where)


def with_value(system: System, parameter: str, value: Any, name: str | None = None) -> System:
    """`system` with one value changed. The parameter is `STEP.KEY`, `cmvn.KEY` or `framing.KEY`."""
    where = f"system '{system.name}'"
    owner, _, key = parameter.rpartition(".")
    places = {step.name: part for part, steps in system.parts.items() for step in steps}
    owner = next((name for name in places if name.endswith(f":{owner}")), owner)  # a user's class
    changes: dict[str, Any]
    if owner == "framing" or (owner == "cmvn" and system.cmvn):
        changes = {owner: {key: value}}
    elif owner in places:
        part, change = places[owner], {owner: {key: value}}
        changes = {part: {_STEP_KEYS[part]: change} if part in _STEP_KEYS else change}
    else:
        known = [f"{s.name}.{k}" for s in system.slots.values() for k in s.__struct_fields__]
        raise UserError(f"{where} has no parameter '{parameter}'. {suggest(parameter, known)}")
    return extend(system, name or system.name, {"about": system.about} | changes, where)


def _merge_chain(chain: list[Any], changes: Mapping[Any, Any], where: str) -> list[Any]:
    steps = [split_entry(entry, where) for entry in chain]
    names = [name for name, _ in steps]
    for change in changes.items():
        name, parameters = split_entry(dict([change]), where)
        if name not in names:
            raise UserError(f"{where}: has no step '{name}' to change. {suggest(name, names)}")
        if names.count(name) > 1:
            raise UserError(f"{where}: has the step '{name}' twice. Write out the whole list.")
        steps[names.index(name)][1].update(parameters)
    return [{name: parameters} for name, parameters in steps]


def _merge_part(old: dict[str, Any], change: dict[Any, Any], key: str, where: str) -> Any:
    merged = old | change
    if isinstance(change.get(key), dict):
        old_name, old_parameters = split_entry(old[key], where)
        name, parameters = split_entry(change[key], where)
        if name == old_name:
            merged[key] = {name: old_parameters | parameters}
    return merged
