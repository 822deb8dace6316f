"""Writes the parts of the case's JSON Schema that follow from the kinds' tables of fields.

After a change to a table, run `python -m tests.case_schema`.
"""

import json
from collections import defaultdict
from pathlib import Path

from refimpl.files.cases.records import units_of
from refimpl.kinds.fields import Measure, Shape, Table
from refimpl.kinds.registry import KINDS
from refimpl.kinds.tariff import TARIFF

PATH = Path(__file__).parents[1] / "refimpl" / "certificates" / "schemas" / "case.schema.json"


def ref(name):
    return {"$ref": f"#/$defs/{name}"}


COMMON = {"bus": ref("name"), "count": ref("whole"), "charger": ref("name")}
WINDOW = {
    "window": {"type": "array", "items": ref("whole"), "minItems": 2, "maxItems": 2},
    "available": {"type": "array", "items": ref("whole")},
}


def value_of(field):
    if isinstance(field.measure, Table):
        return {"type": "array", "items": record(field.measure)}
    if field.measure is Measure.FLAG:
        return {"type": "boolean"}
    if field.measure is Measure.TEXT:
        return {"enum": list(field.words)} if field.words else ref("name")
    if field.measure is Measure.WEIGHTS:
        return {"type": "object", "additionalProperties": ref("number")}
    names = ("number", "limit") if field.shape is Shape.SINGLE else ("series", "limits")
    number = ref(names[field.unlimited])
    return {"anyOf": [number, {"enum": list(field.words)}]} if field.words else number


def pattern(names, field):
    """Those keys, with or without one of a field's units."""
    units = "|".join(units_of(field))
    return f"^({'|'.join(names)})" + (f"(_({units}))?$" if units else "$")


def patterns(fields, value=value_of):
    """One pattern for all the keys that have the same units and values."""
    alike = defaultdict(list)
    for field in fields:
        alike[tuple(units_of(field)), json.dumps(value(field))].append(field)
    return {pattern([f.name for f in each], each[0]): value(each[0]) for each in alike.values()}


def some_key(matching):
    return {"not": {"propertyNames": {"not": {"pattern": matching}}}}


def record(table, required=(), rules=(), **properties):
    needed = [some_key(pattern(names, table.by_name[names[0]])) for names in table.one_of]
    needed += [some_key(pattern([f.name], f)) for f in table.fields if f.required]
    keys = {"required": list(required), "properties": properties, "allOf": [*needed, *rules]}
    return {
        "type": "object",
        "patternProperties": patterns(table.fields),
        "additionalProperties": False,
        **{key: value for key, value in keys.items() if value},
    }


def device(kind):
    own = {"id": ref("name"), "kind": {"const": kind.name}, **COMMON}
    if not kind.has_window:
        return record(kind, ["id"], **own)
    return record(kind, ["id"], [{"not": {"required": list(WINDOW)}}], **own, **WINDOW)


def updated(schema):
    parts = schema["$defs"]
    parts |= {name: device(kind) for name, kind in KINDS.items()}
    parts["tariff"] = record(TARIFF, ["kind"], kind={"const": "tariff"})
    chosen = ref("load")
    for name in (name for name in KINDS if name != "load"):
        named = {"required": ["kind"], "properties": {"kind": {"const": name}}}
        chosen = {"if": named, "then": ref(name), "else": chosen}
    parts["scheduleCase"]["properties"]["devices"]["items"] = chosen
    # Where two kinds share a key, the later one's values include the earlier one's.
    fields = {field.name: field for kind in KINDS.values() for field in kind.fields}.values()
    parts["fleet"]["patternProperties"] = patterns(fields)
    parts["fleet"]["properties"]["kind"] = {"enum": list(KINDS)}
    columns = (field for field in fields if not isinstance(field.measure, Table))
    parts["fleet"]["properties"]["columns"]["patternProperties"] = patterns(
        columns, lambda _: ref("columnOrFalse")
    )
    return schema


def written(value, indent=0, used=0):
    """JSON in which whatever fits in 100 columns stays on one line."""
    line = json.dumps(value)
    if not isinstance(value, dict | list) or indent + used + len(line) < 100:
        return line
    is_table, margin = isinstance(value, dict), " " * (indent + 2)
    keys = [f"{json.dumps(key)}: " for key in value] if is_table else [""] * len(value)
    items = zip(keys, value.values() if is_table else value, strict=True)
    lines = ",\n".join(margin + key + written(item, indent + 2, len(key)) for key, item in items)
    return f"{line[0]}\n{lines}\n{' ' * indent}{line[-1]}"


def text():
    return written(updated(json.loads(PATH.read_text()))) + "\n"


if __name__ == "__main__":
    PATH.write_text(text())
