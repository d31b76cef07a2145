"""Prints a Rust program that uses every public item of a release, with the release's own types.

Usage: rust_api.py RUSTDOC_JSON...

It names each path, calls each function, reads each field, matches each enum, needs each trait implementation and
implements each trait. So it compiles against later crates only if they break none of that, however their items were
moved or aliased. Each use is one line, so that the compiler's error shows which item broke.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from rustdoc import Crates, Json, Printer, PrivateType, variant

#: A stable compiler does not let a program name these.
UNSTABLE_TRAITS = ("Freeze", "UnsafeUnpin", "StructuralPartialEq")


@dataclass(frozen=True)
class Scope:
    """The generic parameters and the `where` clauses that are in force."""

    parameters: list[str] = field(default_factory=list)
    predicates: list[str] = field(default_factory=list)

    def within(self, printer: Printer, generics: Json) -> "Scope":
        return Scope(self.parameters + printer.parameters(generics), self.predicates + printer.predicates(generics))

    def head(self, name: str, inputs: str, output: str = "()") -> str:
        lifetimes_first = sorted(self.parameters, key=lambda parameter: not parameter.startswith("'"))
        return f"fn {name}<{', '.join(lifetimes_first)}>({inputs}) -> {output} where {', '.join(self.predicates)}"

    def function(self, inputs: str, body: str, output: str = "()", qualifier: str = "") -> str:
        return f"const _: () = {{ {qualifier}{self.head('check', inputs, output)} {{ {body} }} }};"


def parameter_names(generics: Json, lifetimes: bool) -> list[str]:
    return [
        parameter["name"]
        for parameter in generics["params"]
        if not parameter["kind"].get("type", {}).get("is_synthetic")
        and (lifetimes or "lifetime" not in parameter["kind"])
    ]


def applied(path: str, generics: Json) -> str:
    return f"{path}<{', '.join(parameter_names(generics, lifetimes=True))}>"


def call(printer: Printer, scope: Scope, path: str, function: Json) -> str:
    scope = scope.within(printer, function["generics"])
    inputs = function["sig"]["inputs"]
    types = [printer.type(value) for _, value in inputs]
    if inputs and inputs[0][0] == "self" and types[0].startswith("&'_ "):
        # A method's result borrows from `self`, which a free function must say.
        scope = Scope([*scope.parameters, "'this"], scope.predicates)
        types[0] = types[0].replace("'_", "'this", 1)
        printer = replace(printer, elided_lifetime="'this")
    output = printer.type(function["sig"]["output"] or {"tuple": []})
    names = [f"a{position}" for position in range(len(types))]
    declared = ", ".join(f"{name}: {written}" for name, written in zip(names, types, strict=True))
    explicit = ", ".join(parameter_names(function["generics"], lifetimes=False))
    qualifier = "const " * function["header"]["is_const"] + "unsafe " * function["header"]["is_unsafe"]
    return scope.function(declared, f"{path}::<{explicit}>({', '.join(names)})", output, qualifier)


def member(printer: Printer, scope: Scope, path: str, item: Json) -> str:
    """A use of a function or a constant, free or associated."""
    kind, inner = variant(item["inner"])
    try:
        if kind == "function":
            return call(printer, scope, path, inner)
        written = replace(printer, elided_lifetime="'static").type(inner["type"])
        return scope.function("", f"let _: &{written} = &{path};")
    except PrivateType as private:
        return f"// {path} is left out, since the release hid {private}."


def pattern(printer: Printer, path: str, item: Json, shape: Json) -> str:
    """A `match` arm that takes a struct or a variant apart, and checks its fields' types."""
    kind, inner = variant(shape)
    keys = inner if kind == "tuple" else inner["fields"] if inner else []
    is_open = (
        "non_exhaustive" in item["attrs"] or None in keys or isinstance(inner, dict) and inner["has_stripped_fields"]
    )
    fields = [printer.document["index"][str(key)] for key in keys if key is not None]
    checks = "".join(f"let _: &mut {printer.type(one['inner']['struct_field'])} = f_{one['name']}; " for one in fields)
    if is_open or isinstance(inner, dict):
        bound = "{ " + "".join(f"{one['name']}: f_{one['name']}, " for one in fields) + ".." * is_open + " }"
    else:
        bound = "(" + ", ".join(f"f_{one['name']}" for one in fields) + ")" if kind == "tuple" else ""
    return f"{path}{bound} => {{ {checks}}}"


