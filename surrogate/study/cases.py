"""Runs one case of a study, measures one again, or lets failed ones have another try."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from surrogate.cfd import CaseResult, measure_case, run_case
from surrogate.cfd.folder import RESULT_FILE
from surrogate.errors import InputError, TeemixError
from surrogate.io.files import StrPath
from surrogate.study.checks import check_failures
from surrogate.study.folder import Study
from surrogate.study.locks import case_lock, lock_study
from surrogate.study.slurm import restore_allocation


def solve(study: Study, key: str, cores: int) -> CaseResult:
    """Run a planned case, or pick it up where it was left, and record its outcome.

    Its companions are measured with it. A test case is solved whole, so that it tests them too.
    """
    point = study.cases().get(key)
    if point is None:
        raise TeemixError(f"{key} is no case of this study's config and templates; run again")
    rounds, settings = study.rounds(), study.config.cfd
    if key in study.holdout_cases():
        settings = settings.as_whole()
    elif key in study.transient_cases(rounds):
        settings = settings.as_transient()
    if settings.ranks > 1 and not restore_allocation():  # a job's ranks may lie on other nodes
        settings = settings.model_copy(update={"ranks": min(settings.ranks, cores)})
    with case_lock(study.root, key):
        if study.outcome_file(key).exists():
            return CaseResult.load(study.outcome_file(key))
        check_failures(study, round_is_over=False)
        companions = {k: p for batch in rounds for k, p in batch.companions.get(key, {}).items()}
        results = {
            name: replace(
                run_case(own, settings, study.case_folder(name), study.tees_folder), key=name
            )
            for name, own in ({key: point} | companions).items()
        }
        # The case's own outcome ends its job, and so comes last.
        for name in (*companions, key):
            results[name].save(study.outcome_file(name))
    return results[key]


def remeasure(folder: StrPath, cases: Sequence[StrPath]) -> list[tuple[CaseResult, CaseResult]]:
    """Measure cases again that were rerun by hand. The study's next run refits.

    Parameters
    ----------
    folder : path
        The study's folder.
    cases : sequence of str or path
        Each case's key or folder.

    Returns
    -------
    list of (CaseResult, CaseResult)
        Each case's old and new result.
    """
    study = Study.open(folder)
    keys = [Path(case).resolve().name for case in cases]
    finished = study.finished()
    for key in keys:
        if key not in finished or not study.case_folder(key).is_dir():
            cause = f"no finished case has the folder cases/{key}; results/samples.csv has the keys"
            raise InputError(cause, study.root)
    pairs = []
    with lock_study(study.root):
        for key in keys:
            old = CaseResult.load(study.outcome_file(key))
            new = replace(measure_case(study.case_folder(key)), key=key)
            if new != old:
                new.save(study.outcome_file(key))
            pairs.append((old, new))
    return pairs


def retry_failed(folder: StrPath) -> list[CaseResult]:
    """Let the next run start the failed cases afresh. Their folders move to `cases/failed/`.

    Parameters
    ----------
    folder : path
        The study's folder.

    Returns
    -------
    list of CaseResult
        The results that they failed with.
    """
    study = Study.open(folder)
    with lock_study(study.root):
        failed = [result for result in study.outcomes(study.cases()).values() if not result.usable]
        for path in study.tees_folder.glob(f"*/{RESULT_FILE}"):
            if not CaseResult.load(path).usable:
                _move_aside(study, path.parent)
        for result in failed:
            _move_aside(study, study.case_folder(result.key))
            study.outcome_file(result.key).unlink()
    return failed


def _move_aside(study: Study, case: Path) -> None:
    if case.exists():
        names = (study.case_folder("failed") / f"{case.name}.{n}" for n in count(1))
        aside = next(name for name in names if not name.exists())
        aside.parent.mkdir(exist_ok=True)
        case.rename(aside)
