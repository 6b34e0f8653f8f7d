"""Finds plugins by entry point, on first use, and keeps a faulty one from stopping the rest."""

from __future__ import annotations

import re
import threading
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from typing import TypeVar, cast

import pluggy

from ridb import hookspecs
from ridb.core.contracts.base import Plugin
from ridb.core.errors import InputError

P = TypeVar("P", bound=Plugin)

# Base class -> its hook, and what users call it.
KINDS: dict[type[Plugin], tuple[str, str]] = {
    hookspecs.IndexSystem: ("ridb_index_systems", "index system"),
    hookspecs.DeadTimeEstimator: ("ridb_dead_time_estimators", "dead-time estimator"),
    hookspecs.Reader: ("ridb_readers", "reader"),
    hookspecs.Writer: ("ridb_writers", "writer"),
    hookspecs.Evidence: ("ridb_evidence", "evidence"),
    hookspecs.Predictor: ("ridb_predictors", "predictor"),
    hookspecs.RetentionLaw: ("ridb_retention_laws", "retention law"),
}
_NAME = re.compile(r"[A-Za-z][\w.-]*")


@dataclass(frozen=True)
class Registered:
    """A plugin object, with the package that it came from."""

    plugin: Plugin
    kind: str
    package: str


@dataclass
class Registry:
    """The plugins that loaded, and one sentence on each that did not."""

    plugins: dict[tuple[str, str], Registered] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def add(self, entry: EntryPoint) -> None:
        """Load one entry point and take what its hooks offer."""
        package = _package(entry)
        label = f"Plugin {entry.name!r} of the package {package}"
        manager = pluggy.PluginManager("ridb")
        manager.add_hookspecs(hookspecs)
        try:
            manager.register(module := entry.load())
            manager.check_pending()
        except (Exception, SystemExit) as error:
            self.problems.append(f"{label} failed to load: {type(error).__name__}: {error}")
            return
        if not manager.get_hookcallers(module):
            self.problems.append(
                f"{label} has no hook: its entry point must name a module, and that module's "
                "ridb_... functions need @hookimpl."
            )
        for base, (hook, kind) in KINDS.items():
            try:
                offered = [item for answer in getattr(manager.hook, hook)() for item in answer]
            except (Exception, SystemExit) as error:
                self.problems.append(
                    f"{label} gave no list from {hook}: {type(error).__name__}: {error}"
                )
                continue
            for item in offered:
                if objection := self._objection(item, base, kind):
                    self.problems.append(f"{label} {objection}; that one is left out.")
                else:
                    self.plugins[kind, item.name.lower()] = Registered(item, kind, package)

    def _objection(self, item: object, base: type[Plugin], kind: str) -> str | None:
        if not isinstance(item, base):
            return f"offered {item!r:.60}, which is not an instance of {base.__name__}"
        name = getattr(item, "name", None)
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            return f"offered a {type(item).__name__} with the unusable name {name!r}"
        if holder := self.plugins.get((kind, name.lower())):
            return f"offered the {kind} {name!r}, a name that {holder.package} already uses"
        return None


_registry: Registry | None = None
_loading = threading.RLock()


def registry() -> Registry:
    """The installed plugins. ridb's own load first, so they keep their names."""
    global _registry
    with _loading:
        if _registry is None:
            found = Registry()
            entries = entry_points(group="ridb")
            for entry in sorted(entries, key=lambda e: (_package(e) != "ridb", _package(e))):
                found.add(entry)
            _registry = found
        return _registry


def problems_so_far() -> list[str]:
    """What went wrong in loading plugins; nothing, if no plugin has been needed yet."""
    return [] if _registry is None else list(_registry.problems)


def available(base: type[P]) -> list[P]:
    """Every plugin of one kind."""
    kind, items = KINDS[base][1], registry().plugins.values()
    # ``isinstance`` takes ten times as long with an abstract class, in every request.
    found = [
        each.plugin for each in items if each.kind == kind or base in type(each.plugin).__mro__
    ]
    return cast("list[P]", found)


def named(base: type[P], name: str, *, field: str | None = None) -> P:
    """The plugin of one kind with this name. ``field`` is the argument that named it."""
    plugins = available(base)
    for plugin in plugins:
        if plugin.name.lower() == name.lower():
            return plugin
    names = ", ".join(plugin.name for plugin in plugins)
    raise InputError(
        f"there is no {KINDS[base][1]} named {name!r}",
        remedy=f"Choose from: {names}." if names else "No installed plugin offers one.",
        field=field,
    )


def _package(entry: EntryPoint) -> str:
    return entry.dist.name if entry.dist else entry.module
