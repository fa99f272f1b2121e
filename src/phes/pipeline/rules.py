"""What joins Snakemake's rules to stages and receipts.

It alone knows Snakemake's `workflow` and rule objects, which Snakemake does not document. It only
asks them questions and adds one input. The tested versions are bounded in pyproject.toml.
"""

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from phes.collector import collect_seldom
from phes.errors import InputError
from phes.files import atomic
from phes.pipeline import kept_answers, staleness
from phes.pipeline.job import expect, run_job
from phes.pipeline.locking import claim
from phes.pipeline.plan import module_plan_or_exit, plan_or_exit
from phes.pipeline.receipts import Job, NamedPaths
from phes.pipeline.setting import Setting

# Inputs that only order the jobs, or mark one as out of date. No stage is handed them.
_NOT_READ = ("after", "out_of_date")


def _paths(named: Any) -> NamedPaths:
    return {
        name: str(paths) if isinstance(paths, str) else list(map(str, paths))
        for name, paths in named.items()
        if name not in _NOT_READ
    }


def _name_python_safely() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted. Where that path has a space
    or the like, stand a launcher in for it, at a relative path that has none."""
    if (quoted := shlex.quote(sys.executable)) != sys.executable:
        launcher = Path(".snakemake", "launch-python")
        with atomic(launcher) as scratch:
            scratch.write_text(f'#!/bin/sh\nexec {quoted} "$@"\n', encoding="utf-8")
            scratch.chmod(0o755)
        sys.executable = str(launcher)


class Wiring:
    """One reading of the Snakefile: as the workflow itself, or as a module of another."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow, self._parents_rules = workflow, list(workflow.rules)
        self._is_module = not workflow.modifier.is_main_snakefile()
        self._at_start: dict[str, Callable[[], None]] = {}  # by a job's first output
        self._explained: set[str] = set()
        self._has_folder = False
        if self._is_module:
            self.plan = module_plan_or_exit(config)
        else:
            collect_seldom()
            # phes reads the config files itself, more strictly than `configfile:` would.
            given = workflow.config_settings
            self.plan = plan_or_exit(given.configfiles, given.config or {})
            # The report would show Snakemake's copy unescaped, and provenance.html has the config.
            config.clear()
        _name_python_safely()

    @property
    def targets(self) -> list[str]:
        """Those of the command. A parent's are not ours to know, so a module has none."""
        asked = self._workflow.dag_settings or self._command
        return [] if self._is_module else list(map(str, asked.targets or ()))

    @cached_property
    def _command(self) -> Namespace:
        """No setting has the targets or --delete-all-output while the Snakefile is being read."""
        if (cli := sys.modules.get("snakemake.cli")) and self._workflow.is_main_process:
            return cli.get_argument_parser().parse_known_args()[0]
        return Namespace(targets=[], delete_all_output=False)

    # While Snakemake plans

    def watch_receipts(self) -> None:
        """Make each rule declared so far rerun when its receipt no longer holds."""
        if not self._workflow.is_main_process:  # a cluster's job is told what to run
            return
        try:
            self.plan.check_targets(self.targets)
        except InputError as error:
            sys.exit(f"phes: {error}")
        for rule in self._workflow.rules:
            if rule.output and not any(rule is other for other in self._parents_rules):
                if not Path(rule.output[0]).is_relative_to(self.plan.results):
                    sys.exit(
                        f"phes: rule {rule.name} must write under {self.plan.results}. Give the "
                        "module's config a key `results`, instead of a `prefix` or an `output`."
                    )
                self._watch(rule)
        if self._command.delete_all_output and not self._workflow.output_settings.dryrun:
            self._take_folder()
            kept_answers.delete_answers(self.plan.results)

    def _watch(self, rule: Any) -> None:
        asking = False

        def out_of_date(wildcards: Any) -> list[str]:
            nonlocal asking
            if asking:  # expanding the rule's inputs comes back here
                return []
            values = dict(wildcards.items())
            outputs = rule.expand_output(values)[0]
            present = [path for path in map(Path, outputs) if path.exists()]
            forced = self._will_run and self._is_forced(rule.name, outputs)
            if self._is_module and self._will_run:  # its `onstart` is skipped
                self._take_folder()
            if not (present or forced):
                return [ancient(staleness.marker())]
            asking = True
            try:
                inputs = rule.expand_input(values)[0]
            finally:
                asking = False
            params = rule.expand_params(values, inputs, outputs, None)[0]
            job = self._job(inputs, outputs, params, rule.expand_log(values))
            if forced:
                self._before_running(outputs[0], partial(kept_answers.mark_forced, job))
            if not (present and (reasons := job.why_out_of_date())):
                return [ancient(staleness.marker())]
            if self._workflow.dryrun and job.name not in self._explained:
                self._explained.add(job.name)
                print(f"{outputs[0]} is out of date: {'; '.join(reasons)}.", file=sys.stderr)
            if self._workflow.touch and len(present) == len(outputs):
                self._before_running(outputs[0], job.sign_as_touched)
            return [staleness.marker_newer_than(present, will_run=self._will_run)]

        rule.set_input(out_of_date=out_of_date)

    @property
    def _will_run(self) -> bool:
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun

    def _is_forced(self, rule: str, outputs: list[str]) -> bool:
        asked = self._workflow.dag_settings
        named = [*asked.forcerun, *(asked.targets if asked.forcetargets else ())]
        files = {os.path.normpath(name) for name in named}
        return asked.forceall or rule in files or any(path in files for path in outputs)

    def _before_running(self, output: str, action: Callable[[], None]) -> None:
        """Nothing is written to the results folder until it is ours."""
        if self._has_folder:
            action()
        else:
            self._at_start[str(output)] = action

    def _job(self, inputs: Any, outputs: Any, params: Any, log: Any) -> Job:
        settings = {k: v.value if isinstance(v, Setting) else v for k, v in params.items()}
        stage, logs = settings.pop("stage"), Path(self.plan.results, "logs")
        if Path(log[0]).is_relative_to(logs):
            name = Path(log[0]).relative_to(logs).with_suffix("")
        else:  # a parent workflow has moved it
            name = Path(outputs[0]).relative_to(self.plan.results)
        return Job(stage, _paths(inputs), _paths(outputs), settings, self.plan.results, str(name))

    # While it runs

    def _take_folder(self) -> None:
        if not self._has_folder:
            try:
                claim(self.plan.results)
            except InputError as error:
                sys.exit(f"phes: {error}")
            kept_answers.clear_forced(self.plan.results)
            self._has_folder = True

    def start(self) -> None:
        """For `onstart`."""
        self._take_folder()
        for job in self._workflow.dag.needrun_jobs():
            if job.output and (action := self._at_start.pop(str(job.output[0]), None)):
                action()

    @cached_property
    def _stages(self) -> set[str]:
        jobs = self._workflow.dag.needrun_jobs()
        stages = (job.params.get("stage") for job in jobs if job.output)
        return {stage for stage in stages if isinstance(stage, str) and stage.startswith("phes.")}

    def execute(self, inputs: Any, outputs: Any, params: Any, log: Any, **more: Any) -> None:
        """The body of every rule: run the function that its `stage` param names. `more` are
        further keywords for it, which have no bearing on its outputs."""
        job = self._job(inputs, outputs, params, log)
        if self._workflow.is_main_process:
            expect(self._stages)
        with ExitStack() as stack:
            if "answers" in more:
                kept = kept_answers.answers_for(job, more["answers"])
                more["answers"] = stack.enter_context(kept)
            if not run_job(job, str(log[0]), **more):
                raise WorkflowError(f"The job stopped: see above, or {log[0]}.")
