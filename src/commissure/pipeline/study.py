"""The study as the rules see it."""

import inspect
import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from commissure.errors import InputError
from commissure.io.atomic import read_json
from commissure.io.dataset.items import Item
from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Catalogue
from commissure.pipeline.plan import Plan
from commissure.pipeline.targets import Targets

PerJob = Callable[[Any], Any]

SET = "set"


class Study:
    """Answers the rules' questions in constant time a job, and collects the stages that they want."""

    def __init__(self, plan: Plan, catalogue: Catalogue, prefix: str = "") -> None:
        """`prefix` leads from Snakemake's working folder to the output's."""
        self.plan, self.settings, self.prefix = plan, plan.settings, prefix
        self.output_dir = str(plan.settings.output_dir or ".")
        self.results = Targets(catalogue.results)
        self.stages: dict[str, list[str]] = {"T1w": [], "bold": [], SET: [], "group": []}
        self._dump = plan.settings.model_dump(mode="json")
        self._usable: dict[tuple[str, str], Item] = {
            (item.kind, item.stem): item for item in plan.chosen if item.status == "ok"
        }
        self._by_subject: dict[str, list[Item]] = defaultdict(list)
        for item in plan.chosen:
            self._by_subject[item.participant_id].append(item)
        self._sets: dict[str, list[Item]] = defaultdict(list)
        self._members: dict[str, list[Item]] = {}
        self._disposable = re.compile(
            "|".join(re.escape(name).replace(r"\{stem\}", ".+") for name in catalogue.disposable)
        )
        self._cleaned: set[str] = set()  # the receipts whose disposable files are gone
        self._begun = False
        self._shared: list[str] = []
        self._limits: dict[str, Callable[[Item], object]] = {}
        self._made_by: dict[str, str] = {}

    @property
    def lists_results(self) -> bool:
        return False

    def receipt(self, stage: str, stem: str = "{stem}") -> str:
        return self.prefix + outputs.receipt(stage, stem)

    def logfile(self, stage: str, stem: str = "{stem}") -> str:
        return self.prefix + outputs.logfile(stage, stem)

    def runs(self, *analyses: str) -> bool:
        """Whether any of these analyses is part of this call."""
        return any(analysis in self.plan.analyses for analysis in analyses)

    def want(self, kind: str, *stages: str) -> None:
        """Ask for stages of each "T1w" scan, each "bold" run, each "set" or the "group", in the report's order."""
        if kind != "group" or self.settings.level == "group":
            self.stages[kind] += [stage for stage in stages if stage not in self.stages[kind]]

    def limit(self, stage: str, to: Callable[[Item], object]) -> None:
        """Ask for a wanted stage only for some scans or runs."""
        self._limits[stage] = to

    def gather(self, sets: Mapping[str, list[Item]]) -> None:
        """Name sets of one person's runs. Each is an item of the kind "set", which is like its first run."""
        for stem, members in sets.items():
            whole = replace(members[0], stem=stem, megavoxels=sum(one.megavoxels for one in members))
            self._usable[SET, stem], self._members[stem] = whole, members
            self._sets[whole.participant_id].append(whole)

    def members(self, stage: str) -> PerJob:
        """For a set's `input`: its runs' receipts of a stage."""
        return self.each(
            SET, lambda item: [self.receipt(stage, one.stem) for one in self._members[item.stem]]
        )

    def share(self, stage: str) -> None:
        """Name a stage that runs once for all scans, and that only their stages ask for."""
        self._shared.append(self.receipt(stage, "group"))

    def items(self, kind: str, subject: str | None = None) -> list[Item]:
        """The scans or runs to process, of everyone or of one subject."""
        if subject is None:
            return [item for (own, _), item in self._usable.items() if own == kind]
        if kind == SET:
            return self._sets[subject]
        pool = self._by_subject[subject]
        return [item for item in pool if item.kind == kind and item.status == "ok"]

    def each(self, kind: str, function: Callable[[Item], Any]) -> PerJob:
        """An input or params function that depends on the job's scan or run."""
        return self.planned(lambda wildcards: function(self._usable[kind, wildcards.stem]))

    def planned(self, function: PerJob) -> PerJob:
        """Only when Snakemake first calls a rule's function is it known what kind of call this is."""

        def asked(wildcards: Any) -> Any:
            if not self._begun:
                self._begun = True
                self._begin()
            return function(wildcards)

        return _signed(asked)

    def source(self, kind: str) -> PerJob:
        """For `input`: the job's image."""
        return self.each(kind, lambda item: item.path)

    def item(self, kind: str) -> PerJob:
        """For `params.item`: makes the job one of a scan or run, to be redone when that file changes."""
        return self.each(kind, lambda item: dict(vars(item)))

    def companion(self, role: str) -> PerJob:
        """For `params`: a T1 scan's "mask", "lesion", "landmarks" or "outline" from the user, or None.

        It holds the file's `path`, and changes with the file's content.
        """
        return _signed(lambda wildcards: self.plan.companions.get(wildcards.stem, {}).get(role))

    def receipts(self, kind: str, *stages: str) -> PerJob:
        """For a group stage's `input`: everyone's receipts of a stage."""
        return self.planned(
            lambda wildcards: [
                self.receipt(stage, item.stem) for stage in stages for item in self.items(kind)
            ]
        )

    @property
    def table(self) -> list[str]:
        """For `input`: the covariates' file, or nothing."""
        return [self.plan.table] if self.plan.table else []

    def uses(self, *keys: str) -> dict[str, Any]:
        """For `params.settings`: these sections or dotted keys, and no others."""
        chosen: dict[str, Any] = {}
        for key in keys:
            section, _, name = key.partition(".")
            chosen[section] = (
                chosen.get(section, {}) | {name: self._dump[section][name]} if name else self._dump[key]
            )
        return chosen

    def sized(self, kind: str, base: float, per_megavoxel: float) -> Callable[[Any, int], int]:
        """For `resources`: an amount that follows the image's size, and doubles with each retry."""
        return _growing(
            lambda wildcards: base + per_megavoxel * self._usable[kind, wildcards.stem].megavoxels
        )

    def counted(self, base: float, per_input: float = 0) -> Callable[[Any, int], int]:
        """For a group stage's `resources`: an amount that follows the number of inputs."""
        return _growing(lambda wildcards: base + per_input * len(self._usable))

    def listed(self, subject: str | None = None) -> list[dict[str, Any]]:
        """Every input of a subject or of this call, usable or not."""
        return [
            dict(vars(item)) for item in (self.plan.chosen if subject is None else self._by_subject[subject])
        ]

    def wanted(self, subject: str | None = None) -> list[str]:
        """The receipts of all wanted stages: of one subject, or of everyone and the group."""
        items = self.items("T1w", subject) + self.items("bold", subject)
        sets = [
            self.receipt(stage, one.stem) for one in self.items(SET, subject) for stage in self.stages[SET]
        ]
        return self.receipts_of(items) + sets + ([] if subject else self.group_receipts)

    def receipts_of(self, items: Iterable[Item]) -> list[str]:
        return [
            self.receipt(stage, item.stem)
            for item in items
            for stage in self.stages[item.kind]
            if stage not in self._limits or self._limits[stage](item)
        ]

    @property
    def group_receipts(self) -> list[str]:
        return [self.receipt(stage, "group") for stage in self.stages["group"]]

    def left_behind(self) -> list[str]:
        """The folders of group results that earlier calls made, and that this one does not bring up to date."""
        if self.settings.level != "group":
            return []
        wanted = {Path(self.output_dir, name.removeprefix(self.prefix)) for name in self.group_receipts}
        folders = set[str]()
        for receipt in set(Path(self.output_dir).glob(outputs.receipt("*", "group"))) - wanted:
            with suppress(ValueError):  # a damaged receipt names nothing
                kept = [name for name in read_json(receipt)["files"] if Path(self.output_dir, name).exists()]
                inside = [str(Path(name).parent) for name in kept if name.startswith("group/")]
                folders |= {os.path.commonpath(inside)} if inside else set()
        return sorted(
            folder for folder in folders if not folders.intersection(map(str, Path(folder).parents))
        )

    def wanted_receipts(self) -> list[str]:
        pages = [self.receipt("subject_page", subject) for subject in self.plan.subjects]
        report = [] if self.plan.shares_output else [self.receipt("report", "group")]
        return [*self._shared * bool(self.items("T1w")), *self.wanted(), *pages, *report]

    def targets(self, wildcards: Any) -> list[str]:
        """Everything that this call should bring up to date, or list."""
        if self.settings.input_dir is None:
            raise InputError("Name the scans and the results: --config input_dir=... output_dir=...")
        listed = [self.prefix + name for name in self._made_by if re.fullmatch(self.results.pattern, name)]
        return self.wanted_receipts() + listed

    def makers(self, result: str) -> list[str]:
        """The receipts that a result waits for."""
        if result in self._made_by:
            return [self._made_by[result]]
        for maker in self.results.makers(result):
            if item := self._usable.get((maker.kind, maker.stem)):
                receipts = (
                    [self.receipt(maker.stage, item.stem)]
                    if maker.stage
                    else self.wanted(item.participant_id)
                )
            elif maker.stem == "group" or (maker.stage == "subject_page" and maker.stem in self._by_subject):
                receipts = [self.receipt(maker.stage, maker.stem)]
            else:
                continue
            for receipt in receipts:
                self._vet(receipt)
            return receipts
        ruled_out = (item for item in self.plan.items if item.reason and f"/{item.stem}_" in result)
        reason = next((item.reason for item in ruled_out), "This call has no such scan or run.")
        raise InputError(f"{result} cannot be made. {reason}")

    def _vet(self, receipt: str) -> None:
        """A receipt whose results were deleted is void."""
        try:
            files = read_json(receipt)["files"]
        except FileNotFoundError:
            return
        except ValueError:
            return self._redo(receipt)
        present = [name for name in files if os.path.exists(self.prefix + name)]  # noqa: PTH110, for speed
        if not all(map(self._disposable.fullmatch, absent := files.keys() - present)):
            self._redo(receipt)
        elif absent:
            self._cleaned.add(receipt)
        if self.lists_results:
            self._made_by |= dict.fromkeys(present, receipt)

    def _begin(self) -> None:
        """What a call does once, before Snakemake looks at any file."""

    def _redo(self, receipt: str) -> None:
        """Have Snakemake make a receipt again."""


def _growing(amount: PerJob) -> Callable[[Any, int], int]:
    return _signed(lambda wildcards, attempt: math.ceil(amount(wildcards) * 2 ** (attempt - 1)))


def _signed(function: Any) -> Any:
    """Snakemake works out a function's signature twice for each job, unless the function carries it."""
    function.__signature__ = inspect.signature(function)
    return function
