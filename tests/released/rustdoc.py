"""The public items of some crates, read from rustdoc's JSON, and their types written back as Rust."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Json = Any
STANDARD_CRATES = ("core", "alloc", "std")


def variant(value: Json) -> tuple[str, Json]:
    """The tag and the contents of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class PrivateType(Exception):
    """A type that is in a public signature, but that a program cannot name."""


class Crates:
    def __init__(self, files: list[Path]) -> None:
        self.documents = [json.loads(file.read_text()) for file in files]
        #: The document and the item for each path of definition.
        self.definitions = {
            tuple(entry["path"]): (document, document["index"][key])
            for document in self.documents
            for key, entry in document["paths"].items()
            if entry["crate_id"] == 0 and key in document["index"] and entry["kind"] != "variant"
        }
        self.names = {path[0] for path in self.definitions}
        self.public = [found for name in sorted(self.names) for found in self.walk(*self.definitions[(name,)], name)]
        #: Each item's shortest public path in its own crate.
        self.shortest: dict[int, str] = {}
        for path, document, item in sorted(self.public, key=lambda found: found[0].count("::")):
            if path.split("::")[0] == document["index"][str(document["root"])]["name"]:
                self.shortest.setdefault(id(item), path)

    def find(self, document: Json, key: int) -> tuple[Json, Json] | None:
        """An item of any of these crates, with its document."""
        if str(key) in document["index"] and document["index"][str(key)]["crate_id"] == 0:
            return document, document["index"][str(key)]
        return self.definitions.get(tuple(document["paths"].get(str(key), {}).get("path", ())))

    def walk(self, document: Json, module: Json, prefix: str) -> Iterator[tuple[str, Json, Json]]:
        """Each public path below a module, with its document and its item."""
        for key in module["inner"]["module"]["items"]:
            home, item = document, document["index"][str(key)]
            name = item["name"]
            if use := item["inner"].get("use"):
                found = self.find(document, use["id"])
                if found is None:
                    yield f"{prefix}::{use['name']}", document, item
                    continue
                home, item = found
                name = use["name"]
                if use["is_glob"]:
                    yield from self.walk(home, item, prefix)
                    continue
            yield f"{prefix}::{name}", home, item
            # A crate that is re-exported whole has its items checked under its own name.
            if "module" in item["inner"] and not item["inner"]["module"]["is_crate"]:
                yield from self.walk(home, item, f"{prefix}::{name}")

    def name(self, document: Json, key: int) -> str:
        """The path by which a program names an item."""
        if found := self.find(document, key):
            if id(found[1]) not in self.shortest:
                raise PrivateType(found[1]["name"])
            return self.shortest[id(found[1])]
        # Rustdoc gives the path of definition, which often passes through private modules.
        path = document["paths"][str(key)]["path"]
        if path[0] in self.names:
            raise PrivateType(path[-1])
        if path[0] in STANDARD_CRATES:
            return "::".join(["std", *path[1 : 3 if path[2] == "atomic" else 2], path[-1]])
        if path[-1] == "DeserializeOwned":
            return "serde::de::DeserializeOwned"
        return f"{path[0].replace('serde_core', 'serde')}::{path[-1]}"


@dataclass(frozen=True)
class Printer:
    """Writes types as a program outside the crate would."""

    crates: Crates
    document: Json
    self_type: str = "Self"
    self_trait: str = ""
    elided_lifetime: str = "'_"

    def lifetime(self, name: str | None) -> str:
        return self.elided_lifetime if name in (None, "'_") else str(name)

    def type(self, value: Json) -> str:
        kind, inner = variant(value)
        match kind:
            case "primitive":
                return "!" if inner == "never" else str(inner)
            case "generic":
                return self.self_type if inner == "Self" else str(inner)
            case "resolved_path":
                return self.path(inner)
            case "tuple":
                return "(" + "".join(f"{self.type(part)}," for part in inner) + ")"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref":
                target = self.type(inner["type"])
                target = f"({target})" if target.startswith(("dyn ", "impl ")) else target
                return f"&{self.lifetime(inner['lifetime'])} {'mut ' * inner['is_mutable']}{target}"
            case "impl_trait":
                return "impl " + self.bounds(inner)
            case "dyn_trait":
                traits = [self.path(bound["trait"]) for bound in inner["traits"]]
                return "dyn " + " + ".join(traits + [inner["lifetime"]] * bool(inner["lifetime"]))
            case "function_pointer":
                return "fn" + self.call_signature(
                    [value for _, value in inner["sig"]["inputs"]], inner["sig"]["output"]
                )
            case "qualified_path":
                owner = self.path(inner["trait"]) if inner["trait"] and inner["trait"]["path"] else None
                if owner is None and inner["self_type"] == {"generic": "Self"}:
                    owner = self.self_trait
                base = self.type(inner["self_type"])
                return f"<{base} as {owner}>::{inner['name']}" if owner else f"{base}::{inner['name']}"
        raise NotImplementedError(f"a type of the kind {kind}")

    def call_signature(self, inputs: list[Json], output: Json) -> str:
        inside = replace(self, elided_lifetime="'_")
        return f"({', '.join(map(inside.type, inputs))})" + (f" -> {inside.type(output)}" if output else "")

    def path(self, path: Json, constraints: tuple[str, ...] = ()) -> str:
        name = self.crates.name(self.document, path["id"])
        kind, inner = variant(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            return name + self.call_signature(inner["inputs"], inner["output"])
        arguments = [*map(self.argument, inner["args"]), *map(self.constraint, inner["constraints"]), *constraints]
        return f"{name}<{', '.join(arguments)}>" if arguments else name

    def argument(self, argument: Json) -> str:
        kind, inner = variant(argument)
        if kind == "const":
            return str(inner["expr"])
        return self.lifetime(inner) if kind == "lifetime" else self.type(inner)

    def constraint(self, constraint: Json) -> str:
        kind, inner = variant(constraint["binding"])
        return str(constraint["name"]) + (
            f" = {self.type(inner['type'])}" if kind == "equality" else f": {self.bounds(inner)}"
        )

    def bounds(self, bounds: list[Json]) -> str:
        written = []
        for kind, inner in map(variant, bounds):
            if kind == "trait_bound":
                written.append("?" * (inner["modifier"] == "maybe") + self.path(inner["trait"]))
            elif kind == "outlives":
                written.append(inner)
            else:
                written.append(f"use<{', '.join(variant(captured)[1] for captured in inner)}>")
        return " + ".join(written)

    def parameters(self, generics: Json) -> list[str]:
        """Generic parameters with their bounds, less those that stand for an `impl Trait` argument."""
        written = []
        for parameter in generics["params"]:
            kind, inner = variant(parameter["kind"])
            if kind == "lifetime":
                written.append(f"{parameter['name']}: {' + '.join(inner['outlives'])}")
            elif kind == "const":
                written.append(f"const {parameter['name']}: {self.type(inner['type'])}")
            elif not inner["is_synthetic"]:
                written.append(f"{parameter['name']}: {self.bounds(inner['bounds'])}")
        return written

    def predicates(self, generics: Json) -> list[str]:
        return [
            f"{self.type(inner['type'])}: {self.bounds(inner['bounds'])}"
            if kind == "bound_predicate"
            else f"{inner['lifetime']}: {' + '.join(inner['outlives'])}"
            for kind, inner in map(variant, generics["where_predicates"])
        ]
