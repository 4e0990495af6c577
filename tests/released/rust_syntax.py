"""Writes the types and bounds of rustdoc's JSON as Rust that compiles outside their crate."""

from collections.abc import Iterable
from typing import Any

Node = dict[str, Any]
# Where an item is defined, as in ("pinna_dsp", "signal", "Ears"). Its modules may be private.
Definition = tuple[str, ...]

PRELUDE = {
    *("AsRef", "Box", "Clone", "Copy", "Default", "Drop", "Eq", "Fn", "FnMut", "FnOnce", "From"),
    *("Into", "IntoIterator", "Iterator", "Option", "Ord", "PartialEq", "PartialOrd", "Result"),
    *("Send", "Sized", "String", "Sync", "TryFrom", "Unpin", "Vec"),
}
# Items of other crates whose public path is not the one that `foreign_path` would guess.
FOREIGN_PATHS = {
    "Complex32": "pinna_dsp::Complex32",
    "Complex64": "pinna_dsp::Complex64",
    "DeserializeOwned": "serde::de::DeserializeOwned",
}


class Unnameable(Exception):
    """No program outside the workspace can write this type."""


def variant(node: Node) -> tuple[str, Any]:
    """The tag and the content of one of rustdoc's enums."""
    [(tag, content)] = node.items()
    return tag, content


def foreign_path(definition: Definition) -> str:
    crate, name = definition[0], definition[-1]
    if name in FOREIGN_PATHS:
        return FOREIGN_PATHS[name]
    if crate in ("core", "alloc", "std"):
        return f"std::{definition[1]}::{name}"
    return f"{crate.removesuffix('_core')}::{name}"


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


class Syntax:
    """For one file. It collects the imports that the text needs."""

    def __init__(self, crate: Node, public_paths: dict[Definition, str]) -> None:
        self.crate = crate
        self.public_paths = public_paths
        self.imports: dict[str, str] = {}
        self.self_type = "Self"
        self.elided_lifetime: str | None = None

    def definition(self, item_id: int) -> Definition:
        return tuple(self.crate["paths"][str(item_id)]["path"])

    def imported(self, path: str) -> str:
        """The last segment of `path`, unless that name is taken."""
        name = path.rpartition("::")[2]
        if name in PRELUDE:
            return name if path.startswith("std::") and path != "std::io::Result" else path
        return name if self.imports.setdefault(name, path) == path else path

    def name(self, item_id: int) -> str:
        definition = self.definition(item_id)
        if not definition[0].startswith("pinna"):
            return self.imported(foreign_path(definition))
        if definition not in self.public_paths:
            raise Unnameable("::".join(definition))
        return self.imported(self.public_paths[definition])

    def lifetime(self, name: str | None) -> str | None:
        return (self.elided_lifetime or name) if name in (None, "'_") else name

    def path(self, node: Node, constraints: Iterable[str] = ()) -> str:
        name = self.name(node["id"])
        tag, content = variant(node["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if tag == "parenthesized":
            # Lifetimes are elided anew within `Fn(...)`.
            outer, self.elided_lifetime = self.elided_lifetime, None
            text = f"{name}({self.types(content['inputs'])}){self.output(content['output'])}"
            self.elided_lifetime = outer
            return text
        parts = [self.argument(argument) for argument in content["args"]]
        for constraint in content["constraints"]:
            value = self.type(constraint["binding"]["equality"]["type"])
            parts.append(f"{constraint['name']} = {value}")
        return name + angled([*parts, *constraints])

    def argument(self, node: Node) -> str:
        tag, content = variant(node)
        if tag == "lifetime":
            return str(self.lifetime(content))
        return str(content["expr"]) if tag == "const" else self.type(content)

    def types(self, nodes: Iterable[Node]) -> str:
        return ", ".join(map(self.type, nodes))

    def output(self, node: Node | None) -> str:
        return f" -> {self.type(node)}" if node else ""

    def type(self, node: Node) -> str:
        tag, content = variant(node)
        match tag:
            case "resolved_path":
                return self.path(content)
            case "generic" | "primitive":
                return self.self_type if content == "Self" else str(content)
            case "tuple":
                return f"({self.types(content)}{',' if len(content) == 1 else ''})"
            case "slice":
                return f"[{self.type(content)}]"
            case "array":
                return f"[{self.type(content['type'])}; {content['len']}]"
            case "borrowed_ref":
                lifetime = self.lifetime(content["lifetime"])
                target = self.type(content["type"])
                if target.startswith(("dyn ", "impl ")) and " + " in target:
                    target = f"({target})"
                prefix = f"&{lifetime} " if lifetime else "&"
                return f"{prefix}{'mut ' if content['is_mutable'] else ''}{target}"
            case "dyn_trait":
                parts = [self.path(bound["trait"]) for bound in content["traits"]]
                if content["lifetime"]:
                    parts.append(content["lifetime"])
                return "dyn " + " + ".join(parts)
            case "impl_trait":
                return "impl " + self.bounds(content)
            case "function_pointer":
                inputs = self.types(node for _, node in content["sig"]["inputs"])
                return f"fn({inputs}){self.output(content['sig']['output'])}"
        raise NotImplementedError(f"a type of the kind `{tag}`")

    def bounds(self, nodes: Iterable[Node]) -> str:
        parts = []
        for tag, content in map(variant, nodes):
            if tag == "trait_bound":
                prefix = "?" if content["modifier"] == "maybe" else ""
                parts.append(prefix + self.path(content["trait"]))
            elif tag == "use":
                parts.append(f"use<{', '.join(variant(entry)[1] for entry in content)}>")
            else:
                parts.append(str(self.lifetime(content)))
        return " + ".join(parts)

    def parameters(self, *generics: Node) -> list[str]:
        """Their declarations, lifetimes first. `impl Trait` arguments are left out."""
        parts = []
        for parameter in (entry for node in generics for entry in node["params"]):
            tag, content = variant(parameter["kind"])
            if tag == "const":
                parts.append(f"const {parameter['name']}: {self.type(content['type'])}")
            elif not content.get("is_synthetic"):
                bounds = self.bounds(content.get("bounds", []))
                parts.append(parameter["name"] + (f": {bounds}" if bounds else ""))
        return sorted(parts, key=lambda part: not part.startswith("'"))

    def where(self, *generics: Node) -> str:
        predicates = [
            f"{self.type(predicate['type'])}: {self.bounds(predicate['bounds'])}"
            for node in generics
            for predicate in (entry["bound_predicate"] for entry in node["where_predicates"])
        ]
        return f" where {', '.join(predicates)}" if predicates else ""