def implementation(printer: Printer, block: Json) -> Iterator[str]:
    if block["blanket_impl"] or block["is_negative"]:
        return
    if block["trait"] and block["trait"]["path"].split("::")[-1] in UNSTABLE_TRAITS:
        return
    members = [printer.document["index"].get(str(key)) for key in block["items"]]
    try:
        owner = replace(printer, elided_lifetime="'any").type(block["for"])
        printer = replace(printer, self_type=owner)
        scope = Scope(["'any"] * ("'any" in owner)).within(printer, block["generics"])
        if block["trait"]:
            associated = tuple(
                f"{one['name']} = {printer.type(one['inner']['assoc_type']['type'])}"
                for one in members
                if one and "assoc_type" in one["inner"]
            )
            bound = replace(printer, elided_lifetime="'static").path(block["trait"], associated)
            yield scope.function(f"value: *const {owner}", "value", f"*const (impl {bound} + ?Sized)")
            return
    except PrivateType:
        return  # No program can depend on what it cannot name.
    for one in members:
        yield member(printer, scope, f"<{owner}>::{one['name']}", one)


def data_type(printer: Printer, path: str, item: Json) -> Iterator[str]:
    kind, inner = variant(item["inner"])
    owner = applied(path, inner["generics"])
    printer = replace(printer, self_type=owner)
    if kind == "struct":
        arms = [pattern(printer, path, item, inner["kind"])]
    else:
        variants = [printer.document["index"][str(key)] for key in inner["variants"]]
        arms = [pattern(printer, f"{path}::{one['name']}", one, one["inner"]["variant"]["kind"]) for one in variants]
        arms += ["_ => {}"] * ("non_exhaustive" in item["attrs"] or inner["has_stripped_variants"])
    yield (
        Scope()
        .within(printer, inner["generics"])
        .function(f"value: &mut {owner}", f"match value {{ {' '.join(arms)} }}")
    )
    for key in inner["impls"]:
        yield from implementation(printer, printer.document["index"][str(key)]["inner"]["impl"])


def stub(printer: Printer, item: Json) -> str:
    """A trait's member, as a user's type would implement it."""
    kind, inner = variant(item["inner"])
    if kind == "assoc_type":
        return f"type {item['name']} = T::{item['name']};"
    if kind == "assoc_const":
        return f"const {item['name']}: {printer.type(inner['type'])} = T::{item['name']};"
    inputs = [f"{'self' if name == 'self' else '_'}: {printer.type(value)}" for name, value in inner["sig"]["inputs"]]
    output = printer.type(inner["sig"]["output"] or {"tuple": []})
    return Scope().within(printer, inner["generics"]).head(item["name"], ", ".join(inputs), output) + " { panic!() }"


def has_default(item: Json) -> bool:
    kind, inner = variant(item["inner"])
    return bool(inner[{"function": "has_body", "assoc_const": "value", "assoc_type": "type"}[kind]])


def trait(printer: Printer, path: str, inner: Json) -> Iterator[str]:
    name = applied(path, inner["generics"])
    printer = replace(printer, self_trait=name)
    members = [printer.document["index"][str(key)] for key in inner["items"]]
    generic = Scope([f"T: {name}"]).within(printer, inner["generics"])
    for one in members:
        if "assoc_type" not in one["inner"]:
            yield member(replace(printer, self_type="T"), generic, f"<T as {name}>::{one['name']}", one)
    yield generic.function("value: *const T", "value", f"*const (impl Sized + {printer.bounds(inner['bounds'])})")
    if inner["is_dyn_compatible"] and not any("assoc_type" in one["inner"] for one in members):
        yield generic.function(f"_: &dyn {name}", "")
    # The fewest members show a new required one; all of them show a changed signature.
    for implemented in ([one for one in members if not has_default(one)], members):
        header = (
            f"impl<{', '.join(generic.parameters)}> {name} for Own<T> where Self: {printer.bounds(inner['bounds'])}"
        )
        body = " ".join(stub(printer, one) for one in implemented)
        yield f"const _: () = {{ struct Own<T>(T); {header} {{ {body} }} }};"
    for key in inner["implementations"]:
        yield from implementation(printer, printer.document["index"][str(key)]["inner"]["impl"])


def uses(crates: Crates) -> Iterator[str]:
    for path, document, item in crates.public:
        yield f"use {path} as _;"
        printer = Printer(crates, document)
        kind, inner = variant(item["inner"])
        first_path = crates.shortest.get(id(item), path)
        if kind in ("function", "constant", "static"):
            yield member(printer, Scope(), path, item)
        elif kind == "type_alias" or kind in ("struct", "enum") and path != first_path:
            target = printer.type(inner["type"]) if kind == "type_alias" else applied(first_path, inner["generics"])
            scope = Scope().within(printer, inner["generics"])
            yield scope.function(f"value: *mut {applied(path, inner['generics'])}", f"let _: *mut {target} = value;")
        elif kind in ("struct", "enum"):
            yield from data_type(printer, path, item)
        elif kind == "trait":
            yield from trait(printer, path, inner)
        elif kind not in ("module", "use"):
            raise NotImplementedError(f"{path} is a {kind}")


if __name__ == "__main__":
    print("#![allow(warnings)]\n#![deny(deprecated)]\nfn main() {}")
    print(*dict.fromkeys(uses(Crates([Path(name) for name in sys.argv[1:]]))), sep="\n")
