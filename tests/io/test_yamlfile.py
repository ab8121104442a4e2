from typing import Annotated, Literal

import msgspec
import pytest

from robustfeat.errors import UserError
from robustfeat.io.text.yamlfile import convert, read_yaml


class Noise(msgspec.Struct):
    name: str
    snrs: tuple[float, ...] = ()


class Settings(msgspec.Struct, rename="kebab"):
    noise_floor: Annotated[float, msgspec.Meta(gt=0)] = 1.0
    count: int = 1
    variance: bool = True
    frames: Literal["all", "voiced"] = "all"
    sets: dict[str, list[Noise]] | None = None


@pytest.fixture
def load(tmp_path):
    def parse(content):
        (tmp_path / "f.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_yaml(tmp_path / "f.yaml")

    return parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a: 1e-3", 0.001),
        ("a: -.5E1", -5.0),
        ("a: 010", 10),
        ("a: 1:30", "1:30"),
        ("a: 2024-13-45", "2024-13-45"),
        ("a: no", False),
        ("a: '1e-3'", "1e-3"),
        ("a:\t[1,\t2]\t# tabs\n\t\n", [1, 2]),
        ("a:\xa0'x\xa0y'", "x\xa0y"),
        ("a: /data/Anna's\xa0files/Bo's.wav", "/data/Anna's\xa0files/Bo's.wav"),
        ("a: |\n  x\n  # y\n  z\n", "x\n# y\nz\n"),
        ("a: {no: 1, 2: 3}", {"no": 1, "2": 3}),
        ("b: &b {x: 1, y: 1}\na: {<<: *b, y: 2}", {"x": 1, "y": 2}),
        ("a: é\r\n".encode("utf-16"), "é"),
        ("a: é\r\n".encode("utf-8-sig"), "é"),
    ],
)
def test_the_evident_value(load, text, value):
    assert repr(load(text)["a"]) == repr(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n\tb: 1", ":2: .*tab"),
        ("a:\n\xa0\xa0b: 1", r":2: .*U\+00A0"),
        ("a:\n  b: 1\n  'b': 2", ":3: duplicate key 'b', first given on line 2"),
        ("a: 1\nb: [1, 2\nc: 3", ":3: .*from line 2"),
        ("a: 1\nb: \x07", r":2: .*U\+0007"),
        ("a: 今天天气\nb: \x07\nc: 1\nd: 1", r":2: .*U\+0007"),
        ("# é\n```yaml\na: 1\n```", ":2: this is not valid YAML at '```yaml'"),
        ("a: 1\nb: ]", ":2: this is not valid YAML"),
        ("[" * 100_000, "nest(ed too deeply|ing depth)"),
        ("a: 1\nb: é".encode("latin-1"), ":2: .*Save the file as UTF-8"),
        ("a: !!python/name:os.getcwd ''", ":1: the tag"),
        ("a: !!bool maybe", "cannot be read"),
        ("a: &a [*a]", "alias"),
        ("- " * 1000, "nested too deeply"),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_errors_name_the_line(load, text, message):
    with pytest.raises(UserError, match=rf"(?s)f\.yaml.*{message}"):
        load(text)


def test_quoted_values_convert(load):
    text = "{noise-floor: '1e-3', count: '13', variance: 'No', sets: {A: [{name: x, snrs: [−5]}]}}"
    expected = Settings(0.001, 13, False, sets={"A": [Noise("x", (-5.0,))]})
    assert convert(load(text), Settings, "f") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("varience: no", "f: unknown key 'varience'. Did you mean 'variance'?"),
        ("sets: {A: [{nmae: x}]}", "f: sets.A[0]: unknown key 'nmae'. Did you mean 'name'?"),
        ("sets: {A: [{}]}", "missing required field 'name'"),
        ("sets: {A: [{name: no}]}", "sets.A[0].name: expected text"),
        ("sets: {A: [{name: x, snrs: [nan]}]}", "snrs[0]: expected a number, got 'nan'"),
        ("frames: voised", "f: frames: unknown value 'voised'. Did you mean 'voiced'?"),
        ("count: 1.5", "f: count: expected a whole number"),
        ("count: yes", "f: count: expected a whole number"),
        ("noise-floor: 0", "f: noise-floor: expected a number > 0"),
        ("noise-floor: 0,5", "got '0,5'"),
        ("[1]", "f: expected a mapping, got a list"),
    ],
)
def test_bad_settings_are_placed(load, text, message):
    with pytest.raises(UserError) as caught:
        convert(load(text), Settings, "f")
    assert message in str(caught.value)
