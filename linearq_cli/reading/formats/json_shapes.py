"""Finding the tables in a JSON document: values, rows, records, columns or pandas' layouts."""

from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.reading import cells
from linearq_cli.reading.formats.json_text import TOO_DEEP
from linearq_cli.reading.limits import MAX_DEPTH, check_expansion, check_width
from linearq_cli.reading.messages import counted


class Field(NamedTuple):
    """One column of a table in a JSON document."""

    name: str | None
    values: list[Any]
    is_index: bool = False
    describes: bool = False  # Whether it is known not to be the measurement.


class JsonTable(NamedTuple):
    """A table that was found in a JSON document."""

    path: str  # the keys that lead to the table, joined by points
    fields: list[Field]


def tables(node: Any, header: bool | None, path: tuple[str, ...] = ()) -> Iterator[JsonTable]:
    """Yield the node itself if it is a table, and otherwise the tables that it wraps."""
    if len(path) > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    if not node or not isinstance(node, list | dict):
        return
    fields = _of_array(node, header, path) if isinstance(node, list) else _of_object(node)
    if fields:
        yield JsonTable(".".join(path), fields)
        return
    children = list(node.items() if isinstance(node, dict) else enumerate(node, 1))
    if isinstance(node, dict):
        # Arrays of one length are the columns of one table.
        lengths: dict[int, list[Field]] = {}
        for key, child in children:
            if isinstance(child, list) and child and _kinds(child) <= {None}:
                lengths.setdefault(len(child), []).append(Field(str(key), child))
        for fields in lengths.values():
            named = path if len(lengths) == 1 and path else (*path, str(fields[-1].name))
            yield JsonTable(".".join(named), fields)
        taken = {field.name for fields in lengths.values() for field in fields}
        children = [(key, child) for key, child in children if key not in taken]
    for key, child in children:
        yield from tables(child, header, (*path, str(key)))


def records(rows: list[Any], prefix: str = "", depth: int = 0) -> list[Field]:
    """Make a field of each key in the records. A nested object gives fields such as `cpu.user`."""
    if depth > MAX_DEPTH:
        raise InputError(TOO_DEEP)
    rows = [row if isinstance(row, dict) else {} for row in rows]
    keys = dict.fromkeys(chain.from_iterable(rows))
    check_width(len(keys))
    check_expansion(8 * len(keys) * len(rows), sum(map(len, rows)), "give all records one form")
    fields = []
    for key in keys:
        values = [row.get(key) for row in rows]
        kinds = _kinds(values)
        if kinds != {dict}:
            fields.append(Field(prefix + key, values))
        if dict in kinds:
            fields += records(values, f"{prefix}{key}.", depth + 1)
    return fields


def unnested(fields: list[Field], name: str) -> list[Field]:
    """Give a row to each element of the arrays in one field.

    Fields whose arrays have the same lengths are spread out with it, and the others are repeated.
    """

    def lengths(field: Field) -> list[int]:
        return [len(value) if isinstance(value, list) else 1 for value in field.values]

    counts = lengths(next(field for field in fields if field.name == name))
    check_expansion(8 * len(fields) * sum(counts), 8 * sum(counts), "give the records fewer keys")
    spread = []
    for field in fields:
        if not holds_arrays(field) or lengths(field) != counts:
            repeated = list(chain.from_iterable(map(repeat, field.values, counts)))
            spread.append(Field(field.name, repeated, describes=True))
            continue
        values = [item for v in field.values for item in (v if isinstance(v, list) else [v])]
        nested = _kinds(values) == {dict}
        spread += records(values, f"{field.name}.") if nested else [Field(field.name, values)]
    return spread


def holds_arrays(field: Field) -> bool:
    return field.name is not None and isinstance(next(filter(None, field.values), None), list)


def _kinds(values: Any) -> set[type | None]:
    """Return which of arrays, objects and plain values (None) occur, leaving nulls aside."""
    found = set(map(type, values)) - {type(None)}
    return {kind if kind in (list, dict) else None for kind in found}


def _of_array(node: list[Any], header: bool | None, path: tuple[str, ...]) -> list[Field] | None:
    """Return the fields of an array of values, rows or records; None if it only wraps tables."""
    kinds = _kinds(node)
    if None in kinds or not kinds:
        return [Field(None, node)]
    if len(node) == 1 or len(kinds) > 1:
        return None
    if kinds == {dict}:
        return records(node)
    first, second = node[0] or [], node[1] or []
    if header is None:
        header = all(map(_is_word, first)) and not all(map(_is_word, second))
    return _rows(node[1:], first) if header else _rows(node, None)


def _of_object(node: dict[str, Any]) -> list[Field] | None:
    """Return the fields of an object in one of pandas' layouts, and None for any other."""
    data, index = node.get("data"), node.get("index")
    if isinstance(data, list) and data:
        names, fields = node.get("columns"), None
        if _kinds(data) == {list} and isinstance(names, list) and _kinds(names) == {None}:
            fields = _rows(data, names)
        elif _kinds(data) == {None} and node.keys() == {"name", "index", "data"}:
            fields = [Field(str(node["name"] or "data"), data)]
        elif _kinds(data) == {dict} and isinstance(node.get("schema"), dict):
            keys = node["schema"].get("primaryKey")
            keys = keys if isinstance(keys, list) else [keys]
            return [field._replace(is_index=field.name in keys) for field in records(data)]
        if fields and isinstance(index, list) and len(index) == len(data):
            return [Field("index", index, True), *fields]
        if fields:
            return fields
    kinds, values = _kinds(node.values()), list(node.values())
    if _are_labels(node) and len(kinds) == 1:
        if kinds == {None}:
            return [Field("index", list(node), True), Field("value", values)]
        # pandas may number its columns too, but has fewer of those than rows.
        if kinds == {dict} and not (_are_labels(values[0]) and len(values[0]) > len(node)):
            return [Field("index", list(node), True), *records(values)]
    if kinds == {dict} and all(_are_labels(v) and _kinds(v.values()) <= {None} for v in values):
        labels = list(dict.fromkeys(chain.from_iterable(values)))
        check_width(len(node))
        check_expansion(8 * len(node) * len(labels), sum(map(len, values)), "save it as CSV")
        fields = [Field(name, [node[name].get(label) for label in labels]) for name in node]
        return [Field("index", labels, True), *fields]
    return None


def _rows(rows: list[Any], names: list[Any] | None) -> list[Field]:
    width = len(names or next((row for row in rows if row), []))
    check_width(width)
    for at, row in enumerate(rows, 1):
        if row is not None and len(row) != width:
            raise InputError(
                f"row {at} of the JSON has {counted(len(row), 'value')} instead of {width}; "
                "write null where one is missing"
            )
    return [
        Field(str(names[place]) if names else None, [row and row[place] for row in rows])
        for place in range(width)
    ]


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cells.is_text(cell)


def _are_labels(node: Any) -> bool:
    """Tell whether an object's keys are numbers or dates, so that they name rows."""
    return bool(node) and all(map(cells.is_value, islice(node, 100)))
