"""Writes `items/`: Rust that compiles only while every public item of a release is as it was.

    experiments/python tests/released/list_items.py FOLDER_OF_RUSTDOC_JSON

See "Compatibility" in docs/developing.md.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from rust_syntax import Definition, Node, Syntax, Unnameable, angled, variant

# Of rustdoc's JSON, as Rust 1.95 writes it.
FORMAT_VERSION = 57
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
# Together they are `AutoTraits`, in lib.rs.
AUTO_TRAITS = {"Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"}
NO_GENERICS: Node = {"params": [], "where_predicates": []}
HEADER = "// Written by list_items.py from a release. Do not edit.\n"


def exports(crate: Node, module_id: int, prefix: str) -> Iterator[tuple[str, int]]:
    """The path and the id of everything that a module and its public modules offer."""
    for item_id in crate["index"][str(module_id)]["inner"]["module"]["items"]:
        item = crate["index"][str(item_id)]
        tag, content = variant(item["inner"])
        name = item["name"]
        if tag == "use":
            if content["is_glob"]:
                raise NotImplementedError(f"the glob export of {content['source']}")
            name, item_id = content["name"], content["id"]
        if "module" in crate["index"].get(str(item_id), {}).get("inner", {}):
            yield from exports(crate, item_id, f"{prefix}::{name}")
        else:
            yield f"{prefix}::{name}", item_id


def parameter_names(generics: Node, *kinds: str) -> list[str]:
    return [
        parameter["name"]
        for parameter in generics["params"]
        if variant(parameter["kind"])[0] in kinds and not parameter["name"].startswith("impl ")
    ]


def is_exhaustive(item: Node) -> bool:
    return "non_exhaustive" not in item["attrs"]


class Checks:
    """The lines for one crate."""

    def __init__(self, name: str, crate: Node, public_paths: dict[Definition, str]) -> None:
        self.crate = crate
        self.exports = sorted(exports(crate, crate["root"], name))
        self.syntax = Syntax(crate, public_paths)

    def item(self, item_id: int) -> Node:
        return dict(self.crate["index"][str(item_id)])

    def source(self) -> str:
        # The crate's own items have the first claim to their names.
        for path, _ in self.exports:
            self.syntax.imported(path)
        blocks = ["\n".join(self.export(path, item_id)) for path, item_id in self.exports]
        modules = defaultdict(list)
        for name, path in sorted(self.syntax.imports.items()):
            modules[path.rpartition("::")[0]].append(name)
        uses = [f"use {module}::{{{', '.join(modules[module])}}};" for module in sorted(modules)]
        return "\n\n".join([HEADER + "\n".join(uses), *filter(None, blocks)]) + "\n"

    def export(self, path: str, item_id: int) -> Iterator[str]:
        name = self.syntax.imported(path)
        definition = self.syntax.definition(item_id)
        home = self.syntax.public_paths.get(definition)
        if home != path:
            # The import shows that it exists. Its members are checked under its first name.
            if home and self.crate["paths"][str(item_id)]["kind"] in ("struct", "enum"):
                yield f"const _: fn({name}) -> {home} = |value| value;"
            return
        item = self.item(item_id)
        tag, content = variant(item["inner"])
        match tag:
            case "function":
                yield self.function(name, content, NO_GENERICS)
            case "constant":
                yield f"const _: {self.syntax.type(content['type'])} = {name};"
            case "static":
                yield f"const _: &{self.syntax.type(content['type'])} = &{name};"
            case "type_alias":
                aliased = self.syntax.type(content["type"])
                yield self.binding(content["generics"], f"fn({name}) -> {aliased}", "|value| value")
            case "struct" | "enum":
                generics = content["generics"]
                own_type = name + angled(parameter_names(generics, "lifetime", "type", "const"))
                self.syntax.self_type = own_type
                if tag == "struct":
                    yield from self.fields(name, own_type, item, generics)
                else:
                    yield from self.variants(name, own_type, item, generics)
                yield from self.implementations(content["impls"])
            case "trait":
                yield from self.trait(name, content)
                yield from self.implementations(content["implementations"], only_foreign=True)
            case _:
                raise NotImplementedError(f"{path}, an item of the kind `{tag}`")

    def scope(self, generics: Node, body: str) -> str:
        parameters = angled(self.syntax.parameters(generics))
        return (
            f"const _: () = {{ fn check{parameters}(){self.syntax.where(generics)} {{ {body} }} }};"
        )

    def binding(self, generics: Node, expected_type: str, value: str) -> str:
        if generics["params"]:
            return self.scope(generics, f"let _: {expected_type} = {value};")
        return f"const _: {expected_type} = {value};"

    def function(self, path: str, function: Node, outer: Node) -> str:
        """A pointer of its exact type or, where no pointer can say it all, a call."""
        syntax, generics, signature = self.syntax, function["generics"], function["sig"]
        inputs = [syntax.type(node) for _, node in signature["inputs"]]
        output = syntax.output(signature["output"])
        lifetimes = []
        # Outside a method, an elided lifetime in the result no longer means that of `self`.
        if inputs and signature["inputs"][0][0] == "self" and re.match("&(?!')", inputs[0]):
            syntax.elided_lifetime = "'s"
            named_output = syntax.output(signature["output"])
            syntax.elided_lifetime = None
            if named_output != output and len(re.findall("&'?|'", "".join(inputs))) > 1:
                lifetimes, output = ["'s"], named_output
                inputs[0] = "&'s " + inputs[0][1:]

        is_const = function["header"]["is_const"]
        if not (generics["params"] or is_const or "impl " in output):
            binder = "for<'s> " if lifetimes else ""
            return self.binding(outer, f"{binder}fn({', '.join(inputs)}){output}", path)

        names = [chr(ord("a") + index) for index in range(len(inputs))]
        arguments = ", ".join(f"{name}: {text}" for name, text in zip(names, inputs, strict=True))
        parameters = angled([*lifetimes, *syntax.parameters(outer, generics)])
        explicit = angled(parameter_names(generics, "type", "const"))
        call = f"{path}{'::' if explicit else ''}{explicit}({', '.join(names)})"
        head = f"{'const ' if is_const else ''}fn check{parameters}({arguments}){output}"
        return f"const _: () = {{ {head}{syntax.where(outer, generics)} {{ {call} }} }};"

    def fields(self, path: str, own_type: str, item: Node, generics: Node) -> Iterator[str]:
        """Of a struct or a variant: its constructor if that is public, or else each field."""
        kind = variant(item["inner"])[1]["kind"]
        if kind in ("unit", "plain"):
            if is_exhaustive(item):
                yield self.binding(generics, own_type, path)
            else:
                yield self.binding(
                    generics, f"fn({own_type}) -> bool", f"|value| matches!(value, {path} {{ .. }})"
                )
            return
        tag, content = variant(kind)
        ids = content if tag == "tuple" else content["fields"]
        has_private = None in ids if tag == "tuple" else content["has_stripped_fields"]
        fields = {
            field["name"]: self.syntax.type(field["inner"]["struct_field"])
            for field in (self.item(field_id) for field_id in ids if field_id is not None)
        }
        if is_exhaustive(item) and not has_private:
            names = ", ".join(fields)
            constructor = path if tag == "tuple" else f"|{names}| {path} {{ {names} }}"
            yield self.binding(
                generics, f"fn({', '.join(fields.values())}) -> {own_type}", constructor
            )
        elif fields:
            listed = ", ".join(f"{name}: {text}" for name, text in fields.items())
            parameters = ", ".join(self.syntax.parameters(generics))
            yield f"fields!([{parameters}] {own_type} => {path} {{ {listed} }});"

    def variants(self, path: str, own_type: str, item: Node, generics: Node) -> Iterator[str]:
        variants = [self.item(variant_id) for variant_id in item["inner"]["enum"]["variants"]]
        if all(v["inner"]["variant"]["kind"] == "plain" and is_exhaustive(v) for v in variants):
            numbered, number = [], -1
            for entry in variants:
                stated = entry["inner"]["variant"]["discriminant"]
                number = int(stated["value"]) if stated else number + 1
                numbered.append(f"{entry['name']} = {number}")
            yield f"discriminants!({path}: {', '.join(numbered)});"
        else:
            for entry in variants:
                yield from self.fields(f"{path}::{entry['name']}", own_type, entry, generics)
        if is_exhaustive(item):
            arms = " | ".join(f"{path}::{entry['name']} {{ .. }}" for entry in variants)
            yield self.binding(
                generics, f"fn({own_type})", f"|value| match value {{ {arms} => () }}"
            )

    def implementations(self, ids: list[int], only_foreign: bool = False) -> Iterator[str]:
        """The traits that a type implements, then its methods and constants."""
        syntax = self.syntax
        traits: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        members: list[str] = []
        for block in (self.item(block_id)["inner"]["impl"] for block_id in ids):
            is_local = str(block["for"].get("resolved_path", {}).get("id")) in self.crate["index"]
            if block["blanket_impl"] or block["is_negative"] or (only_foreign and is_local):
                continue
            generics = block["generics"]
            items = [self.item(item_id) for item_id in block["items"]]
            if block["trait"] is None:
                members += self.members(block, items)
            elif syntax.definition(block["trait"]["id"])[-1] not in UNSTABLE_TRAITS | {"Drop"}:
                try:
                    syntax.self_type = syntax.type(block["for"])
                    bound = syntax.path(block["trait"], self.associated_types(items))
                except Unnameable:
                    continue
                parameters = ", ".join(syntax.parameters(generics))
                traits[parameters, syntax.self_type, syntax.where(generics)].add(bound)
        for (parameters, own_type, where), bounds in sorted(traits.items()):
            if bounds >= AUTO_TRAITS:
                bounds = bounds - AUTO_TRAITS | {syntax.imported("crate::AutoTraits")}
            generic = f"for[{parameters}] [{where.strip()}] " if parameters else ""
            yield f"implements!({generic}{own_type}: {' + '.join(sorted(bounds))});"
        yield from members

    def associated_types(self, items: list[Node]) -> list[str]:
        return [
            f"{item['name']} = {self.syntax.type(item['inner']['assoc_type']['type'])}"
            for item in items
            if "assoc_type" in item["inner"]
        ]

    def members(self, block: Node, items: list[Node]) -> Iterator[str]:
        generics = block["generics"]
        own_type = self.syntax.type(block["for"])
        if "'_" in own_type:
            own_type = own_type.replace("'_", "'own")
            lifetime = {"name": "'own", "kind": {"lifetime": {}}}
            generics = {**generics, "params": [lifetime, *generics["params"]]}
        self.syntax.self_type = own_type
        for item in sorted(items, key=lambda item: item["name"]):
            path = f"{own_type.replace('<', '::<', 1)}::{item['name']}"
            tag, content = variant(item["inner"])
            if tag == "function":
                yield self.function(path, content, generics)
            else:
                yield self.binding(generics, self.syntax.type(content["type"]), path)

    def trait(self, name: str, trait: Node) -> Iterator[str]:
        """Two implementations from outside: of the required methods alone, and of all."""
        syntax = self.syntax
        syntax.self_type = "Self"
        required: list[str] = []
        provided: list[str] = []
        for item in map(self.item, trait["items"]):
            function = item["inner"]["function"]
            inputs = ", ".join(
                f"{'self' if argument == 'self' else '_'}: {syntax.type(node)}"
                for argument, node in function["sig"]["inputs"]
            )
            head = f"fn {item['name']}{angled(syntax.parameters(function['generics']))}({inputs})"
            tail = syntax.output(function["sig"]["output"]) + syntax.where(function["generics"])
            (provided if function["has_body"] else required).append(
                f"    {head}{tail} {{ loop {{}} }}"
            )
        supertraits = syntax.bounds(trait["bounds"])
        for methods in [required, required + provided] if provided else [required]:
            yield "const _: () = { struct Own<T>(T);"
            yield f"impl<T> {name} for Own<T> where Self: {supertraits} {{"
            yield from methods
            yield "} };"
        if supertraits:
            yield f"implements!(for[T: {name}] [] T: {supertraits});"
        if trait["is_dyn_compatible"]:
            yield f"const _: Option<&dyn {name}> = None;"


def main() -> None:
    files = sorted(Path(sys.argv[1]).glob("pinna*.json"))
    crates = {file.stem: json.loads(file.read_text()) for file in files}
    crates.pop("pinna_released", None)
    if not crates:
        sys.exit(f"{sys.argv[1]} holds no pinna*.json; see docs/developing.md.")
    public_paths: dict[Definition, str] = {}
    for name, crate in crates.items():
        if crate["format_version"] != FORMAT_VERSION:
            sys.exit(f"{name}.json has format {crate['format_version']}, not {FORMAT_VERSION}.")
        for path, item_id in exports(crate, crate["root"], name):
            if str(item_id) in crate["index"]:
                public_paths.setdefault(tuple(crate["paths"][str(item_id)]["path"]), path)

    folder = Path(__file__).parent / "items"
    for name, crate in crates.items():
        (folder / f"{name}.rs").write_text(Checks(name, crate, public_paths).source())
    (folder / "mod.rs").write_text(HEADER + "".join(f"mod {name};\n" for name in crates))


if __name__ == "__main__":
    main()
