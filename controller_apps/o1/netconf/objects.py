"""A dialect as XML: what to ask a node, how to read its answer, and what to write."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from lxml import etree

from controller_apps.o1.dialects import Dialect, PathStep

Element = etree._Element
Objects = dict[str, dict[str, str]]  # leaves by their path, by the object's name
Leaves = Mapping[int, Sequence[str]]  # paths, by the number of ids in their object's name

_NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"


def state_leaves(dialect: Dialect) -> Leaves:
    """The control, and the leaves that show whether the cell is on the air."""
    return {len(dialect.lists): (dialect.leaf, *dialect.on_air)}


def subtree_filter(wanted: Iterable[tuple[Dialect, Leaves]]) -> list[Element]:
    """A filter for these leaves of all objects. Dialects share the steps that they have in common."""
    top = etree.Element("filter")
    for dialect, leaves in wanted:
        parent = top
        depth = 0
        for step in dialect.path:
            found = next(parent.iterchildren(_tag(parent, step)), None)
            parent = _entry(parent, step, None) if found is None else found
            if step.key:
                depth += 1
                for path in leaves.get(depth, ()):
                    _leaf(parent, path)
    return list(top)


def objects_in(data: Element, dialect: Dialect, leaves: Leaves) -> Objects:
    """The objects along the dialect's path in the `data` of a reply, with those of these leaves that they have."""
    objects = Objects()
    for ids, entry in _walk(data, dialect.path, ()):
        texts = {path: entry.findtext(_any_namespace(path)) for path in leaves.get(len(ids), ())}
        objects[dialect.name_of(ids)] = {path: text.strip() for path, text in texts.items() if text and text.strip()}
    return objects


def edit(dialect: Dialect, values: Mapping[str, str]) -> Element:
    """The `config` that sets the control of each named object. With default-operation none, it creates no object."""
    config = etree.Element(f"{{{_NETCONF}}}config", nsmap={"nc": _NETCONF})
    entries: dict[tuple[str | None, ...], Element] = {(): config}
    for name, value in values.items():
        ids = iter(dialect.ids_in(name))
        place: tuple[str | None, ...] = ()
        for step in dialect.path:
            above = entries[place]
            place = (*place, next(ids) if step.key else None)
            if place not in entries:
                entries[place] = _entry(above, step, place[-1])
        _leaf(entries[place], dialect.leaf).text = value
        for path in (dialect.leaf, dialect.leaf.partition("/")[0]):  # the leaf's container may not exist yet
            _leaf(entries[place], path).set(f"{{{_NETCONF}}}operation", "merge")
    return config


def _walk(
    parent: Element, steps: Sequence[PathStep], above: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Element]]:
    if not steps:
        return
    step = steps[0]
    for entry in parent.iterchildren(_any_namespace(step.name)):
        ids = (*above, _key_text(entry, step.key)) if step.key else above
        if step.key:
            yield ids, entry
        yield from _walk(entry, steps[1:], ids)


def _key_text(entry: Element, key: str) -> str:
    """Spaces around an id are part of it, unless the node has indented a long one on a line of its own."""
    text = entry.findtext(_any_namespace(key)) or ""
    return text.strip() if "\n" in text else text


def _any_namespace(path: str) -> str:
    return "/".join(f"{{*}}{name}" for name in path.split("/"))


def _tag(parent: Element, step: PathStep) -> str:
    return f"{{{step.namespace or etree.QName(parent).namespace}}}{step.name}"


def _entry(parent: Element, step: PathStep, key: str | None) -> Element:
    namespaces = {None: step.namespace} if step.namespace else None
    entry = etree.SubElement(parent, _tag(parent, step), nsmap=namespaces)  # type: ignore[arg-type]
    if step.key:
        _leaf(entry, step.key).text = key
    return entry


def _leaf(parent: Element, path: str) -> Element:
    """The element at this path, made if need be."""
    for name in path.split("/"):
        tag = f"{{{etree.QName(parent).namespace}}}{name}"
        found = next(parent.iterchildren(tag), None)
        parent = etree.SubElement(parent, tag) if found is None else found
    return parent
