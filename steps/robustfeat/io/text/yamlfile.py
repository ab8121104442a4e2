"""YAML files as people write them, and their conversion to typed settings."""

import functools
import re
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import yaml
from msgspec import inspect

from robustfeat.errors import UserError, suggest
from robustfeat.io.text.textfile import decode_lines, open_file

T = TypeVar("T")

_TAG = "tag:yaml.org,2002:"
_MAX_VALUES = 200_000  # with aliases expanded, since nested ones grow exponentially
_MAX_DEPTH = 100
_INTEGER = re.compile(r"[-+]?[0-9]+")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class _Loader(yaml.CSafeLoader):
    _depth = 0

    def descend_resolver(self, current_node: Any, current_index: Any) -> None:
        """Called for each value. The C code would overflow its stack on deep nesting."""
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise RecursionError

    def ascend_resolver(self) -> None:
        self._depth -= 1

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        """Numbers are decimal. In YAML 1.1, 1e-3 is text, 010 is eight and 1:30 is ninety."""
        tag = super().resolve(kind, value, implicit)
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _INTEGER.fullmatch(value):
            return _TAG + "int"
        if _FLOAT.fullmatch(value) or value.lower().lstrip("+-") == ".inf":
            return _TAG + "float"
        return tag if tag.removeprefix(_TAG) in ("bool", "null", "merge") else _TAG + "str"


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def read_yaml(path: str | Path) -> Any:
    """The plain data in a YAML file; None if it is empty."""
    with open_file(path) as stream:
        return parse_yaml("\n".join(line for _, line in decode_lines(stream, path)), path)


def parse_yaml(text: str, path: str | Path) -> Any:
    """The same for text from elsewhere. `path` names its place in messages, such as an option."""
    lines = enumerate(text.split("\n"), 1)
    text = "".join(_plain_spaces(line, f"{path}:{number}") + "\n" for number, line in lines)
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        _check_nodes(root, path)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        number = mark.line + 1 if mark else 1
        start = f" from line {error.context_mark.line + 1}" if error.context_mark else ""
        context = f" ({error.context}{start})" if error.context else ""
        rest = text[mark.index :].partition("\n")[0] if mark else ""
        place = f" at {rest[:30]!r}" if rest else ""
        raise UserError(
            f"{path}:{number}: this is not valid YAML{place}: {error.problem}{context}.\n"
            "Check the indentation, brackets and quotes there."
        ) from None
    except yaml.reader.ReaderError as error:
        number = text.encode().count(b"\n", 0, error.position) + 1
        raise UserError(
            f"{path}:{number}: YAML does not allow the character U+{error.character:04X}.\n"
            "Remove it."
        ) from None
    except RecursionError:
        raise UserError(f"{path}: the values are nested too deeply.") from None
    except (ValueError, OverflowError, LookupError) as error:  # "\UFFFFFFFF", or !!int on a word
        raise UserError(f"{path}: a value cannot be read: {error}.") from None


def _plain_spaces(line: str, where: str) -> str:
    """Tabs and no-break spaces count as spaces beside punctuation, but not as indents."""
    if line.isprintable():  # its only spaces are plain ones
        return line.rstrip()
    content = line.lstrip()
    indent = line[: len(line) - len(content)]
    if (odd := indent.strip(" ")) and content and not content.startswith("#"):
        name = "a tab" if odd[0] == "\t" else f"the character U+{ord(odd[0]):04X}"
        raise UserError(f"{where}: the line is indented with {name}.\nIndent YAML with spaces.")
    return " " * len(indent) + re.sub(r"\s+", _as_spaces, content.rstrip())


def _as_spaces(gap: re.Match[str]) -> str:
    before, after = gap.string[gap.start() - 1], gap.string[gap.end()]
    return " " * len(gap[0]) if before in ":,-[{" or after in ":,]}#" else gap[0]


def _check_nodes(root: yaml.Node, path: str | Path) -> None:
    """Refuse duplicate keys, of which PyYAML would keep the last, and all but plain data."""
    plain = {_TAG + name for name in ("map", "seq", "str", "int", "float", "bool", "null", "merge")}
    pending, count = [root], 1
    while pending:
        node = pending.pop()
        where = f"{path}:{node.start_mark.line + 1}"
        scalar_tag = node.tag.removeprefix(_TAG) not in ("map", "seq")
        if node.tag not in plain or scalar_tag != isinstance(node, yaml.ScalarNode):
            raise UserError(f"{where}: the tag {node.tag} is not allowed here.\nRemove it.")
        children = [] if scalar_tag else node.value
        if isinstance(node, yaml.MappingNode):
            _check_keys([key for key, _ in node.value], path)
            children = [child for pair in node.value for child in pair]
        pending += children
        count += len(children)
        if count > _MAX_VALUES:
            raise UserError(
                f"{where}: there are over {_MAX_VALUES} values.\n"
                "Check for an alias (*name) that contains itself."
            )


