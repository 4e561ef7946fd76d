"""The channel from a running page to the build: records in the metadata of cell outputs."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

_KEY = "epicore"


def emit(kind: str, shown: Mapping[str, str], png: Mapping[str, Any] = {}, **fields: Any) -> None:
    """Display the MIME bundle `shown`, and attach a record of `kind` to it."""
    from IPython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        if text := shown.get("text/plain", shown.get("text/markdown")):
            print(text)
        return
    # As a string, because a notebook's JSON may not hold NaN or infinity.
    metadata: dict[str, Any] = {_KEY: json.dumps({"kind": kind, **fields})}
    if png:
        metadata["image/png"] = dict(png)
    display(dict(shown), raw=True, metadata=metadata)


def record_of(output: Mapping[str, Any]) -> dict[str, Any]:
    """The record attached to a cell's output; its kind is `None` if there is none."""
    return json.loads(output.get("metadata", {}).get(_KEY, '{"kind": null}'))


def records(cells: list[Any], kind: str) -> Iterator[dict[str, Any]]:
    """The records of one kind in executed cells, in order."""
    for cell in cells:
        for output in cell.get("outputs", []):
            if (record := record_of(output))["kind"] == kind:
                yield record


def figures(cells: list[Any]) -> dict[str, tuple[Any, dict[str, Any]]]:
    """The figures in executed cells by name, each as its output and its record."""
    outputs = [(out, record_of(out)) for cell in cells for out in cell.get("outputs", ())]
    return {record["name"]: (out, record) for out, record in outputs if record["kind"] == "figure"}


def with_record(output: Any, record: Mapping[str, Any]) -> Any:
    """`output`, with `record` in place of the one that it had."""
    output["metadata"][_KEY] = json.dumps(record)
    return output
