"""A study within one call of Snakemake: all that depends on how Snakemake was called."""

import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import commissure
from commissure.errors import InputError
from commissure.io.atomic import write_json
from commissure.pipeline import outputs
from commissure.pipeline.catalogue import Catalogue
from commissure.pipeline.environment import LISTED, job_environment
from commissure.pipeline.folder import locked, make_ready
from commissure.pipeline.mends import outlast_silence, wake_by_one_timer
from commissure.pipeline.plan import Plan, call_file, load_plan, make_plan, save_plan, vet_output
from commissure.pipeline.study import Study
from commissure.settings.loading import validate


class Session(Study):
    """The main workflow runs in the output folder, so that this can be moved with Snakemake's records.

    A module leaves the working folder alone, and names its files below `output_dir` as that was written.
    """

    def __init__(self, workflow: Any, config: Mapping[str, Any], catalogue: Catalogue) -> None:
        self._workflow, self._catalogue, self._held = workflow, catalogue, ExitStack()
        self.is_module = not workflow.modifier.is_main_snakefile()
        written = Path(str(config.get("output_dir") or ".")).expanduser()
        self.full_path = f"{os.path.abspath(written)}/"  # noqa: PTH100, as links must stay
        with _refusing():
            if self.is_module and set("{}") & set(str(written)):
                raise InputError(f"Snakemake reads the braces in {written} as a wildcard. Rename the folder.")
            prefix = f"{written}/" if self.is_module and written != Path() else ""
            super().__init__(self._plan(config), catalogue, prefix)
        os.environ["COMMISSURE_PATH"] = str(Path(commissure.__file__).parents[1])  # see envs/
        self.workdir = self.output_dir
        if self.settings.output_dir and not self.is_module:
            os.environ.update(job_environment(self.settings.output_dir))
            if workflow.output_settings.dryrun and not self.settings.output_dir.exists():
                self.workdir = self._held.enter_context(tempfile.TemporaryDirectory())

    def _plan(self, config: Mapping[str, Any]) -> Plan:
        """List the dataset, or take the listing that this call has already made."""
        settings = validate(config)
        if settings.input_dir is None and settings.output_dir is None:  # as for --lint and --list-rules
            return Plan(settings, [], [], [])
        vet_output(settings)
        saved = Path(os.environ.get(LISTED) or call_file(settings, "plan"))
        if (LISTED in os.environ or not self._workflow.is_main_process) and saved.exists():
            return load_plan(settings, saved)
        return make_plan(settings, self._catalogue)

    @property
    def lists_results(self) -> bool:
        """Whether Snakemake looks at files instead of making them: --summary, --report, --delete-all-output."""
        return self._workflow.execution_settings is None

    def _begin(self) -> None:
        output = self.settings.output_dir
        if output is None or not self._workflow.is_main_process:
            return
        with _refusing():
            if not (self.is_module or self._workflow.dryrun or Path.cwd() == output):
                raise InputError("Jobs run in output_dir. Leave out --directory, or give it the same folder.")
            if not self._workflow.dryrun and (
                not self.lists_results or (output / outputs.DESCRIPTION).exists()
            ):
                self._claim(output)
        outlast_silence()
        wake_by_one_timer()
        if not self.is_module:
            self._spare_planning()
        for receipt in self.wanted_receipts():
            self._vet(receipt)
        self._restore_where_needed()

    def _spare_planning(self) -> None:
        """Two costs for each job that buy nothing here. Without these parts of Snakemake, planning is only slower."""
        workflow = self._workflow
        with suppress(AttributeError):  # it reopens the script, and `undated` has read them all
            steps = workflow.dag.dag_processors
            steps[:] = [step for step in steps if type(step).__name__ != "ScriptProcessor"]
        with suppress(AttributeError):  # a dry run forms the cluster's groups, which a local run does not
            if workflow.dryrun and workflow.resource_settings.nodes is None:
                for rule in workflow.rules:
                    rule.group = None

    def _restore_where_needed(self) -> None:
        """After `commissure clean`: where a scan has work left, its earlier stages make their files again first."""
        dag = self._workflow.dag
        decide = dag.update_needrun

        async def update_needrun(*arguments: Any, **options: Any) -> None:
            await decide(*arguments, **options)
            while self._cleaned:
                working = [job for job in dag.needrun_jobs() if job.params.get("item")]
                needed = self._cleaned & {
                    name for job in dag.bfs(dag.dependencies, *working) for name in job.output
                }
                if not needed:
                    return
                self._cleaned -= needed
                dag.forcefiles |= needed
                await decide(*arguments, **options)

        dag.update_needrun = update_needrun

    def _claim(self, output: Path) -> None:
        if LISTED not in os.environ:  # or else the command line has done so
            self._held.enter_context(locked(output, shared=self.plan.shares_output))
            make_ready(output, self._catalogue, self.plan.kinds)
            save_plan(self.plan, call_file(self.settings, "plan"))
        write_json(self.stages, call_file(self.settings, "stages"))

    def _redo(self, receipt: str) -> None:
        self._workflow.dag.forcefiles.add(receipt)


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise SystemExit(2) from None