def _check_keys(keys: list[yaml.Node], path: str | Path) -> None:
    lines: dict[str, int] = {}
    for key in keys:
        if not isinstance(key, yaml.ScalarNode) or key.tag == _TAG + "merge":
            continue
        number = key.start_mark.line + 1
        if key.value in lines:
            raise UserError(
                f"{path}:{number}: duplicate key '{key.value}', first given on line "
                f"{lines[key.value]}.\nKeep one of them."
            )
        lines[key.value] = number
        key.tag = _TAG + "str"  # a key is a name, even if it is the word "no" or "1"


def convert(data: Any, kind: type[T], where: str) -> T:
    """Turn plain data into `kind`, such as a msgspec Struct. `where` starts any error message."""
    try:
        return msgspec.convert(_evident(data, _type_info(kind), where, ""), kind, strict=False)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at ")
        problem = re.sub(r"`[^`]*`", _in_plain_words, problem).removeprefix("Object ")
        place = place.replace("`", "").replace("$.", "").replace("$", "")
        raise _error(where, place, f"{problem[:1].lower()}{problem[1:].rstrip('.')}.") from None


_type_info: Any = functools.lru_cache(maxsize=256)(inspect.type_info)
_TYPE_NAMES = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "a mapping",
    "null": "nothing",
}


def _in_plain_words(quoted: re.Match[str]) -> str:
    names = quoted[0].strip("`").split(" | ")
    return " or ".join(_TYPE_NAMES.get(name, f"'{name}'") for name in names)


def _error(where: str, place: str, problem: str) -> UserError:
    return UserError(": ".join(part for part in (where, place, problem) if part))


def _evident(value: Any, info: inspect.Type, where: str, place: str) -> Any:
    """Prepare a value for msgspec: take what is evidently meant, and catch misspelt names."""

    def child(item: Any, item_info: inspect.Type, step: str) -> Any:
        return _evident(item, item_info, where, (place + step).lstrip("."))

    while isinstance(info, inspect.Metadata):
        info = info.type
    options = info.types if isinstance(info, inspect.UnionType) else (info,)
    options = tuple(o.type if isinstance(o, inspect.Metadata) else o for o in options)
    structs = [option for option in options if isinstance(option, inspect.StructType)]
    if isinstance(value, dict) and len(structs) > 1:  # a tagged union
        structs = [s for s in structs if value.get(s.tag_field) == s.tag]
    if isinstance(value, dict) and structs:
        fields = {field.encode_name: field.type for field in structs[0].fields}
        if structs[0].tag_field:
            fields[structs[0].tag_field] = inspect.AnyType()
        for key in value:
            if key not in fields:
                raise _error(where, place, f"unknown key '{key}'. {suggest(str(key), fields)}")
        return {key: child(item, fields[key], f".{key}") for key, item in value.items()}
    for option in options:
        if isinstance(value, dict) and isinstance(option, inspect.DictType):
            return {key: child(item, option.value_type, f".{key}") for key, item in value.items()}
        if isinstance(value, list | tuple) and isinstance(option, inspect.CollectionType):
            return [child(item, option.item_type, f"[{i}]") for i, item in enumerate(value)]
    if isinstance(value, str):
        return _evident_text(value, options, where, place)
    kinds = {type(option) for option in options} - {inspect.NoneType}
    if kinds == {inspect.StrType} and isinstance(value, int | float):
        raise _error(where, place, f"expected text, but YAML reads {value}.\nPut it in quotes.")
    return value


def _evident_text(value: str, options: tuple[inspect.Type, ...], where: str, place: str) -> Any:
    kinds = {type(option) for option in options}
    names = [str(v) for o in options if isinstance(o, inspect.LiteralType) for v in o.values]
    if kinds & {inspect.StrType, inspect.AnyType} or value in names:
        return value
    if inspect.BoolType in kinds and value.lower() in _BOOLEANS:
        return _BOOLEANS[value.lower()]
    if kinds & {inspect.IntType, inspect.FloatType}:
        number = value.strip().replace("−", "-")
        if _FLOAT.fullmatch(number):
            return int(number) if _INTEGER.fullmatch(number) and len(number) < 20 else float(number)
        if not names:  # msgspec would take "nan"
            raise _error(where, place, f"expected a number, got '{value}'.")
    if names:
        raise _error(where, place, f"unknown value '{value}'. {suggest(value, names)}")
    return value
