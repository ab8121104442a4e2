"""Systems and steps as text, for `robustfeat systems`."""

import inspect
import textwrap

import msgspec
import yaml

from robustfeat.frontend.definitions.catalogue import Catalogue
from robustfeat.frontend.definitions.registry import step_types
from robustfeat.frontend.frontend import check_system


def list_systems() -> str:
    catalogue, lines = Catalogue(), []
    for family in catalogue.families:
        lines.append(f"{family}:")
        for system in catalogue.select([family]):
            lines.append(f"  {system.name + ' *' * system.needs_fit:<18} {system.about}")
    return "\n".join([*lines, "", "* needs `robustfeat fit` outside the recipe"])


def resolved(spec: str) -> str:
    """YAML with every default spelt out, which is itself a valid system file."""
    systems = Catalogue().select([spec])
    for system in systems:
        check_system(system)
    content = {s.name: ({"about": s.about} if s.about else {}) | s.definition() for s in systems}
    text = yaml.safe_dump(
        content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    return text.rstrip()


def list_steps() -> str:
    parts = []
    for name, kind in sorted(step_types().items()):
        accepts = " or ".join(domain.value for domain in kind.accepts)
        lines = [(inspect.getdoc(kind) or "").partition("\n\n")[0].replace("\n", " ")]
        lines.append(f"Takes {accepts}" + (f"; gives {kind.gives.value}." if kind.gives else "."))
        lines.append(", ".join(map(_default, msgspec.structs.fields(kind))))
        body = (
            textwrap.fill(line, 96, initial_indent="    ", subsequent_indent="    ")
            for line in lines
            if line
        )
        parts.append("\n".join([name, *body]))
    return "\n".join(parts)


def _default(field: msgspec.structs.FieldInfo) -> str:
    if field.required:
        return f"{field.name} (required)"
    value = field.default_factory() if field.default is msgspec.NODEFAULT else field.default
    return f"{field.name}={msgspec.json.encode(value).decode()}"
